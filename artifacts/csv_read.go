package artifacts

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/datline/datline/internal/delimited"
)

// This file reads CSV that is exactly as csv_write.go writes it. Such a file leaves nothing to guess. So it may hold
// texts that the reader of other people's files, in text.go, would take for a remark, a title or a number. A plain file
// from elsewhere may pass for datline's own, and both readers must then give the same table.

// csvField is the content of a field, and whether it stood in quotation marks.
type csvField struct {
	text   string
	quoted bool
}

// nextField cuts one field from the start of a text. ok says that the rest starts with a comma or a line feed.
func nextField(text string) (f csvField, rest string, ok bool) {
	if !strings.HasPrefix(text, `"`) {
		end := max(strings.IndexAny(text, ",\n"), 0)
		f, rest = csvField{text: text[:end]}, text[end:]
	} else {
		for rest = text; strings.HasPrefix(rest, `"`); { // A doubled quotation mark does not close the field.
			_, rest, _ = strings.Cut(rest[1:], `"`)
		}
		inner := strings.TrimSuffix(text[1:len(text)-len(rest)], `"`)
		f = csvField{text: strings.ReplaceAll(inner, `""`, `"`), quoted: true}
	}
	return f, rest, rest != "" && (rest[0] == ',' || rest[0] == '\n')
}

// eachRecord calls use with the fields of each row of strict CSV, for as long as use returns true. It reports whether
// it reached the end of the text.
func eachRecord(text string, use func(line int, fields []csvField) bool) bool {
	var fields []csvField
	for line, breaks := 1, 0; text != ""; {
		f, rest, ok := nextField(text)
		if !ok || len(fields) == delimited.MaxColumns {
			return false
		}
		fields = append(fields, f)
		breaks += strings.Count(f.text, "\n")
		text = rest[1:]
		if rest[0] == '\n' {
			if !use(line, fields) {
				return false
			}
			line += 1 + breaks
			fields, breaks = fields[:0], 0
		}
	}
	return len(fields) == 0
}

// ownColumn records which sorts of cell a column has, to decide whether datline could have written it.
type ownColumn struct {
	mark textMark
	// numbers, truths and words say that the column has such cells. numerals says that it has texts that look like
	// numbers, and that a quoted name marks as text.
	numbers, numerals, truths, words bool
	// ragged says that some number is not a plain whole number.
	ragged bool
}

func (c ownColumn) hasNumbers() bool { return c.numbers && c.mark == noMark }

// isOwn reports whether datline writes such a column.
func (c ownColumn) isOwn() bool {
	switch {
	case c.truths:
		return !c.numbers && !c.words && c.mark == noMark
	case c.mark == quotedName:
		return c.numerals
	case c.mark == quotedPadding:
		return c.numbers
	}
	return !c.numbers || !c.words
}

// ownReader reads datline's own CSV. It checks the whole file before it keeps any row, so a file from elsewhere costs
// no memory.
type ownReader struct {
	Parsed
	options TextOptions
	columns []ownColumn
	rows    int
}

// parseOwnCSV reads a file that is exactly as datline would write it. For any other file it reports false.
func parseOwnCSV(text string, options TextOptions) (Parsed, bool, error) {
	if options.Names != nil || options.Header > 1 || options.Decimal == ',' || !utf8.ValidString(text) {
		return Parsed{}, false, nil
	}
	r := &ownReader{Parsed: Parsed{Table: &Table{}}, options: options}
	var err error
	own := eachRecord(text, func(line int, fields []csvField) bool {
		if line == 1 {
			return r.takeHeader(fields)
		}
		r.rows++
		if r.rows*len(r.Columns) > MaxCells {
			err = fmt.Errorf("line %d: the table is beyond the limit of %d cells", line, MaxCells)
		}
		return err == nil && r.checkRow(fields)
	})
	isOther := func(c ownColumn) bool { return !c.isOwn() }
	if !own || r.Columns == nil || slices.ContainsFunc(r.columns, isOther) || !r.checkGaps(text) {
		return Parsed{}, false, err
	}
	r.fill(text)
	return r.Parsed, true, nil
}

