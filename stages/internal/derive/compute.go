package derive

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/formula"
	"github.com/datline/datline/stages/internal/rows"
)

// step is a definition, ready to be computed.
type step struct {
	Definition
	formula *formula.Formula
	// arguments, of and result are places among the quantities. The result's error follows it there.
	arguments  []int
	of, result int
	// columns are the places of its outputs in the table.
	columns []int
	// undefined and steep count the rows without a value, and without an error.
	undefined, steep int

	values, gradient []float64
}

// computation has a quantity for each measurement, and then two for each step.
type computation struct {
	measurements
	steps      []*step
	quantities []quantity
	// shown has the quantity behind each column of the result that may have an error.
	shown map[string]int
}

// Compute returns the join with its new columns, and how their errors go together.
func (j *Joined) Compute(
	ctx context.Context,
	definitions []Definition,
	warn Warn,
) (*artifacts.Table, *rows.Annex, error) {
	names, places := j.visible()
	c, err := newComputation(j, definitions, names, places)
	if err != nil {
		return nil, nil, err
	}
	table := artifacts.NewTable(withDefinitions(names, definitions)...)
	if j.size() > artifacts.MaxCells/max(len(table.Columns), 1) {
		return nil, nil, fmt.Errorf("the table would have more than the limit of %d cells", artifacts.MaxCells)
	}
	for _, s := range c.steps {
		for _, name := range s.outputs() {
			s.columns = append(s.columns, slices.Index(table.Columns, name))
		}
	}
	shown := slices.Sorted(maps.Keys(c.shown))
	annex := &rows.Annex{}
	for row := range j.size() {
		if row%1024 == 0 && ctx.Err() != nil {
			return nil, nil, ctx.Err()
		}
		cells := make([]artifacts.Value, len(table.Columns))
		for i, at := range places {
			cells[i] = j.cell(row, at)
		}
		c.computeRow(row, cells)
		table.Rows = append(table.Rows, cells)
		c.correlate(row, shown, annex)
		if annex.Width() > artifacts.MaxCells/j.size() {
			return nil, nil, fmt.Errorf("the correlations of the columns are more than the limit of %d numbers; "+
				"derive fewer columns, or select fewer rows", artifacts.MaxCells)
		}
	}
	for _, s := range c.steps {
		s.report(j.size(), warn)
	}
	return table, annex, nil
}

// visible is the function of that name, without the columns of the annexes.
func (j *Joined) visible() (names []string, places []place) {
	var tables [][]string
	for _, table := range j.tables {
		tables = append(tables, table.Columns)
	}
	all, from := visible(tables)
	for i, name := range all {
		table := j.tables[from[i].input]
		if a, b, isPair := rows.Pair(name); !isPair || !table.Has(a) || !table.Has(b) {
			names = append(names, name)
			places = append(places, from[i])
		}
	}
	return names, places
}

func newComputation(j *Joined, definitions []Definition, names []string, places []place) (*computation, error) {
	c := &computation{measurements: measurements{Joined: j}, shown: map[string]int{}}
	for _, d := range definitions {
		for _, s := range slices.Concat(d.Sources, d.valueSources()) {
			if s.Input > 0 {
				c.add(s)
			}
		}
	}
	c.addAnnexes()
	for i, m := range c.all {
		if at := slices.Index(names, m.Column); at >= 0 && places[at] == m.value {
			c.shown[m.Column] = i
		}
	}
	defined := map[string]int{}
	for _, d := range definitions {
		if err := c.addStep(d, defined); err != nil {
			return nil, err
		}
	}
	// A step that sets an error is a measurement too, so there is a shift for each quantity.
	c.quantities = make([]quantity, len(c.all)+2*len(c.steps))
	for i := range c.quantities {
		c.quantities[i].shifts = make([]float64, len(c.quantities))
	}
	return c, nil
}

