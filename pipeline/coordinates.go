package pipeline

import (
	"slices"
	"strings"

	"github.com/datline/datline/artifacts"
)

// Coordinate is a parameter that a task's tables carry as a column. The tasks below inherit it.
type Coordinate struct {
	Name  string          `json:"name"`
	Value artifacts.Value `json:"value"`
}

// Coordinates is the list of a task's coordinates. It includes those that no matrix varies.
type Coordinates []Coordinate

func (c Coordinates) index(name string) int {
	for i := range c {
		if c[i].Name == name {
			return i
		}
	}
	return -1
}

// Value returns the value of the named coordinate. The value is empty if there is no such coordinate.
func (c Coordinates) Value(name string) artifacts.Value {
	if i := c.index(name); i >= 0 {
		return c[i].Value
	}
	return artifacts.Value{}
}

// Float returns the value of the named coordinate, or 0 if it is absent or is text.
func (c Coordinates) Float(name string) float64 {
	x, _ := c.Value(name).Number()
	return x
}

// Text returns the value of the named coordinate as text, or "" if it is absent.
func (c Coordinates) Text(name string) string { return c.Value(name).String() }

func (c Coordinates) names() (names []string) {
	for _, x := range c {
		names = append(names, x.Name)
	}
	return names
}

// With returns a copy of the coordinates in which the named coordinate has the given value.
func (c Coordinates) With(name string, value float64) Coordinates {
	return slices.Clone(c).with(Coordinate{Name: name, Value: artifacts.Float(value)})
}

// with replaces the coordinate that has the name of x, or appends x. It changes c in place.
func (c Coordinates) with(x Coordinate) Coordinates {
	i := c.index(x.Name)
	if i < 0 {
		return append(c, x)
	}
	c[i] = x
	return c
}

// only returns the coordinates that have one of the names.
func (c Coordinates) only(names []string) (kept Coordinates) {
	for _, x := range c {
		if slices.Contains(names, x.Name) {
			kept = append(kept, x)
		}
	}
	return kept
}

// fill gives a table a constant column for each of the coordinates that it lacks.
func (c Coordinates) fill(table *artifacts.Table) {
	var names []string
	var values []artifacts.Value
	for _, x := range c {
		if !table.Has(x.Name) {
			names = append(names, x.Name)
			values = append(values, x.Value)
		}
	}
	if names == nil {
		return
	}
	table.Columns = slices.Concat(table.Columns, names)
	for r, row := range table.Rows {
		table.Rows[r] = slices.Concat(row, values)
	}
}

func (c Coordinates) without(names []string) Coordinates {
	return slices.DeleteFunc(slices.Clone(c), func(x Coordinate) bool { return slices.Contains(names, x.Name) })
}

func (c Coordinates) compare(d Coordinates) int {
	return slices.CompareFunc(c, d, func(a, b Coordinate) int {
		if a == b {
			return 0
		}
		if a.Name != b.Name {
			return strings.Compare(a.Name, b.Name)
		}
		return a.Value.Compare(b.Value)
	})
}

func (c Coordinates) appendTo(text []byte) []byte {
	for _, x := range c {
		text = append(text, x.Name...)
		text = append(text, '=')
		text = append(text, x.Value.String()...)
		text = append(text, 0)
	}
	return text
}