func (r *ownReader) takeHeader(fields []csvField) bool {
	taken := map[string]bool{}
	anyBare := slices.ContainsFunc(fields, func(f csvField) bool { return !f.quoted })
	for _, f := range fields {
		name := r.options.unmark(f.text)
		needed := needsQuotes(f.text, true, len(fields))
		var c ownColumn
		if f.quoted && !needed && anyBare {
			c.mark = quotedName
		}
		if name == "" || taken[name] || f.quoted != needed && c.mark == noMark {
			return false
		}
		taken[name] = true
		r.Columns = append(r.Columns, name)
		r.columns = append(r.columns, c)
	}
	return true
}

// note records the sort of one field, and reports whether datline would write a cell in that way.
func (c *ownColumn) note(f csvField, columns int) bool {
	_, isNumber := asWritten(f.text)
	switch {
	case f.text == "":
		return true
	case c.mark == quotedName && delimited.IsNumeral(f.text):
		c.numerals = true
		return f.quoted
	case isNumber:
		_, err := strconv.ParseInt(f.text, 10, 32)
		c.ragged = c.ragged || err != nil
		c.numbers = true
		return !f.quoted
	case f.isTruth():
		c.truths = true
		return true
	case f.quoted && isPadded(f.text):
		c.mark = quotedPadding
		return true
	case delimited.IsNumeral(f.text):
		return false
	}
	c.words = true
	return f.quoted == needsQuotes(f.text, false, columns)
}

func (f csvField) isTruth() bool { return !f.quoted && (f.text == "true" || f.text == "false") }

func (r *ownReader) checkRow(fields []csvField) bool {
	if len(fields) != len(r.columns) {
		return false
	}
	for i, f := range fields {
		if !r.columns[i].note(f, len(fields)) {
			return false
		}
	}
	return true
}

// checkGaps reports whether the empty cells are quoted as datline quotes them: in every row without a number, and in no
// other row.
func (r *ownReader) checkGaps(text string) bool {
	return eachRecord(text, func(line int, fields []csvField) bool {
		hasNumber := false
		for i, f := range fields {
			hasNumber = hasNumber || r.columns[i].hasNumbers() && f.text != ""
		}
		return line == 1 || !slices.Contains(fields, csvField{quoted: hasNumber})
	})
}

// value converts a field into a cell. Its column must have been through note.
func (r *ownReader) value(f csvField, c ownColumn, isLabel bool) Value {
	switch {
	case f.text == "":
		return Value{}
	case c.truths:
		return Bool(f.text == "true")
	case c.hasNumbers() && !(isLabel && c.ragged):
		number, _ := asWritten(f.text)
		return number
	}
	return Text(r.options.unmark(f.text))
}

func (r *ownReader) fill(text string) {
	isLabel := make([]bool, len(r.Columns))
	for i, name := range r.Columns {
		isLabel[i] = r.options.Verbatim != nil && r.options.Verbatim(name)
	}
	if r.rows == 0 {
		r.Doubts = append(r.Doubts, "the table has a header, but no rows")
		return
	}
	r.Rows = newRows(r.rows, len(r.Columns))
	eachRecord(text, func(line int, fields []csvField) bool {
		if line == 1 {
			return true
		}
		row := r.Rows[len(r.Lines)]
		r.Lines = append(r.Lines, line)
		for i, f := range fields {
			row[i] = r.value(f, r.columns[i], isLabel[i])
		}
		return true
	})
	if !slices.ContainsFunc(r.columns, ownColumn.hasNumbers) {
		r.Doubts = append(r.Doubts, "the table has no numbers; its first line is taken for the header")
	}
	r.doubtSummary()
}
