package artifacts

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/datline/datline/internal/delimited"
	"github.com/datline/datline/internal/numeral"
	"github.com/datline/datline/internal/textfile"
)

// textColumn is a column of a text file. It counts the sorts of cell that the column has, to decide its type.
type textColumn struct {
	name           string
	numbers, words int
	fractions      int
	filled         bool
	// labels says that the column holds labels. verbatim says that they stay text, because some label is not a plain
	// whole number.
	labels, verbatim bool
	// These fields are for messages. They have the first cell that is a word, the first that is a value with its error,
	// and the first that is a whole number too long for a float64.
	word, withError, inexact numeral.Sighting
	// place is the column's index in the table, and errorPlace is the index of the column of its errors. Each is −1 if
	// there is no such column.
	place, errorPlace int
}

func (c *textColumn) note(line int, field string, cell numeral.Cell) {
	c.filled = c.filled || field != ""
	if c.labels && field != "" {
		whole, _ := strconv.ParseInt(field, 10, 32)
		c.verbatim = c.verbatim || strconv.FormatInt(whole, 10) != field
	}
	switch cell.Class {
	case numeral.Word:
		c.words++
		c.word.Note(line, field)
	case numeral.Number:
		c.numbers++
	}
	if cell.Err != "" {
		c.withError.Note(line, field)
	}
	if cell.Divisor != "" {
		c.fractions++
	}
}

// numeric reports whether the column holds numbers, which is so if it has at least as many numbers as words. A word in
// such a column is an error, since a typing mistake must not drop a point in silence.
func (c *textColumn) numeric() bool { return c.numbers > 0 && c.numbers >= c.words && !c.verbatim }

// textReader turns the fields of a text file into a table. Its first pass finds the types of the columns, and its
// second pass converts the values.
type textReader struct {
	Parsed
	options TextOptions
	file    *delimited.File
	columns []textColumn
	decimal byte
	taken   map[string]bool
}

func parseText(data []byte, options TextOptions) (Parsed, error) {
	file, err := delimited.Open(textfile.Decode(data), delimited.Options{
		Names:     options.Names,
		Header:    options.Header,
		Known:     options.Known,
		Parameter: options.Parameter,
		MaxCells:  MaxCells,
	})
	if err != nil {
		return Parsed{}, err
	}
	r := &textReader{
		Parsed:  Parsed{Table: &Table{}, Labels: file.Labels, Doubts: file.Doubts},
		options: options,
		file:    file,
		columns: make([]textColumn, len(file.Names)),
		taken:   map[string]bool{},
	}
	for i, name := range file.Names {
		r.columns[i].labels = options.Verbatim != nil && options.Verbatim(r.options.unmark(name))
	}
	if err := r.findTypes(options.Decimal); err != nil {
		return Parsed{}, err
	}
	if err := r.nameColumns(); err != nil {
		return Parsed{}, err
	}
	if err := r.fill(); err != nil {
		return Parsed{}, err
	}
	r.addDoubts()
	return r.Parsed, nil
}

func (r *textReader) findTypes(givenDecimal byte) error {
	var marks numeral.Marks
	err := r.file.Each(func(line int, fields, _ []string) error {
		for i, field := range fields {
			cell := numeral.Read(field)
			r.columns[i].note(line, field, cell)
			if !r.columns[i].labels {
				marks.Note(line, field, cell)
			}
		}
		return nil
	})
	if err == nil {
		r.decimal, err = marks.Choose(givenDecimal, r.file.Separator)
	}
	return err
}

// addColumn adds a column and returns its index, or −1 if the name is taken.
func (r *textReader) addColumn(name string) int {
	if r.taken[name] {
		return -1
	}
	r.taken[name] = true
	r.Columns = append(r.Columns, name)
	return len(r.Columns) - 1
}

func (r *textReader) nameColumns() error {
	header := r.file.HeaderLine
	for i, name := range r.file.Names {
		c := &r.columns[i]
		c.place = -1
		c.errorPlace = -1
		if name == "" && !c.filled {
			continue // A column without a name or any content is only a margin.
		}
		c.name = cmp.Or(r.options.unmark(name), fmt.Sprint("column_", i+1))
		if strings.Contains(c.name, textfile.Invalid) {
			return fmt.Errorf("line %d: %s", header, textfile.InvalidAdvice)
		}
		c.place = r.addColumn(c.name)
		if c.place < 0 {
			return fmt.Errorf("line %d: two columns are named %q; rename one", header, c.name)
		}
		if !c.numeric() || !c.withError.Seen() {
			continue
		}
		if slices.Contains(r.file.Names, c.name+"_err") {
			return fmt.Errorf("line %d: %q has an error, and so has the column %s_err; keep one of them",
				c.withError.Line, c.withError.Field, c.name)
		}
		c.errorPlace = r.addColumn(c.name + "_err")
	}
	for _, name := range r.Labels {
		if r.addColumn(name) < 0 {
			return fmt.Errorf("%s is both a column and a setting over the blocks of rows; rename one", name)
		}
	}
	if r.file.Rows*len(r.Columns) > MaxCells {
		return fmt.Errorf("with its errors in columns of their own, the table is beyond the limit of %d cells",
			MaxCells)
	}
	return nil
}

