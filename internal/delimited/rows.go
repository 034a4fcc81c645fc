package delimited

import (
	"fmt"
	"slices"
	"strings"

	"github.com/datline/datline/internal/numeral"
	"github.com/datline/datline/internal/suggest"
)

// visitor holds the functions that [File.walk] calls for the lines of a file.
type visitor struct {
	// remark is called for a comment, a title or a line of labels.
	remark func(l line, all []setting, pure bool)
	// blank is called for a row that has only marks for missing values.
	blank func(line int)
	row   func(line int, fields []string) error
}

// walker is the state of one pass through a file.
type walker struct {
	*File
	visitor
	// own holds the names in the file's own header, and places holds the index of each name's column.
	own    []string
	places []int
	// order is set under a later header that lists the names in another order. It holds the column for each of that
	// header's names. arranged is a buffer for the reordered row.
	order    []int
	arranged []string
	// units is the first line that holds only units.
	units line
	// conflict is set by a later comment that names other columns or units. It becomes an error if rows follow.
	conflict error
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
		w.remark(l, settings, pure)
		w.checkUnits(l)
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

// takeHeader handles a repeated header, as concatenated files have. It reports whether the line is such a header.
func (w *walker) takeHeader(l line) bool {
	for _, fields := range w.dialect.readings(l) {
		names := named(fields)
		if len(w.own) == 0 || len(names) != len(w.own) {
			continue
		}
		order, shared := w.match(names)
		switch {
		case slices.Equal(names, w.own):
			w.order = nil
		case shared == len(names) && !hasRepeats(order):
			w.order = order
		default:
			// A wrong header that is no comment will fail as a row. A comment would pass in silence, so check it.
			if l.comment && w.isRival(names, shared) && !w.options.isLabel(l) {
				w.disagree(l, "the columns "+strings.Join(names, ", "), w.head.header, strings.Join(w.own, ", "))
			}
			continue
		}
		theirs := unitsIn(l)
		if ours := unitsIn(w.head.header); theirs != ours && theirs != "" && ours != "" {
			w.disagree(l, "the units "+theirs, w.head.header, ours)
		}
		return true
	}
	return false
}

// isRival reports whether a comment's words are the header of a different table, and not a remark. shared is the number
// of words that the file's header has too.
func (w *walker) isRival(names []string, shared int) bool {
	o := w.options
	if !couldBeNames(names) || isProse(names) || o.isUnits(names) {
		return false
	}
	symbols := countIf(names, o.isSymbol) == len(names)
	return 2*shared > len(names) || symbols && shared > 0 || countIf(names, o.known) == len(names)
}

// unitsIn returns the units in brackets that stand between the names of a header. They are sorted, so the order of the
// columns does not matter.
func unitsIn(header line) string {
	units := slices.DeleteFunc(splitOnSpace(header.raw, nil), func(field string) bool { return !inBrackets(field) })
	return strings.Join(slices.Sorted(slices.Values(units)), " ")
}

// checkUnits sets a conflict if a line of units differs from the first line of units.
func (w *walker) checkUnits(l line) {
	for _, fields := range w.dialect.readings(l) {
		if len(fields) != len(w.Names) || !w.options.isUnits(fields) {
			continue
		}
		l.fields = slices.Sorted(slices.Values(fields))
		if w.units.number == 0 {
			w.units = l
		} else if !slices.Equal(l.fields, w.units.fields) && l.number > w.head.firstRow {
			w.disagree(l, "the units "+l.raw, w.units, w.units.raw)
		}
		return
	}
}

func (w *walker) disagree(l line, has string, earlier line, had string) {
	w.conflict = fmt.Errorf("line %d: this names %s, but line %d has %s; "+
		"give each file a stage of its own, or make them agree", l.number, has, earlier.number, had)
}

// match returns the column of each name that the file's header has, and the number of such names.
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
	if w.conflict != nil {
		return w.conflict
	}
	// A short row is refused. An editor may have dropped its empty cells at the end, but the file may also be cut off.
	want := len(w.Names)
	if width(l.fields) > want || len(l.fields) < want {
		source := "the header has"
		if w.options.Names != nil {
			source = "names lists"
		}
		found := min(len(l.fields), max(width(l.fields), want))
		return fmt.Errorf(
			"line %d: it has %d columns, but %s %d; leave a missing value empty or write NaN, and put a note behind #",
			l.number, found, source, want)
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
