// Package derive joins tables, and computes new columns with their errors.
package derive

import (
	"slices"
	"strings"

	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages/internal/col"
)

// The types of this file enter a key as JSON, so the names in their tags are frozen.

// Input says how one table joins those before it.
type Input struct {
	// Order is the columns that its rows are sorted by.
	Order []string `json:"order"`
	// On is those in which its rows must agree with the earlier tables'. Chosen says that the user named them.
	On     []string `json:"on"`
	Chosen bool     `json:"chosen"`
}

// Definition is a new column.
type Definition struct {
	Name string `json:"name"`
	// Formula has a variable for each of Sources, in that order.
	Formula string   `json:"formula"`
	Sources []Source `json:"sources"`
	// Of, if set, gives the column's value, and the formula then gives its error.
	Of *Source `json:"of"`
}

// Source is a column of an input, which count from 1, or with an Input of 0 an earlier definition.
type Source struct {
	Input  int    `json:"input"`
	Column string `json:"column"`
	// Errors is the column that would hold its errors.
	Errors string `json:"errors"`
}

// PlanJoin says how tables are joined: on the given columns or, without any, on the parameters that they share.
func PlanJoin(layouts []pipeline.Layout, on []string) (inputs []Input) {
	var earlier, outcomes []string
	for _, layout := range layouts {
		own := col.Parameters(layout)
		if on != nil {
			own = slices.DeleteFunc(
				slices.Clone(on),
				func(name string) bool { return !slices.Contains(layout.Columns, name) },
			)
		}
		if on == nil {
			outcomes = append(outcomes, layout.Outcomes...)
		}
		// It is enough that one side knows a column for a parameter: a user's table knows few.
		shared := slices.DeleteFunc(slices.Clone(layout.Columns), func(name string) bool {
			return !anyHas(layouts[:len(inputs)], name) || slices.Contains(outcomes, name) ||
				!slices.Contains(own, name) && !slices.Contains(earlier, name)
		})
		inputs = append(inputs, Input{Order: layout.Coordinates, On: shared, Chosen: on != nil})
		earlier = append(earlier, own...)
	}
	return inputs
}

// anyHas reports whether one of the tables has the column.
func anyHas(layouts []pipeline.Layout, name string) bool {
	return slices.ContainsFunc(layouts, func(l pipeline.Layout) bool { return slices.Contains(l.Columns, name) })
}

// place is where a column of the join comes from.
type place struct{ input, column int }

// visible returns the columns of a join. A name in several tables means the first, and so does its error.
func visible(tables [][]string) (names []string, places []place) {
	owners := map[string]int{}
	for input, columns := range tables {
		for column, name := range columns {
			_, taken := owners[name]
			value, isError := strings.CutSuffix(name, "_err")
			owner, known := owners[value]
			if taken || isError && known && owner != input {
				continue
			}
			owners[name] = input
			names = append(names, name)
			places = append(places, place{input: input, column: column})
		}
	}
	return names, places
}

// outputs returns the columns that a definition sets.
func (d Definition) outputs() []string { return []string{d.Name, d.Name + "_err"} }

// valueSources returns those that its value depends on.
func (d Definition) valueSources() []Source {
	if d.Of != nil {
		return []Source{*d.Of}
	}
	return d.Sources
}

// withDefinitions appends the new columns, unless they take the place of one.
func withDefinitions(names []string, definitions []Definition) []string {
	for _, d := range definitions {
		for _, name := range d.outputs() {
			if !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
	}
	return names
}

// Layout returns that of the result.
func Layout(layouts []pipeline.Layout, definitions []Definition) pipeline.Layout {
	var tables, parameters [][]string
	for _, layout := range layouts {
		tables = append(tables, layout.Columns)
		parameters = append(parameters, col.Parameters(layout))
	}
	names, places := visible(tables)
	result := pipeline.Layout{Origins: map[string][]string{}}
	for i, name := range names {
		from := layouts[places[i].input]
		redefined := slices.ContainsFunc(definitions, func(d Definition) bool { return d.Name == name })
		if slices.Contains(parameters[places[i].input], name) {
			result.Parameters = append(result.Parameters, name)
		}
		if slices.Contains(from.Outcomes, name) {
			result.Outcomes = append(result.Outcomes, name)
		}
		if slices.Contains(from.Text, name) && !redefined {
			result.Text = append(result.Text, name)
		}
		if from.Origins[name] != nil {
			result.Origins[name] = from.Origins[name]
		}
	}
	for _, d := range definitions {
		var origins []string
		for _, s := range d.valueSources() {
			switch {
			case s.Input == 0:
				origins = append(origins, result.Origins[s.Column]...)
			case slices.Contains(parameters[s.Input-1], s.Column):
				origins = append(origins, s.Column)
			default:
				origins = append(origins, layouts[s.Input-1].Origins[s.Column]...)
			}
		}
		result.Origins[d.Name] = col.SortedSet(origins)
		result.Results = append(result.Results, d.outputs()...)
	}
	result.Columns = withDefinitions(names, definitions)
	return result
}
