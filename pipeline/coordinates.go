package pipeline

import (
	"slices"
	"strings"

	"github.com/datline/datline/artifacts"
)

// Coordinate is a parameter that a task's tables carry as a column, and its dependents inherit.
type Coordinate struct {
	Name  string          `json:"name"`
	Value artifacts.Value `json:"value"`
}

// Coordinates place a task, whether a matrix varies them or not.
type Coordinates []Coordinate

func (c Coordinates) index(name string) int {
	for i := range c {
		if c[i].Name == name {
			return i
		}
	}
	return -1
}

// Value returns a coordinate, which is empty if there is none of that name.
func (c Coordinates) Value(name string) artifacts.Value {
	if i := c.index(name); i >= 0 {
		return c[i].Value
	}
	return artifacts.Value{}
}

// Float returns a numeric coordinate, or 0.
func (c Coordinates) Float(name string) float64 {
	x, _ := c.Value(name).Number()
	return x
}

// Text returns a coordinate as text.
func (c Coordinates) Text(name string) string { return c.Value(name).String() }

func (c Coordinates) names() (names []string) {
	for _, x := range c {
		names = append(names, x.Name)
	}
	return names
}

// With returns a copy in which a numeric coordinate has that value.
func (c Coordinates) With(name string, value float64) Coordinates {
	return slices.Clone(c).with(Coordinate{Name: name, Value: artifacts.Float(value)})
}

// with sets a coordinate, in place, or appends it.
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
