package stages

import (
	"slices"

	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages/internal/model"
)

// unitsTag returns the small text that names the units of a figure. It is "" if the figure is in the paper's units, or
// if the units of its tables are not known.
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
