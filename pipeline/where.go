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

// Where is a list of conditions. It selects the tasks or rows that meet all of them. A kind may use it as the type of a
// parameter.
type Where []condition

// condition restricts the values of one column. Its JSON form enters keys, so the JSON names are frozen.
type condition struct {
	Name  string            `json:"name"`
	In    []artifacts.Value `json:"in,omitempty"`
	Not   []artifacts.Value `json:"not,omitempty"`
	Min   *float64          `json:"min,omitempty"`
	Max   *float64          `json:"max,omitempty"`
	Above *float64          `json:"above,omitempty"`
	Below *float64          `json:"below,omitempty"`
	// Exact says that letter case counts. Otherwise In and Not are in lower case.
	Exact bool `json:"exact,omitempty"`
	pos   document.Pos
	// forUsersColumn says that an input has a user's own column of this name. An added parameter may have the same name
	// by chance. The condition then ignores the default that a task implies for that parameter.
	forUsersColumn bool
	// wanted and unwanted are the values of In and Not, with the spelling that they have in the spec.
	wanted, unwanted []spelt
}

// spelt is a value in a condition, together with its text in the spec.
type spelt struct {
	value artifacts.Value
	text  string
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
		c.In, c.wanted, err = parseValues(n)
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
		c.Not, c.unwanted, err = parseValues(fields["not"])
	}
	return err
}

func parseValues(n *document.Node) (values []artifacts.Value, written []spelt, err error) {
	for _, item := range n.AsList() {
		if x, err := item.Float(); err == nil {
			values = append(values, artifacts.Float(x))
		} else if text, err := item.String(); err == nil {
			values = append(values, artifacts.Text(strings.ToLower(text)))
		} else {
			return nil, nil, err
		}
		written = append(written, spelt{value: values[len(values)-1], text: item.Text})
	}
	if values == nil {
		return nil, nil, n.Errorf("the list is empty; give at least one value")
	}
	slices.SortFunc(values, artifacts.Value.Compare)
	return slices.Compact(values), written, n.CheckCommas()
}

func (w Where) json() []byte {
	text, _ := json.Marshal(w) // It holds only text and finite numbers.
	return text
}

// numbers returns the numbers that the condition names, bounds included.
func (c *condition) numbers() (all []float64) {
	for _, v := range slices.Concat(c.In, c.Not) {
		if x, numeric := v.Number(); numeric {
			all = append(all, x)
		}
	}
	for _, bound := range []*float64{c.Min, c.Max, c.Above, c.Below} {
		if bound != nil {
			all = append(all, *bound)
		}
	}
	return all
}

// admits reports whether a value meets the condition. It compares numbers exactly. It ignores the letter case of a
// text, unless the condition is Exact.
func (c *condition) admits(v artifacts.Value) bool {
	x, numeric := v.Number()
	switch {
	case numeric:
	case c.Exact:
		v = artifacts.Text(v.String())
	default:
		v = artifacts.Text(strings.ToLower(v.String()))
	}
	listed := c.In == nil || among(v, c.In)
	if !listed || among(v, c.Not) {
		return false
	}
	// outcomes are the results of cmp.Compare(x, bound) that satisfy the bound.
	passes := func(bound *float64, outcomes ...int) bool {
		return bound == nil || numeric && slices.Contains(outcomes, cmp.Compare(x, *bound))
	}
	return passes(c.Min, 0, 1) && passes(c.Max, -1, 0) && passes(c.Above, 1) && passes(c.Below, -1)
}

func among(v artifacts.Value, sorted []artifacts.Value) bool {
	_, found := slices.BinarySearchFunc(sorted, v, artifacts.Value.Compare)
	return found
}

// admitsRounded reports whether a single value, such as a task's coordinate, meets the condition. A number that differs
// only by rounding from a number in the condition counts as equal to it.
func (c *condition) admitsRounded(v artifacts.Value) bool {
	x, numeric := v.Number()
	if !numeric || among(v, c.In) || among(v, c.Not) {
		return c.admits(v)
	}
	near := []*float64{c.Min, c.Max, c.Above, c.Below}
	for _, sorted := range [][]artifacts.Value{c.In, c.Not} {
		i, _ := slices.BinarySearchFunc(sorted, v, artifacts.Value.Compare)
		for _, neighbour := range sorted[max(i-1, 0):min(i+1, len(sorted))] {
			if y, numeric := neighbour.Number(); numeric {
				near = append(near, &y)
			}
		}
	}
	if i := slices.IndexFunc(near, func(y *float64) bool { return y != nil && rounding.Equal(x, *y) }); i >= 0 {
		v = artifacts.Float(*near[i])
	}
	return c.admits(v)
}

// admitsTask reports whether a task meets the conditions on its coordinates. It also returns the names of the other
// columns that have conditions, which the coordinates cannot decide.
func (w Where) admitsTask(t *plannedTask) (admitted bool, undecided []string) {
	admitted = true
	for _, c := range w {
		value, found := t.coordinate(c.Name)
		switch {
		case !found || c.forUsersColumn && t.description.Coordinates.index(c.Name) < 0:
			undecided = append(undecided, c.Name)
		case c.Name != t.guess && !c.admitsRounded(value): // A stand-in passes, until its pilot has run.
			admitted = false
		}
	}
	return admitted, undecided
}

// Resolved returns a copy of the conditions in which each name is spelt as in columns. A name that matches no column in
// any letter case is an error.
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
	t.Rows = Part{Table: t, Kept: w.Passing(t)}.Selected().Rows
}

// Passing returns the indexes of the rows that meet the conditions. It ignores a condition on a column that t lacks. It
// allows for rounding, so a file's 0.30000000000000004 equals 0.3, and is not above 0.3.
func (w Where) Passing(t *artifacts.Table) []int {
	kept := make([]int, len(t.Rows))
	for i := range kept {
		kept[i] = i
	}
	for _, c := range w {
		column := slices.Index(t.Columns, c.Name)
		if column < 0 {
			continue
		}
		var numbers []float64
		for _, row := range t.Rows {
			if x, numeric := row[column].Number(); numeric {
				numbers = append(numbers, x)
			}
		}
		round := rounding.Onto(c.numbers(), numbers)
		kept = slices.DeleteFunc(kept, func(row int) bool {
			v := t.Rows[row][column]
			if x, numeric := v.Number(); numeric {
				v = artifacts.Float(round(x))
			}
			return !c.admits(v)
		})
	}
	return kept
}
