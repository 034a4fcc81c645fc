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
			outcomes = append(outcomes, withRole(layout, pipeline.RoleResult)...)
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

// withRole returns the columns whose role the layout states as that one.
func withRole(layout pipeline.Layout, role pipeline.Role) []string {
	return slices.DeleteFunc(slices.Clone(layout.Columns), func(name string) bool { return layout.Roles[name] != role })
}

// Unstated returns, for each input, the columns that it shares with those before it, and that neither
// side knows for a key or a result. The list is nil if no input has any.
func Unstated(layouts []pipeline.Layout) (all [][]string) {
	earlier := map[string]pipeline.Role{}
	for _, layout := range layouts {
		var shared []string
		for _, name := range layout.Columns {
			role, known := earlier[name]
			if !known {
				earlier[name] = layout.Roles[name]
			}
			if role == pipeline.RoleUnstated && layout.Roles[name] == pipeline.RoleUnstated {
				shared = append(shared, name)
			}
		}
		all = append(all, shared)
	}
	if !slices.ContainsFunc(all, func(shared []string) bool { return shared != nil }) {
		return nil
	}
	return all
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
