package stages

import (
	"slices"

	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages/internal/model"
)

// unitsTag returns the text by which a figure says its units. A figure without it is in the paper's units, or
// draws a table whose units are not known.
func unitsTag(t *pipeline.Task, drawn []drawnSeries) string {
	var all []model.Units
	for _, s := range drawn {
		all = append(all, model.UnitsIn(s.rows)...)
	}
	switch {
	case !slices.Contains(all, model.Natural):
		return ""
	case slices.Contains(all, model.Paper):
		t.Warn("the figure has series in natural units and series in the paper's units; " +
			"give their stages the same units")
		return "mixed units"
	}
	return "natural units"
}
