package delimited

import (
	"fmt"
	"slices"
	"strings"

	"github.com/datline/datline/artifacts/internal/numeral"
	"github.com/datline/datline/internal/suggest"
)

// visitor is told what each line of a file is.
type visitor struct {
	settings func(all []setting, pure bool, line int)
	// blank is a row of marks for missing values.
	blank func(line int)
	row   func(line int, fields []string) error
}

// walker is the state of one pass through a file.
type walker struct {
	*File
	visitor
	// own are the names in the file's header, and places their columns.
	own    []string
	places []int
	// order is where each named field goes under a later header that lists them otherwise, or nil.
	order    []int
	arranged []string
	// rival is a comment that seems to be a header of other columns, until the next row.
	rival line
}

func (f *File) walk(v visitor) error {
	w := &walker{File: f, visitor: v}
	for i, name := range f.head.header.fields {
		if name != "" && i < len(f.Names) {
			w.own = append(w.own, name)
			w.places = append(w.places, i)
		}
	}
	for l, err := range f.dialect.lines(f.text) {
		if err == nil && l.number != f.HeaderLine {
			err = w.visit(l)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (w *walker) visit(l line) error {
	inBody := l.number >= w.head.firstRow
	// Most lines are rows that start with a number, and need no closer look.
	if inBody && !l.comment && numeral.Read(l.fields[0]).Class == numeral.Number && !w.head.preamble[l.raw] {
		return w.visitRow(l)
	}
	if inBody && w.takeHeader(l) {
		return nil
	}
	if settings, pure := w.options.settings(l); pure || l.comment || !inBody || w.head.preamble[l.raw] {
		w.settings(settings, pure, l.number)
		return nil
	}
	if !isBlank(l.fields) {
		return w.visitRow(l)
	}
	if slices.ContainsFunc(l.fields, func(field string) bool { return strings.Trim(field, "-=:+") != "" }) {
		w.blank(l.number)
	}
	return nil
}

// takeHeader deals with the header of a file that was joined on, and reports whether the line is one.
func (w *walker) takeHeader(l line) bool {
	for _, fields := range w.dialect.readings(l) {
		names := named(fields)
		if len(w.own) == 0 || len(names) != len(w.own) {
			continue
		}
		if slices.Equal(names, w.own) {
			w.order = nil
			return true
		}
		order, shared := w.match(names)
		if shared == len(names) && !hasRepeats(order) {
			w.order = order
			return true
		}
		// A line in the open that is no header fails as a row. A comment would pass in silence.
		symbols := countIf(names, w.options.isSymbol) == len(names)
		familiar := shared > 0 || countIf(names, w.options.known) == len(names)
		if l.comment && symbols && familiar && couldBeNames(names) && !isProse(names) && !w.options.isLabel(l) && !w.options.isUnits(names) {
			w.rival = line{number: l.number, fields: names}
		}
	}
	return false
}

// match returns the column of each name, and how many of them the header has.
func (w *walker) match(names []string) (order []int, shared int) {
	for _, name := range names {
		i := suggest.Match(name, w.own)
		if i < 0 {
			continue
		}
		order = append(order, w.places[i])
		shared++
	}
	return order, shared
}

func (w *walker) visitRow(l line) error {
	if w.rival.number != 0 {
		return fmt.Errorf("line %d: this names the columns %s, but line %d has %s; give each file a stage of its own, or make the names agree",
			w.rival.number, strings.Join(w.rival.fields, ", "), w.HeaderLine, strings.Join(w.own, ", "))
	}
	// Between separators an editor may drop empty cells at the end, but so does a cut-off file.
	want := len(w.Names)
	if width(l.fields) > want || len(l.fields) < want {
		source := "the header has"
		if w.options.Names != nil {
			source = "names lists"
		}
		found := min(len(l.fields), max(width(l.fields), want))
		return fmt.Errorf("line %d: it has %d columns, but %s %d; leave a missing value empty or write NaN, and put a note behind #", l.number, found, source, want)
	}
	if w.order == nil {
		return w.row(l.number, l.fields[:want])
	}
	w.arranged = append(w.arranged[:0], l.fields[:want]...)
	for i, column := range w.order {
		w.arranged[column] = l.fields[w.places[i]]
	}
	return w.row(l.number, w.arranged)
}
