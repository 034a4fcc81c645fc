package derive

import (
	"slices"

	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages/internal/col"
)

// Layout returns the layout of the derived table, given the layouts of the inputs.
func Layout(layouts []pipeline.Layout, definitions []Definition) pipeline.Layout {
	var tables, parameters [][]string
	for _, layout := range layouts {
		tables = append(tables, layout.Columns)
		parameters = append(parameters, col.Parameters(layout))
	}
	names, places := visible(tables)
	result := pipeline.Layout{Origins: map[string][]string{}, Roles: map[string]pipeline.Role{}}
	result.Adopted = col.StatedIn(layouts...)
	for i, name := range names {
		from := layouts[places[i].input]
		redefined := slices.ContainsFunc(definitions, func(d Definition) bool { return d.Name == name })
		if slices.Contains(parameters[places[i].input], name) {
			result.Parameters = append(result.Parameters, name)
		}
		if role, stated := from.Roles[name]; stated {
			result.Roles[name] = role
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
		measured := d.Of != nil
		for _, s := range d.valueSources() {
			from := result
			if s.Input > 0 {
				from = layouts[s.Input-1]
			}
			role := col.RoleOf(from, s.Column)
			measured = measured || role == pipeline.RoleResult || role == pipeline.RoleError
			isKey := s.Input > 0 && slices.Contains(parameters[s.Input-1], s.Column)
			if isKey || role == pipeline.RoleUnstated && from.Origins[s.Column] == nil {
				origins = append(origins, s.Column)
			}
			if !isKey {
				origins = append(origins, from.Origins[s.Column]...)
			}
		}
		result.Origins[d.Name] = col.SortedSet(origins)
		result.Results = append(result.Results, d.outputs()...)
		setRole(result, d, measured)
	}
	result.Columns = withDefinitions(names, definitions)
	return result
}

// setRole gives a new column the role that it would have in a user's file. measured says that the column is derived
// from a result, or that a formula gives it an error.
func setRole(layout pipeline.Layout, d Definition, measured bool) {
	layout.Roles[d.outputs()[1]] = pipeline.RoleError
	_, stated := layout.Roles[d.Name]
	switch {
	case col.IsParameter(d.Name) && !stated && measured:
		layout.Roles[d.Name] = pipeline.RoleUnstated
	case col.IsParameter(d.Name) || slices.Contains(layout.Parameters, d.Name): // The role stays as it is.
	case measured:
		layout.Roles[d.Name] = pipeline.RoleResult
	case !stated:
		layout.Roles[d.Name] = pipeline.RoleUnstated
	}
}
