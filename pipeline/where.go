package pipeline

import (
	"slices"
	"strings"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/internal/suggest"
	"github.com/datline/datline/pipeline/internal/document"
)

// Where selects tasks or rows: those that meet all its conditions. It can be a parameter's type.
type Where []condition

type condition struct {
	Name  string            `json:"name"`
	In    []artifacts.Value `json:"in,omitempty"`
	Not   []artifacts.Value `json:"not,omitempty"`
	Min   *float64          `json:"min,omitempty"`
	Max   *float64          `json:"max,omitempty"`
	Above *float64          `json:"above,omitempty"`
	Below *float64          `json:"below,omitempty"`
	pos   document.Pos
}

func parseWhere(n *document.Node) (where Where, err error) {
	if n.Kind != document.Map {
		return nil, n.Errorf("expected a map, as in {T: 0.3} or {T: {max: 0.1}}, found %s", n.Describe())
	}
	for i, key := range n.Keys {
		c := condition{Name: key.Text, pos: key.Pos}
		if err := c.parse(n.Items[i]); err != nil {
			return nil, within(key.Text, err)
		}
		where = append(where, c)
	}
	where.sort()
	return where, nil
}

func (w Where) sort() {
	slices.SortFunc(w, func(a, b condition) int { return strings.Compare(a.Name, b.Name) })
}

func (c *condition) parse(n *document.Node) (err error) {
	if n.Kind != document.Map {
		c.In, err = parseValues(n)
		return err
	}
	names := []string{"min", "max", "from", "to", "above", "below", "not"}
	fields, err := n.Fields(names...)
	for i, bound := range []**float64{&c.Min, &c.Max, &c.Min, &c.Max, &c.Above, &c.Below} {
		if given := fields[names[i]]; given != nil && err == nil {
			*bound = new(float64)
			**bound, err = given.Float()
		}
	}
	if fields["not"] != nil && err == nil {
		c.Not, err = parseValues(fields["not"])
	}
	return err
}

func parseValues(n *document.Node) (values []artifacts.Value, err error) {
	for _, item := range n.AsList() {
		if x, err := item.Float(); err == nil {
			values = append(values, artifacts.Float(x))
		} else if text, err := item.String(); err == nil {
			values = append(values, artifacts.Text(strings.ToLower(text)))
		} else {
			return nil, err
		}
	}
	if values == nil {
		return nil, n.Errorf("the list is empty; give at least one value")
	}
	slices.SortFunc(values, artifacts.Value.Compare)
	return slices.Compact(values), n.CheckCommas()
}

func (c *condition) admits(v artifacts.Value) bool {
	x, numeric := v.Number()
	if !numeric {
		v = artifacts.Text(strings.ToLower(v.String()))
	}
	has := func(values []artifacts.Value) bool {
		_, found := slices.BinarySearchFunc(values, v, artifacts.Value.Compare)
		return found
	}
	return (c.In == nil || has(c.In)) && !has(c.Not) &&
		(c.Min == nil || numeric && x >= *c.Min) && (c.Max == nil || numeric && x <= *c.Max) &&
		(c.Above == nil || numeric && x > *c.Above) && (c.Below == nil || numeric && x < *c.Below)
}

// Resolved returns the conditions with their names spelt as among columns, or an error for a name
// that is not there.
func (w Where) Resolved(columns []string) (Where, error) {
	w = slices.Clone(w)
	for i, c := range w {
		found := suggest.Match(c.Name, columns)
		if found < 0 {
			return nil, c.pos.Errorf("where: the inputs have no column %q; %s", c.Name, suggest.Hint(c.Name, columns))
		}
		w[i].Name = columns[found]
	}
	w.sort()
	return w, nil
}

// Apply removes from t the rows that fail a condition on one of its columns.
func (w Where) Apply(t *artifacts.Table) {
	for _, c := range w {
		if column := slices.Index(t.Columns, c.Name); column >= 0 {
			t.Rows = slices.DeleteFunc(t.Rows, func(row []artifacts.Value) bool { return !c.admits(row[column]) })
		}
	}
}
