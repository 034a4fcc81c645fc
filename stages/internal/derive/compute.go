package derive

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/formula"
	"github.com/datline/datline/stages/internal/rows"
	"github.com/datline/datline/stages/internal/sources"
)

// quantity is the value and the error of one column in the current row.
type quantity struct {
	value float64
	error sources.Error
	// scatter is the [sources.Table.Scatter] of a value without an error.
	scatter sources.Error
	// shifts holds the change of the value for one standard deviation of each measurement. See rowwise.go.
	shifts []float64
	// probe is the quantity's value while [computation.valueAt] tries other values of the measurements.
	probe float64
}

// measurement is a column of an input, with the places of its values and of its errors.
type measurement struct {
	Source
	value, errors place
	// isParameter says that the column is one of datline's parameters, which do not scatter.
	isParameter bool
	// read says that the error of some formula depends on this column's error.
	read bool
	// unknown counts the rows in which the error is missing. empty says that an input's column of errors is empty in
	// every row.
	unknown int
	empty   bool
}

func newMeasurement(s Source, value, errors place) measurement {
	return measurement{Source: s, value: value, errors: errors, isParameter: col.IsParameter(s.Column)}
}

// computation computes the new columns of a join, row by row. quantities has an entry for each measurement in all,
// followed by two entries for each step: its value and its error.
type computation struct {
	*Joined
	all        []measurement
	links      []link
	steps      []*step
	quantities []quantity
	// shown maps each column of the result that may have an error to the index of its quantity.
	shown map[string]int
	// uses is the result of [Joined.uses].
	uses [][]int
	// identity is a text that differs for any other inputs or formulas. It names the sources that arise here.
	identity string
	// probes is scratch space for the arguments of a formula.
	probes []float64
}

// Result holds the joined table with its new columns, and the correlations and sources of its errors.
type Result struct {
	table   *artifacts.Table
	annex   rows.Annex
	sources *sources.Writer
}

// Put stores the table, its annex and its sources as outputs of the task.
func (r *Result) Put(t *pipeline.Task) error {
	if err := t.Put(pipeline.Main, r.table); err != nil {
		return err
	}
	if err := r.annex.Put(t); err != nil {
		return err
	}
	return r.sources.Put(t)
}

// Compute returns the joined table with a new column, and its column of errors, for each definition.
func (j *Joined) Compute(ctx context.Context, definitions []Definition, warn Warn) (*Result, error) {
	names, places := j.visible()
	c, err := newComputation(j, definitions, names, places)
	if err != nil {
		return nil, err
	}
	table := artifacts.NewTable(withDefinitions(names, definitions)...)
	if j.size() > artifacts.MaxCells/max(len(table.Columns), 1) {
		return nil, fmt.Errorf("the table would have more than the limit of %d cells", artifacts.MaxCells)
	}
	for _, s := range c.steps {
		for _, name := range s.outputs() {
			s.columns = append(s.columns, slices.Index(table.Columns, name))
		}
	}
	shown := slices.Sorted(maps.Keys(c.shown))
	passed := c.passedOn(names, places)
	result := &Result{table: table, sources: sources.NewWriter()}
	for row := range j.size() {
		if row%1024 == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		cells := make([]artifacts.Value, len(table.Columns))
		for i, at := range places {
			cells[i] = j.cell(row, at)
		}
		c.computeRow(row, cells)
		table.Rows = append(table.Rows, cells)
		if err := c.record(row, shown, passed, result); err != nil {
			return nil, err
		}
	}
	c.report(warn)
	return result, nil
}

// visible returns the columns of the join, as the function [visible] does, but leaves out the columns of correlations
// that come from the inputs' annexes.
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
	c := &computation{Joined: j, shown: map[string]int{}, uses: j.uses()}
	for _, table := range j.tables {
		c.identity += table.Identity()
	}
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
	// A step that sets an error acts as a measurement too. So shifts has an entry for every quantity.
	c.quantities = make([]quantity, len(c.all)+2*len(c.steps))
	for i := range c.quantities {
		c.quantities[i].shifts = make([]float64, len(c.quantities))
	}
	return c, nil
}

// add returns the index of a measurement in c.all, and appends the measurement if it is new.
func (c *computation) add(s Source) int {
	i := slices.IndexFunc(c.all, func(m measurement) bool { return m.Input == s.Input && m.Column == s.Column })
	if i >= 0 {
		return i
	}
	c.all = append(c.all, newMeasurement(s, c.find(s.Input-1, s.Column), c.find(s.Input-1, s.Errors)))
	return len(c.all) - 1
}

