package fits

import (
	"slices"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/model"
	"github.com/datline/datline/stages/internal/rows"
)

// This file decides which columns make separate fits.

// resolveRoles fills in Blocks, Outcomes, Stated and Unstated from the roles of the inputs' columns.
func (g *Grouping) resolveRoles(layouts []pipeline.Layout, shape Shape) {
	var blocks, outcomes, stated, unstated, across []string
	for _, layout := range layouts {
		outcomes = append(outcomes, col.Overruled(layout)...)
		settings := layout.Parameters
		if shape.Ungrouped {
			settings = slices.Concat(settings, layout.Coordinates)
		}
		for i, plain := range col.PlainNames(layout.Columns) {
			name := layout.Columns[i]
			switch role := layout.Roles[name]; {
			case role == pipeline.RoleParameter:
				stated = append(stated, plain)
				blocks = append(blocks, plain)
				continue
			case role == pipeline.RoleLabel || role == pipeline.RoleResult:
				continue
			case role == pipeline.RoleUnstated && (layout.Origins[name] == nil || col.IsParameter(plain)):
				unstated = append(unstated, plain)
			}
			if slices.Contains(settings, name) && !col.IsBookkeeping(name) {
				blocks = append(blocks, name)
			}
		}
		for _, variable := range shape.Variables {
			across = append(across, layout.Origins[variable.String()]...)
		}
	}
	settled := func(name string) bool {
		return slices.Contains(shape.Consumed, col.Named(name)) || slices.Contains(g.By, name) || shape.uses(name)
	}
	g.Outcomes = col.SortedSet(outcomes)
	g.Stated = slices.DeleteFunc(col.SortedSet(stated), settled)
	g.Blocks = slices.DeleteFunc(col.SortedSet(blocks), func(name string) bool {
		return settled(name) || col.IsParameter(name)
	})
	g.Unstated = slices.DeleteFunc(col.SortedSet(unstated), func(name string) bool {
		return settled(name) || slices.Contains(across, name)
	})
}

// resolveChosen handles inputs whose grids were chosen by the parameter resolution. If one rule has chosen all the
// grids, they follow from the other parameters, so one fit runs across them.
func (g *Grouping) resolveChosen(s *pipeline.Setting, shape Shape) {
	switch chosen, dependent := s.Chosen(); {
	case chosen == nil:
	case dependent:
		g.Outcomes = col.SortedSet(slices.Concat(g.Outcomes, chosen))
	case !slices.Contains(shape.Consumed, col.Points):
		s.Note("each grid has its own fit here, because the inputs have not all chosen their grids by one " +
			"resolution and from one list; to fit across the chosen grids, give that line stages of its own")
	}
}

// rolesIn returns the roles of those columns of a fit's table whose names do not show their roles.
func (g *Grouping) rolesIn(table pipeline.TableInfo) map[string]pipeline.Role {
	roles := map[string]pipeline.Role{}
	for _, name := range g.Stated {
		roles[name] = pipeline.RoleParameter
	}
	for _, name := range table.Columns {
		if table.Name == pipeline.Main && col.IsParameter(name) { // An exponent may be named alpha, for example.
			roles[name] = pipeline.RoleResult
		}
	}
	return roles
}

// settleKept empties each kept column whose values show that it is no parameter. An empty column does not split the
// rows into groups.
func (g *Grouping) settleKept(t *pipeline.Task, input *artifacts.Table, keep []string, shape Shape) {
	all := rows.Of(input)
	for _, name := range keep {
		c := col.Named(name)
		own := slices.Contains(col.Added, c) && col.HasOwn(input.Columns, c) &&
			(c != col.Units || model.UnitsIn(all) != nil)
		switch {
		case !input.Has(name) || slices.Contains(g.Stated, name) || own:
		case slices.Contains(g.Blocks, name):
			// Each value may go with a single x, as the time does in "# H = 0.3, seconds = 51". Splitting the rows by
			// such a column would leave nothing to fit.
			if rows.Count(all, c, shape.X) == rows.Count(all, c) {
				rows.Set(all, c, artifacts.Value{})
			}
		case slices.Contains(g.Unstated, name) && rows.Differ(all, c):
			if rows.Count(all, c, shape.X) < 2*rows.Count(all, c) {
				rows.Set(all, c, artifacts.Value{})
			} else {
				t.Warn("%s has errors, but is taken for a parameter, and each of its values gets a fit; "+
					"state its role under roles in the table's stage, or add by: %[1]s", name)
			}
		}
	}
}

// doubtPooling warns about a user's column that perhaps should have made separate fits. The values of such a column
// recur, and they follow neither from the variables nor from Y.
func (f *Fit) doubtPooling(shape Shape, unstated []string) {
	for _, c := range col.AllNamed(unstated...) {
		// doubtMoments warns of that case.
		if !rows.Differ(f.Rows, c) || c == col.Moment && col.IsCritical(shape.Y) {
			continue
		}
		values := rows.Count(f.Rows, c)
		if 2*values > len(f.Rows) || rows.Count(f.Rows, c, shape.Y) == values {
			continue
		}
		variables := append([]col.Column{c}, shape.Variables...)
		if len(shape.Variables) == 0 || rows.Count(f.Rows, variables...) > values {
			f.Doubt("rows that differ in %q are fitted together; if it is a parameter, add by: %[1]s, "+
				"and if not, state its role under roles in the table's stage", c.String())
			return
		}
	}
}
