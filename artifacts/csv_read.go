package artifacts

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/datline/datline/internal/delimited"
	"github.com/datline/datline/internal/numeral"
)

// This file reads CSV that is exactly as csv_write.go writes it. Such a file leaves nothing to guess, so it
// may hold what the reader of other people's files would take for a remark, a title or a number. A plain file
// from elsewhere may pass for ours, and then both readers give the same table.

// csvField is the content of a field, and whether it stood in quotation marks.
type csvField struct {
	text   string
	quoted bool
}

// nextField cuts a field from the start of a text. The rest starts with a comma or a line feed, if ok.
func nextField(text string) (f csvField, rest string, ok bool) {
	if !strings.HasPrefix(text, `"`) {
		end := max(strings.IndexAny(text, ",\n"), 0)
		f, rest = csvField{text: text[:end]}, text[end:]
	} else {
		for rest = text; strings.HasPrefix(rest, `"`); { // A doubled mark does not close the field.
			_, rest, _ = strings.Cut(rest[1:], `"`)
		}
		inner := strings.TrimSuffix(text[1:len(text)-len(rest)], `"`)
		f = csvField{text: strings.ReplaceAll(inner, `""`, `"`), quoted: true}
	}
	return f, rest, rest != "" && (rest[0] == ',' || rest[0] == '\n')
}

// eachRecord visits the lines of strict CSV for as long as use returns true. It reports whether it reached the end.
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

// ownColumn is what the cells of a column have shown.
type ownColumn struct {
	// sort is floatType for any number.
	sort valueType
	// flagged is as for a csvWriter, and numerals says that some text is a numeral. They go together.
	flagged, numerals bool
	// ragged says that some number is no plain whole one.
	ragged bool
}

// ownReader reads in two passes. The first keeps no rows, so a file from elsewhere costs no memory.
type ownReader struct {
	Parsed
	options    TextOptions
	columns    []ownColumn
	rows       int
	hasNumbers bool
}

// parseOwnCSV reports false for a file that datline would not have written so.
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
	misflagged := func(c ownColumn) bool { return c.flagged != c.numerals }
	if !own || r.Columns == nil || slices.ContainsFunc(r.columns, misflagged) {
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
		flagged := f.quoted && !needed && anyBare
		if name == "" || taken[name] || f.quoted != needed && !flagged {
			return false
		}
		taken[name] = true
		r.Columns = append(r.Columns, name)
		r.columns = append(r.columns, ownColumn{flagged: flagged})
	}
	return true
}

// value returns the cell of a field, and whether datline writes that cell so.
func (r *ownReader) value(f csvField) (Value, bool) {
	if f.text == "" {
		return Value{}, true
	}
	if !f.quoted && (f.text == "true" || f.text == "false") {
		return Bool(f.text == "true"), true
	}
	if cell := numeral.Read(f.text); !f.quoted && cell.Class == numeral.Number {
		number, _ := numberIn(cell, '.')
		return number, number.String() == f.text
	}
	return Text(r.options.unmark(f.text)), f.quoted == needsQuotes(f.text, false, len(r.columns))
}

func (r *ownReader) checkRow(fields []csvField) bool {
	if len(fields) != len(r.columns) {
		return false
	}
	hasNumber := false
	for i, f := range fields {
		v, own := r.value(f)
		c := &r.columns[i]
		sort := v.typ
		switch {
		case !own:
			return false
		case v.IsNull():
			continue
		case sort == intType || sort == floatType:
			sort = floatType
			hasNumber = true
			_, err := strconv.ParseInt(f.text, 10, 32)
			c.ragged = c.ragged || err != nil
		case sort == textType && delimited.IsNumeral(f.text):
			c.numerals = true
		}
		if c.sort != nullType && c.sort != sort {
			return false
		}
		c.sort = sort
	}
	r.hasNumbers = r.hasNumbers || hasNumber
	return !slices.Contains(fields, csvField{quoted: hasNumber}) // An empty cell that is written the other way.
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
			row[i], _ = r.value(f)
			if isLabel[i] && r.columns[i].ragged && f.text != "" {
				row[i] = Text(f.text)
			}
		}
		return true
	})
	if !r.hasNumbers {
		r.Doubts = append(r.Doubts, "the table has no numbers; its first line is taken for the header")
	}
	r.doubtSummary()
}