// addStep appends the step for a definition. defined maps each new column so far to its quantity, and addStep adds this
// step's two columns to it.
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
		if source.Input > 0 && d.Of == nil {
			c.all[quantityOf(source)].read = true
		}
	}
	if d.Of != nil {
		s.of = quantityOf(*d.Of)
	}
	c.identity += fmt.Sprint(d.Name, d.Formula, d.Sources)
	s.own = sources.Named(c.identity)
	s.values = make([]float64, len(d.Sources))
	s.gradient = make([]float64, len(d.Sources))
	s.errors = make([]sources.Error, len(d.Sources))
	c.steps = append(c.steps, s)
	c.findBases(s)
	c.shown[d.Name] = s.result
	for i, name := range d.outputs() {
		defined[name] = s.result + i
	}
	return nil
}

// passedOn returns the columns that the result takes from its inputs, and that no step reads or sets.
func (c *computation) passedOn(names []string, places []place) (passed []measurement) {
	errors, _ := col.ErrorColumns(names)
	holdsErrors := map[int]bool{}
	for _, e := range errors {
		holdsErrors[e] = true
	}
	for i, name := range names {
		m := newMeasurement(Source{Column: name}, places[i], place{column: -1})
		if e := errors[i]; e >= 0 && places[e].input == places[i].input {
			m.errors = places[e]
		}
		if _, shown := c.shown[name]; !shown && !holdsErrors[i] {
			passed = append(passed, m)
		}
	}
	return passed
}

// errorOf returns the error of an input's cell in a row of the join. If the cell has no error of its own and is no
// parameter, errorOf also returns its scatter.
func (c *computation) errorOf(row int, m measurement) (e, scatter sources.Error) {
	if _, numeric := c.cell(row, m.value).Number(); !numeric {
		return e, scatter
	}
	input := m.value.input
	pick := c.picks[input][row]
	e = c.tables[input].Error(pick, m.value.column, m.errors.column)
	if !e.HasUnshared() && !m.isParameter {
		scatter = c.tables[input].Scatter(pick, m.value.column)
	}
	return c.sharing(row, input, e), c.sharing(row, input, scatter)
}

// sharing returns an error of an input's row, marked as shared if the join uses that row more than once.
func (c *computation) sharing(row, input int, e sources.Error) sources.Error {
	if c.uses[input][c.picks[input][row]] > 1 {
		return e.Shared()
	}
	return e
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
		q.error, q.scatter = c.errorOf(row, m)
		q.shifts[i] = math.Abs(err)
		if q.error.IsUnknown() && m.read {
			c.all[i].unknown++
		}
	}
	for _, s := range c.steps {
		value, err := c.evaluate(row, s)
		c.quantities[s.result+1].value = err
		cells[s.columns[0]] = artifacts.Float(value)
		cells[s.columns[1]] = artifacts.Value{}
		if err != 0 && !cells[s.columns[0]].IsNull() {
			cells[s.columns[1]] = artifacts.Float(err)
		}
	}
}

// record stores the errors and correlations of a row, for the stages that read this table.
func (c *computation) record(row int, shown []string, passed []measurement, result *Result) error {
	setScatter := func(column string, scatter sources.Error) {
		if scatter.IsUncertain() {
			result.sources.SetScatter(column, scatter)
		}
	}
	for _, name := range shown {
		q := &c.quantities[c.shown[name]]
		result.sources.Set(name, q.error)
		setScatter(name, q.scatter)
	}
	for _, m := range passed {
		e, scatter := c.errorOf(row, m)
		if m.errors.column >= 0 {
			result.sources.Set(m.Column, e)
		}
		setScatter(m.Column, scatter)
	}
	c.correlate(row, shown, &result.annex)
	if result.annex.Width() > artifacts.MaxCells/c.size() {
		return fmt.Errorf("the correlations of the columns are more than the limit of %d numbers; "+
			"derive fewer columns, or select fewer rows", artifacts.MaxCells)
	}
	return result.sources.EndRow()
}

func (c *computation) report(warn Warn) {
	for _, m := range c.all {
		if m.unknown > 0 {
			warn("%s is missing in %d of %d rows, so the errors that depend on it are unknown, and are left empty; "+
				"write 0 there if %s is exact", m.Errors, m.unknown, c.size(), m.Column)
		}
		if m.empty {
			warn("%s is empty in every row of its table, so %s is taken as exact", m.Errors, m.Column)
		}
	}
	for _, s := range c.steps {
		s.report(c.size(), warn)
	}
}
