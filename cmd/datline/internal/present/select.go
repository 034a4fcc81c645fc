package present

import (
	"fmt"
	"slices"
	"strings"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/internal/suggest"
	"github.com/datline/datline/internal/units"
	"github.com/datline/datline/stages"
)

// SplitColumns splits lists such as T,H_c into the names of columns. A name in known is not split, even if it contains
// a comma.
func SplitColumns(lists, known []string) (names []string) {
	for _, list := range lists {
		parts := strings.Split(list, ",")
		for len(parts) > 0 {
			end := len(parts)
			for end > 1 && !slices.Contains(known, strings.TrimSpace(strings.Join(parts[:end], ","))) {
				end--
			}
			names = append(names, strings.TrimSpace(strings.Join(parts[:end], ",")))
			parts = parts[end:]
		}
	}
	return names
}

// FindColumns returns the named columns in the table's own spelling, without repeats. Each is followed by the column
// that seems to hold its errors.
func FindColumns(t *artifacts.Table, names []string) (columns []string, err error) {
	_, errorsOf := stages.ErrorColumns(t.Columns)
	for _, name := range names {
		c := suggest.Match(name, t.Columns)
		if c < 0 {
			return nil, fmt.Errorf("there is no column %q; %s", name, suggest.Hint(name, t.Columns))
		}
		for _, place := range []int{c, errorsOf[c]} {
			if place >= 0 && !slices.Contains(columns, t.Columns[place]) {
				columns = append(columns, t.Columns[place])
			}
		}
	}
	return columns, nil
}

// Only returns a copy of a table with some of its columns.
func Only(t *artifacts.Table, columns []string) *artifacts.Table {
	part := artifacts.NewTable(columns...)
	var places []int
	for _, name := range columns {
		places = append(places, slices.Index(t.Columns, name))
	}
	for _, row := range t.Rows {
		cells := make([]artifacts.Value, len(places))
		for i, c := range places {
			cells[i] = row[c]
		}
		part.Rows = append(part.Rows, cells)
	}
	return part
}

// Omissions returns warnings about what a choice of columns hides from a reader. parameters are the columns that say
// what a row is for.
func Omissions(t *artifacts.Table, shown, parameters []string) (warnings []string) {
	isShown := func(name string) bool { return slices.Contains(shown, name) }
	_, varying := Constant(t, parameters)
	keys := slices.DeleteFunc(slices.Clone(varying), func(name string) bool { return !isShown(name) })
	distinct := distinctRows(t, keys)
	var hidden []string
	for i, name := range varying {
		if isShown(name) || slices.Contains(varying[:i], name) {
			continue
		}
		// A parameter that follows from the others tells no rows apart. The grid may follow from T, for example.
		more := append(slices.Clip(keys), name)
		if count := distinctRows(t, more); count > distinct {
			keys, distinct = more, count
			hidden = append(hidden, name)
		}
	}
	if hidden != nil {
		warnings = append(warnings, "the rows differ in "+strings.Join(hidden, " and ")+", which --columns leaves out")
	}
	flagged := 0
	for r := range t.Rows {
		if status := t.Cell(r, "status"); !status.IsNull() && status.String() != "ok" {
			flagged++
		}
	}
	if flagged > 0 && !isShown("status") {
		warnings = append(warnings, fmt.Sprintf("the status is not ok in %s; add status to --columns to see which",
			units.Count(flagged, "row")))
	}
	return warnings
}

func distinctRows(t *artifacts.Table, columns []string) int {
	seen := map[string]bool{}
	for _, row := range Only(t, columns).Rows {
		seen[fmt.Sprintf("%q", row)] = true
	}
	return len(seen)
}
