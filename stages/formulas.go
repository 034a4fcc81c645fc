package stages

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/formula"
	"github.com/datline/datline/stages/internal/model"
)

// This file has the helpers that the kinds derive and fit share.

// identifier matches a name that a formula can use.
var identifier = regexp.MustCompile(`^[\pL_][\pL\d_]{0,63}$`)

// parseFormula parses the formula of a parameter. An error points at the character where the formula goes wrong.
func parseFormula(parameter string, raw pipeline.Raw) (*formula.Formula, error) {
	text, err := raw.Text()
	if err != nil {
		return nil, raw.Errorf("%s: expected a formula, such as 1 - T/T_g", parameter)
	}
	f, mistake := formula.Parse(text)
	if mistake != nil {
		return nil, raw.ErrorAt(mistake.Offset, "%s: %v", parameter, mistake)
	}
	return f, nil
}

// newName returns a key of a map in the spec as the name of a new result. It refuses a name that a formula could not
// use.
func newName(parameter string, key pipeline.Raw) (string, error) {
	name, _ := key.Text() // A key is always text.
	if !identifier.MatchString(name) {
		return "", key.Errorf("%s: %.60q cannot stand in a formula; use letters, digits and _, "+
			"and put quotes round a formula that has a comma", parameter, name)
	}
	return name, nil
}

// isPi reports whether a name stands for π, provided that no column or parameter has that name.
func isPi(name formula.Name) bool {
	return name.Stage == "" && (strings.EqualFold(name.Column, "pi") || name.Column == "π")
}

// piText is π as it stands in a resolved formula.
var piText = strconv.FormatFloat(math.Pi, 'g', -1, 64)

// mainLayouts returns the layout of the main table of each stage under needs.
func mainLayouts(s *pipeline.Setting) (layouts []pipeline.Layout, err error) {
	for need := range s.Needs() {
		layout, err := s.Layout(pipeline.Need(need+1), pipeline.Main)
		if err != nil {
			return nil, model.Blame("needs", err)
		}
		layouts = append(layouts, layout)
	}
	return layouts, nil
}

// withoutImplied returns the layouts without the implied parameters that the tables will lack at run time. An implied
// parameter stays if some input states it, or if it is among the used columns.
func withoutImplied(layouts []pipeline.Layout, used []string) []pipeline.Layout {
	present := slices.Clone(used)
	for _, layout := range layouts {
		present = append(present, layout.Coordinates...)
	}
	layouts = slices.Clone(layouts)
	for i, layout := range layouts {
		layouts[i].Columns = slices.DeleteFunc(slices.Clone(layout.Columns), func(name string) bool {
			return slices.Contains(layout.Implied, name) && !slices.Contains(present, name)
		})
	}
	return layouts
}

// yielding returns the layouts without the implied parameter c, if some input has a user's own column of that name. A
// formula then means the user's column, and no rows are joined on it.
func yielding(layouts []pipeline.Layout, c col.Column) []pipeline.Layout {
	isIt := func(name string) bool { return strings.EqualFold(name, c.String()) }
	implies := func(layout pipeline.Layout) bool { return slices.ContainsFunc(layout.Implied, isIt) }
	foreign := func(layout pipeline.Layout) bool {
		named := slices.ContainsFunc(col.PlainNames(layout.Columns), isIt)
		return named && !implies(layout) && !col.States(layout, c)
	}
	if !slices.ContainsFunc(layouts, foreign) {
		return layouts
	}
	layouts = slices.Clone(layouts)
	for i, layout := range layouts {
		if implies(layout) {
			layouts[i].Columns = slices.DeleteFunc(slices.Clone(layout.Columns), isIt)
		}
	}
	return layouts
}

// stillImplied returns the names, except for the implied parameters that [yielding] has removed from a layout.
func stillImplied(layouts []pipeline.Layout, names []string) []string {
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool {
		return slices.ContainsFunc(layouts, func(layout pipeline.Layout) bool {
			return slices.Contains(layout.Implied, name) && !slices.Contains(layout.Columns, name)
		})
	})
}
