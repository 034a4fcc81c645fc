package pipeline

import (
	"cmp"
	"encoding/json"
	"slices"
	"strings"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/internal/rounding"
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
	fields, err := n.Fields("min", "max", "from", "to", "above", "below", "not")
	if err != nil {
		return err
	}
	bounds := []struct {
		key   string
		bound **float64
	}{{"min", &c.Min}, {"max", &c.Max}, {"from", &c.Min}, {"to", &c.Max}, {"above", &c.Above}, {"below", &c.Below}}
	for _, b := range bounds {
		if fields[b.key] == nil {
			continue
		}
		x, err := fields[b.key].Float()
		if err != nil {
			return err
		}
		*b.bound = &x
	}
	if fields["not"] != nil {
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

func (w Where) json() []byte {
	text, _ := json.Marshal(w) // It holds only text and finite numbers.
	return text
}

// admits allows for rounding: the 0.30000000000000004 of a file is 0.3, and is not above 0.3.
func (c *condition) admits(v artifacts.Value) bool {
	x, numeric := v.Number()
	if !numeric {
		v = artifacts.Text(strings.ToLower(v.String()))
	}
	listed := c.In == nil || among(v, c.In)
	if !listed || among(v, c.Not) {
		return false
	}
	// Each bound lists the outcomes of comparing x with it that pass.
	passes := func(bound *float64, outcomes ...int) bool {
		return bound == nil || numeric && slices.Contains(outcomes, compareRounded(x, *bound))
	}
	return passes(c.Min, 0, 1) && passes(c.Max, -1, 0) && passes(c.Above, 1) && passes(c.Below, -1)
}

func compareRounded(x, y float64) int {
	if rounding.Equal(x, y) {
		return 0
	}
	return cmp.Compare(x, y)
}

// among reports whether v is in a sorted list, but for rounding.
func among(v artifacts.Value, sorted []artifacts.Value) bool {
	i, found := slices.BinarySearchFunc(sorted, v, artifacts.Value.Compare)
	x, numeric := v.Number()
	if found || !numeric {
		return found
	}
	neighbours := sorted[max(i-1, 0):min(i+1, len(sorted))]
	return slices.ContainsFunc(neighbours, func(w artifacts.Value) bool {
		y, numeric := w.Number()
		return numeric && rounding.Equal(x, y)
	})
}

// admitsTask applies the conditions on a task's coordinates, and returns the names in the others.
func (w Where) admitsTask(t *plannedTask) (admitted bool, undecided []string) {
	admitted = true
	for _, c := range w {
		value, found := t.coordinate(c.Name)
		switch {
		case !found:
			undecided = append(undecided, c.Name)
		case c.Name != t.guess && !c.admits(value): // A stand-in passes, until its pilot has run.
			admitted = false
		}
	}
	return admitted, undecided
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