// addStep takes the quantity that each new column has so far, and brings that up to date.
func (c *computation) addStep(d Definition, defined map[string]int) (err error) {
	s := &step{Definition: d, result: len(c.all) + 2*len(c.steps)}
	s.formula, err = formula.Restore(d.Formula)
	if err != nil {
		return err
	}
	quantityOf := func(source Source) int {
		if source.Input == 0 {
			return defined[source.Column]
		}
		return c.add(source)
	}
	for _, source := range d.Sources {
		s.arguments = append(s.arguments, quantityOf(source))
	}
	if d.Of != nil {
		s.of = quantityOf(*d.Of)
	}
	s.values = make([]float64, len(d.Sources))
	s.gradient = make([]float64, len(d.Sources))
	c.steps = append(c.steps, s)
	c.shown[d.Name] = s.result
	for i, name := range d.outputs() {
		defined[name] = s.result + i
	}
	return nil
}

// computeRow fills in the new cells of a row.
func (c *computation) computeRow(row int, cells []artifacts.Value) {
	for i, m := range c.all {
		q := &c.quantities[i]
		value, numeric := c.cell(row, m.value).Number()
		if !numeric {
			value = math.NaN()
		}
		err, _ := c.cell(row, m.errors).Number()
		q.value = value
		q.shifts[i] = math.Abs(err)
	}
	for _, s := range c.steps {
		q := &c.quantities[s.result]
		complete := c.evaluate(s, q)
		err := c.deviation(row, *q)
		c.quantities[s.result+1].value = err
		value := artifacts.Float(q.value)
		cells[s.columns[0]] = value
		cells[s.columns[1]] = artifacts.Value{}
		switch {
		case value.IsNull() && complete:
			s.undefined++
		case value.IsNull() || err == 0: // Its inputs are empty too, or exact.
		case artifacts.Float(err).IsNull():
			s.steep++
		default:
			cells[s.columns[1]] = artifacts.Float(err)
		}
	}
}

// evaluate sets a step's quantity, and reports whether it had a number for every argument.
func (c *computation) evaluate(s *step, q *quantity) (complete bool) {
	clear(q.shifts)
	for i, argument := range s.arguments {
		s.values[i] = c.quantities[argument].value
		if artifacts.Float(s.values[i]).IsNull() {
			q.value = math.NaN()
			return false
		}
	}
	q.value = s.formula.Gradient(s.values, s.gradient)
	if s.Of != nil {
		q.shifts[s.result] = math.Abs(q.value)
		q.value = c.quantities[s.of].value
		return !math.IsNaN(q.value)
	}
	for i, argument := range s.arguments {
		for k, shift := range c.quantities[argument].shifts {
			if shift != 0 { // An exact number has no error to pass on, however steep the formula is there.
				q.shifts[k] = math.FMA(s.gradient[i], shift, q.shifts[k])
			}
		}
	}
	return true
}

// correlate adds a row to the annex, for the columns of the result that are named.
func (c *computation) correlate(row int, names []string, annex *rows.Annex) {
	var uncertain []string
	var deviations []float64
	for _, name := range names {
		q := c.quantities[c.shown[name]]
		deviation := c.deviation(row, q)
		if !(deviation > 0) {
			continue
		}
		for i, other := range uncertain {
			covariance := c.covariance(row, q.shifts, c.quantities[c.shown[other]].shifts)
			if covariance != 0 {
				annex.Correlate(col.Named(other), col.Named(name), covariance/deviation/deviations[i])
			}
		}
		uncertain = append(uncertain, name)
		deviations = append(deviations, deviation)
	}
	annex.EndRow()
}

func (s *step) report(total int, warn Warn) {
	if s.undefined > 0 {
		warn("%s is not a finite number in %d of %d rows, and is left empty there", s.Name, s.undefined, total)
	}
	if s.steep > 0 {
		warn("%s has no error in %d of %d rows, where its formula is infinitely steep", s.Name, s.steep, total)
	}
}
