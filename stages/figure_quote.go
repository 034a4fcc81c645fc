package stages

import (
	"slices"
	"strconv"
	"strings"

	"github.com/datline/datline/internal/units"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/rows"
)

// This file lets a legend state results, so that no number is typed into a label and goes stale.

func (l *layer) resolveQuote(s *pipeline.Setting) error {
	if l.Quote == nil {
		return nil
	}
	layout, err := s.Layout(l.From, pipeline.Main)
	if err != nil {
		return err
	}
	l.Quote = slices.Clone(l.Quote)
	for i := range l.Quote {
		if err := col.MatchNumbers(s, "layers", &l.Quote[i], layout); err != nil {
			return err
		}
	}
	s.UseColumns(l.Quote...)
	return nil
}

// quotable returns the rows from which the legend may quote. They are the rows of the stage's main table that meet the
// layer's conditions.
func (l *layer) quotable(t *pipeline.Task) ([]rows.Row, error) {
	if l.Quote == nil {
		return nil, nil
	}
	table, err := t.Table(pipeline.Inputs{Need: l.From}, pipeline.Main)
	if err != nil {
		return nil, err
	}
	l.Where.Apply(table)
	return rows.Of(table), nil
}

// labelOf returns the label of a series, followed by the results that the layer quotes. drawn is any row of the series,
// and results has the rows from quotable.
func (l *layer) labelOf(t *pipeline.Task, p *figureParams, drawn rows.Row, by []col.Column, results []rows.Row) string {
	if l.Quote == nil {
		return l.Label
	}
	own := rows.Where(results, func(r rows.Row) bool {
		differs := func(c col.Column) bool { return r.Table.Has(c.String()) && r.Text(c) != drawn.Text(c) }
		return !slices.ContainsFunc(by, differs)
	})
	if len(own) != 1 {
		t.Warn("a series has %d rows of results, not one, so %s is not quoted; choose with where or by",
			len(own), strings.Join(l.Quote, ", "))
		return l.Label
	}
	var parts []string
	if l.Label != "" {
		parts = append(parts, l.Label)
	}
	for _, c := range col.AllNamed(l.Quote...) {
		if _, known := own[0].Number(c); known {
			parts = append(parts, p.symbol(c)+" = "+quoted(own[0], c))
		}
	}
	return strings.Join(parts, ", ")
}

func quoted(r rows.Row, c col.Column) string {
	text := units.Measured(r.Float(c), r.Or(c.ErrorsIn(r.Table.Columns), 0))
	if c == col.Chi2 { // χ² has no error, but only its first digits mean anything.
		text = strconv.FormatFloat(r.Float(c), 'f', 1, 64)
	}
	return strings.ReplaceAll(text, "-", "−")
}
