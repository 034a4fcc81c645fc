package stages

import (
	"context"
	"fmt"
	"math"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/pipeline"
)

type compareParams struct {
	Source string       `spec:"source" doc:"where the reference values come from"`
	Values []comparison `spec:"values" doc:"the quantities to compare"`
}

// comparison enters the key as JSON, so the names in its json tags are frozen.
type comparison struct {
	Quantity     string         `json:"Quantity" spec:"quantity" doc:"its name in the table"`
	From         pipeline.Need  `json:"From" spec:"from" doc:"the stage that has our value"`
	Column       string         `json:"Column" spec:"column" doc:"its column in that stage's main table"`
	Where        pipeline.Where `json:"Where" spec:"where" doc:"conditions that leave one row"`
	Reference    float64        `json:"Reference" spec:"reference" doc:"the value to compare with"`
	ReferenceErr float64        `json:"ReferenceErr" spec:"reference_err" default:"0" min:"0" doc:"its error"`
}

var compareColumns = []string{"quantity", "ours", "ours_err", "reference", "reference_err", "sigmas", "source"}

func compareKind() pipeline.Kind[compareParams] {
	return pipeline.Kind[compareParams]{
		Info: pipeline.Info{
			Name: "compare", Revision: 2, Summary: "Sets results beside published values, which enter no computation.",
			Needs:    pipeline.Needs{Gather: pipeline.All},
			Tables:   []pipeline.TableInfo{{Name: pipeline.Main, Columns: compareColumns, Summary: "ours minus the reference, in combined standard deviations"}},
			Headline: []string{"quantity", "ours", "reference", "sigmas"},
		},
		Resolve: resolveCompare,
		Run:     runCompare,
	}
}

func resolveCompare(p *compareParams, s *pipeline.Setting) error {
	if len(p.Values) == 0 {
		return pipeline.Invalid("values", "values is missing; list the quantities to compare")
	}
	p.Values = append([]comparison(nil), p.Values...)
	for i := range p.Values {
		if err := p.Values[i].resolve(s); err != nil {
			return err
		}
	}
	return nil
}

func (c *comparison) resolve(s *pipeline.Setting) error {
	layout, err := s.Layout(c.From, pipeline.Main)
	if err != nil {
		return err
	}
	if err := matchNumbers("values", &c.Column, layout); err != nil {
		return err
	}
	if c.Where, err = resolveWhere(s, c.Where, c.From, pipeline.Main); err != nil {
		return err
	}
	s.UseColumns(c.Column)
	if tasks, known := s.Matching(c.From, c.Where); known && tasks != 1 {
		return pipeline.Invalid("values", "values: %s: %d tasks match, and one row is needed; change its where", c.Quantity, tasks)
	}
	return nil
}

func runCompare(_ context.Context, p *compareParams, t *pipeline.Task) error {
	table := artifacts.NewTable(compareColumns...)
	for _, c := range p.Values {
		input, err := t.Table(pipeline.Inputs{Need: c.From}, pipeline.Main)
		if err != nil {
			return err
		}
		if c.Where.Apply(input); len(input.Rows) != 1 {
			return fmt.Errorf("%s: %d rows match, and one is needed; change its where", c.Quantity, len(input.Rows))
		}
		errColumn := errorsOf(input.Columns, c.Column)
		ours, sigmas, referenceErr := row{input, 0}, math.NaN(), math.NaN()
		if x, ok := ours.number(c.Column); ok {
			own := ours.float(errColumn)
			sigmas = math.Round(10*(x-c.Reference)/math.Sqrt(math.FMA(own, own, c.ReferenceErr*c.ReferenceErr))) / 10
		}
		if math.Abs(sigmas) > 3 && !math.IsInf(sigmas, 0) {
			t.Warn("%s is %.1f standard deviations from the reference", c.Quantity, math.Abs(sigmas))
		}
		if c.ReferenceErr > 0 {
			referenceErr = c.ReferenceErr
		}
		table.Add(artifacts.Text(c.Quantity), ours.Value(c.Column), ours.Value(errColumn),
			artifacts.Float(c.Reference), artifacts.Float(referenceErr), artifacts.Float(sigmas), artifacts.Text(p.Source))
	}
	return t.Put(pipeline.Main, table)
}
