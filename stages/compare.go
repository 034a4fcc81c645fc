package stages

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/fitting"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/model"
	"github.com/datline/datline/stages/internal/rows"
	"github.com/datline/datline/stages/internal/sources"
)

type compareParams struct {
	Source string       `spec:"source"`
	Values []comparison `spec:"values" oneof:"values"`
	// Units says that some input names its units. The table then names them too.
	Units bool `derived:"units" key:"inferred" since:"0.3.0"`
}

// comparison is one entry under values. It enters the key as JSON, so the names in its json tags are frozen.
type comparison struct {
	Quantity     string         `json:"Quantity" spec:"quantity"`
	From         pipeline.Need  `json:"From" spec:"from"`
	Column       string         `json:"Column" spec:"column"`
	Where        pipeline.Where `json:"Where" spec:"where"`
	Reference    float64        `json:"Reference" spec:"reference"`
	ReferenceErr float64        `json:"ReferenceErr" spec:"reference_err" default:"0" min:"0"`
}

var compareDocs = docs{
	"source":               "A text that says where the reference values come from, such as a citation.",
	"values":               "The quantities to compare. Each becomes one row of the table.",
	"values.quantity":      "The name that the quantity gets in the table.",
	"values.from":          "The stage that has computed the quantity. It must be under needs.",
	"values.column":        "The column that holds the quantity, in the main table of that stage.",
	"values.where":         "Conditions that select exactly one row of that table.",
	"values.reference":     "The published value to compare with.",
	"values.reference_err": "The error of the published value.",
}

var comparisonTable = pipeline.TableInfo{
	Name: pipeline.Main,
	Columns: col.Names(col.Quantity, col.Ours, col.Ours.Err(), col.Reference, col.Reference.Err(),
		col.Sigmas, col.Source),
	Summary: "A row for each quantity. The column ours is the computed value, and reference is the published value. " +
		"The column sigmas is ours minus reference, divided by their errors added in quadrature.",
}

func compareKind() pipeline.Kind[compareParams] {
	return pipeline.Kind[compareParams]{
		Info: pipeline.Info{
			Name: "compare",
			Summary: "Lists computed results beside published values, and warns if they differ by more than three " +
				"standard deviations. The published values enter no other computation.",
			Revision: 3,
			Needs:    pipeline.Needs{Gather: pipeline.All},
			Tables:   []pipeline.TableInfo{comparisonTable},
			Headline: col.Names(col.Quantity, col.Ours, col.Reference, col.Sigmas),
			Docs:     compareDocs,
		},
		Resolve: resolveCompare,
		Run:     runCompare,
	}
}

func resolveCompare(p *compareParams, s *pipeline.Setting) error {
	if len(p.Values) == 0 {
		return pipeline.Invalid("values", "values is missing; list the quantities to compare")
	}
	s.UseSources()
	p.Values = slices.Clone(p.Values) // The tasks of a matrix share the list.
	for i := range p.Values {
		if err := p.Values[i].resolve(s); err != nil {
			return err
		}
		layout, _ := s.Layout(p.Values[i].From, pipeline.Main) // resolve has just read this layout.
		p.Units = p.Units || col.States(layout, col.Units)
	}
	if p.Units {
		s.UseColumns(col.Units.String())
	}
	s.Promise(pipeline.Main, withUnits(comparisonTable, p.Units))
	return nil
}

func (c *comparison) resolve(s *pipeline.Setting) error {
	layout, err := s.Layout(c.From, pipeline.Main)
	if err != nil {
		return err
	}
	if err := col.MatchNumbers(s, "values", &c.Column, layout); err != nil {
		return err
	}
	s.UseColumns(c.Column)
	c.Where, err = col.MatchWhere(s, c.Where, c.From, pipeline.Main)
	if err != nil {
		return err
	}
	if tasks, known := s.Matching(c.From, c.Where); known && tasks != 1 {
		return pipeline.Invalid("values", "values: %s: %d tasks match, and one row is needed; change its where",
			c.Quantity, tasks)
	}
	return nil
}

func runCompare(_ context.Context, p *compareParams, t *pipeline.Task) error {
	main := newOutput(comparisonTable)
	main.Columns = withUnits(comparisonTable, p.Units).Columns
	traced := sources.NewWriter()
	for _, c := range p.Values {
		cells, err := c.compare(t, traced, p.Units)
		if err != nil {
			return err
		}
		cells[col.Source] = artifacts.Text(p.Source)
		cells.AddTo(main.Table)
	}
	return errors.Join(putAll(t, main), traced.Put(t))
}

// compare returns the row of one quantity. It also adds to traced the sources of the computed value's error.
func (c comparison) compare(t *pipeline.Task, traced *sources.Writer, namesUnits bool) (rows.Cells, error) {
	input, err := sources.Read(t, pipeline.Inputs{Need: c.From})
	if err != nil {
		return nil, err
	}
	input.Select(c.Where)
	if len(input.Rows) != 1 {
		return nil, fmt.Errorf("%s: %d rows match, and one is needed; change its where", c.Quantity, len(input.Rows))
	}
	ours := rows.Of(input.Table)[0]
	value := col.Named(c.Column)
	valueErr := value.ErrorsIn(input.Columns)
	cells := rows.Cells{
		col.Quantity:   artifacts.Text(c.Quantity),
		col.Ours:       ours.Value(value),
		col.Ours.Err(): ours.Value(valueErr),
	}
	if namesUnits {
		cells.Text(col.Units, string(model.UnitsOf(ours)))
	}
	cells.Estimate(col.Reference, fitting.Estimate{Value: c.Reference, Err: c.ReferenceErr})

	x, found := ours.Number(value)
	own := ours.Or(valueErr, 0)
	combined := math.Sqrt(math.FMA(own, own, c.ReferenceErr*c.ReferenceErr))
	if found && combined > 0 {
		sigmas := math.Round(10*(x-c.Reference)/combined) / 10
		cells.Number(col.Sigmas, sigmas)
		if math.Abs(sigmas) > 3 {
			t.Warn("%s is %.1f standard deviations from the reference", c.Quantity, math.Abs(sigmas))
		}
	}
	if found {
		place := slices.Index(input.Columns, c.Column)
		traced.Set(col.Ours.String(), input.Error(0, place, slices.Index(input.Columns, valueErr.String())))
	}
	return cells, traced.EndRow()
}