func (r *textReader) fill() error {
	r.Rows = newRows(r.file.Rows, len(r.Columns))
	firstLabel := len(r.Columns) - len(r.Labels)
	rows := r.Rows
	return r.file.Each(func(line int, fields, labels []string) error {
		row := rows[0]
		rows = rows[1:]
		r.Lines = append(r.Lines, line)
		for i, field := range fields {
			if err := r.convert(&r.columns[i], line, field, row); err != nil {
				return fmt.Errorf("line %d: %w", line, err)
			}
		}
		for i, text := range labels {
			row[firstLabel+i] = labelValue(text)
		}
		return nil
	})
}

// convert puts a field into its row.
func (r *textReader) convert(c *textColumn, line int, field string, row []Value) error {
	cell := numeral.Read(field)
	switch {
	case field == "": // The cell stays empty. This also covers a margin, which has no place.
	case cell.Class == numeral.Missing && (c.numeric() || c.words == 0) && !c.verbatim:
	case cell.Class != numeral.Number && strings.Contains(field, textfile.Invalid):
		return errors.New(textfile.InvalidAdvice)
	case c.numeric():
		value, err := numberIn(cell, r.decimal)
		if value.IsNull() {
			return fmt.Errorf("%.40q in column %q is not a finite number; mend it, or leave it empty", field, c.name)
		}
		row[c.place] = value
		if c.errorPlace >= 0 {
			row[c.errorPlace] = err
		}
		if math.Abs(value.number) >= exactBelow && !strings.ContainsAny(cell.Value, ".,eE") {
			c.inexact.Note(line, field)
		}
	case strings.EqualFold(field, "true") || strings.EqualFold(field, "false"):
		row[c.place] = Bool(strings.EqualFold(field, "true"))
	default:
		row[c.place] = Text(r.options.unmark(field))
	}
	return nil
}

// numberIn returns a cell's value and error. The value is empty if the cell is no finite number.
func numberIn(cell numeral.Cell, decimal byte) (value, err Value) {
	x, whole, ok := numeral.Parse(cell.Value, decimal)
	if cell.Class != numeral.Number || !ok {
		return Value{}, Value{}
	}
	switch {
	case cell.Divisor != "":
		divisor, _, _ := numeral.Parse(cell.Divisor, decimal)
		return Float(x / divisor), Value{}
	case cell.Err != "":
		e, _, ok := numeral.Parse(cell.Err, decimal)
		if !ok {
			return Value{}, Value{}
		}
		return Float(x), Float(e)
	case whole && math.Abs(x) < exactBelow:
		return Int(int(x)), Value{}
	}
	return Float(x), Value{}
}

func labelValue(text string) Value {
	if text == "" {
		return Value{}
	}
	value, _ := numberIn(numeral.Read(text), '.')
	if value.IsNull() {
		return Text(text)
	}
	return value
}

// summaries are the words with which a spreadsheet's last row sums up the others.
var summaries = []string{"total", "totals", "sum", "mean", "average"}

func (p *Parsed) doubtSummary() {
	if len(p.Rows) < 2 {
		return
	}
	first := p.Rows[len(p.Rows)-1][0].text
	if slices.Contains(summaries, strings.ToLower(strings.TrimSuffix(first, ":"))) {
		p.Doubts = append(p.Doubts,
			fmt.Sprintf("the last row, %q, is read as data; if it sums up the others, put it behind #", first))
	}
}

func (r *textReader) addDoubts() {
	r.doubtSummary()
	if hidden := r.file.HiddenRow; hidden != 0 && !r.columns[0].numeric() {
		r.Doubts = append(r.Doubts, delimited.HiddenRowDoubt(hidden))
	}
	for _, c := range r.columns {
		doubt := ""
		switch {
		case c.verbatim:
			continue
		case c.numbers > 0 && !c.numeric():
			doubt = fmt.Sprintf(
				"column %q is read as text, its numbers too, "+
					"since most of its cells are words, such as %.40q on line %d",
				c.name, c.word.Field, c.word.Line)
		case c.numbers > 0 && c.fractions == c.numbers:
			doubt = fmt.Sprintf("column %q is read as fractions, not as dates or names", c.name)
		case c.inexact.Seen():
			doubt = fmt.Sprintf("line %d: %.40s in column %q has more digits than are kept, which is about 16",
				c.inexact.Line, c.inexact.Field, c.name)
		default:
			continue
		}
		r.Doubts = append(r.Doubts, doubt)
	}
}
