// Package derive does the work of the kind derive: it joins tables, and computes new columns with their errors. Errors
// are propagated to first order, with exact derivatives.
//
// The package uses these words, beside those of package sources:
//   - A key of a join is a column in which two rows must agree to be partners.
//   - A measurement is a column of an input that the computation uses.
//   - A step computes one new column from its [Definition].
//   - The annex of a table holds the correlations between the columns of each row.
package derive

import (
	"slices"
	"strings"

	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages/internal/col"
)

// The types in this file enter a task's key as JSON, so the names in their tags are frozen.

// Input says how one table is joined to the tables before it.
type Input struct {
	// Order lists the columns by which the table's rows are sorted.
	Order []string `json:"order"`
	// On lists the columns in which the table's rows must agree with the rows of the earlier tables.
	On []string `json:"on"`
	// Chosen says that the user has named the columns in On.
	Chosen bool `json:"chosen"`
}

// Definition defines a new column by a formula.
type Definition struct {
	Name string `json:"name"`
	// Formula has a variable for each of Sources, in that order.
	Formula string   `json:"formula"`
	Sources []Source `json:"sources"`
	// Of is set if the formula defines an error, as a formula named y_err does. The column's value is then copied from
	// Of.
	Of *Source `json:"of"`
}

// Source is a column that a formula reads. Input is the number of its table, counted from 1. An Input of 0 means the
// column of an earlier definition.
type Source struct {
	Input  int    `json:"input"`
	Column string `json:"column"`
	// Errors is the name of the column that holds the errors of Column, if the table has such a column.
	Errors string `json:"errors"`
}

// PlanJoin returns how each table is joined. The keys are the columns in on. If on is nil, they are the parameters that
// the tables share.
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
		// A shared column is a key if either side knows it as a parameter, since a user's table knows few parameters.
		shared := slices.DeleteFunc(slices.Clone(layout.Columns), func(name string) bool {
			return !anyHas(layouts[:len(inputs)], name) || slices.Contains(outcomes, name) ||
				!slices.Contains(own, name) && !slices.Contains(earlier, name)
		})
		inputs = append(inputs, Input{Order: layout.Coordinates, On: shared, Chosen: on != nil})
		earlier = append(earlier, own...)
	}
	return inputs
}

// withRole returns the columns to which the layout gives that role.
func withRole(layout pipeline.Layout, role pipeline.Role) []string {
	return slices.DeleteFunc(slices.Clone(layout.Columns), func(name string) bool { return layout.Roles[name] != role })
}

// Unstated returns, for each input, the columns that it shares with earlier inputs and whose role neither side states.
// The result is nil if no input has such a column.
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

// place locates a column of the join, by the index of its input and its index in that input.
type place struct{ input, column int }

// visible returns the names of a join's columns, and the place of each. A name that several tables have means the
// column of the first such table. Its _err column must come from the same table.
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

// valueSources returns the columns that the value of the new column depends on.
func (d Definition) valueSources() []Source {
	if d.Of != nil {
		return []Source{*d.Of}
	}
	return d.Sources
}

// withDefinitions appends the names of the new columns to names. A new column that replaces an existing column keeps
// that column's position.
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
