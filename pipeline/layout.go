package pipeline

import (
	"fmt"
	"slices"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/internal/suggest"
)

// Layout says exactly which columns a table will have, and what each column is for. Every other list in it names some
// of the Columns. A [Snapshot] stores a Layout as JSON under the names of its fields, so those names are frozen.
type Layout struct {
	Columns []string
	// Coordinates are the columns that hold coordinates of the tasks. The planner fills this list in.
	Coordinates []string
	// Implied are the added parameters that every task has at their defaults. A task that reads the table gets these
	// columns only if it calls [Setting.UseColumns].
	Implied []string
	// Dependent are the coordinates that a [Selector] has chosen. They follow from the other coordinates, so they tell
	// no rows apart.
	Dependent []string
	// Parameters are further columns that say what a row is for, as opposed to what was found.
	Parameters []string
	// Adopted are those Parameters that mean the same as a kind's added parameter of that name. Any other column with
	// the name of an added parameter is the user's own.
	Adopted []string
	// Roles has the role of each column that the lists above do not settle. Such a column comes from
	// a user's file, or is a result that is named like a parameter of another kind.
	Roles map[string]Role
	// Text are the columns that hold something other than numbers.
	Text []string
	// Results are columns that a run prints, beyond the kind's [Info.Headline]. They are for a kind that cannot list
	// its results beforehand.
	Results []string
	// Origins has, for each column that is computed from parameters, the names of those parameters.
	Origins map[string][]string

	// table is the table itself, if planning has read it.
	table *artifacts.Table
}

// Role says what a column is for.
type Role string

const (
	// RoleParameter is for a column that says what a row is for. Rows are joined on it, and each of its values gets its
	// own fit.
	RoleParameter Role = "parameter"
	// RoleLabel is for a column that names a row, as the number of a sample does. Rows are joined on it, and one fit
	// takes the rows of all its values.
	RoleLabel Role = "label"
	// RoleResult is for a column that holds what was found.
	RoleResult Role = "result"
	// RoleError is for a column that holds the errors of another column.
	RoleError Role = "error"
	// RoleUnstated is for a column of a user's file whose role is not known.
	RoleUnstated Role = "unstated"
)

// isText reports whether a cell holds something other than a number.
func isText(v artifacts.Value) bool {
	_, numeric := v.Number()
	return !numeric && !v.IsNull()
}

// LayoutOf returns the layout of a table that has already been read.
func LayoutOf(table *artifacts.Table) Layout {
	layout := Layout{Columns: table.Columns, table: table}
	for c, name := range table.Columns {
		if slices.ContainsFunc(table.Rows, func(row []artifacts.Value) bool { return isText(row[c]) }) {
			layout.Text = append(layout.Text, name)
		}
	}
	return layout
}

// columnLists is what planning knows of a stage's tables.
type columnLists struct {
	// coordinates names every coordinate that some task states. implied names every coordinate that some task leaves
	// out of its tables.
	coordinates, implied []string
	// layouts has an entry for each table that some task stores. It lists the columns that come after the coordinates.
	layouts map[string]*Layout
	// tolerated are the columns of the users' files that the stage or its needs read. A where or a by may name them,
	// even if they do not reach this stage's tables.
	tolerated []string
	// atHand are the users' tables that planning has read for the stage.
	atHand []*artifacts.Table
	// unread says that the stage's columns will be known only when a user's program has run.
	unread bool
}

// union appends the names that the list lacks.
func union(list []string, names ...string) []string {
	var listed map[string]bool
	if len(names) > 32 { // A file may have thousands of columns.
		listed = make(map[string]bool, len(list))
		for _, name := range list {
			listed[name] = true
		}
	}
	for _, name := range names {
		if listed[name] || listed == nil && slices.Contains(list, name) {
			continue
		}
		list = append(list, name)
		if listed != nil {
			listed[name] = true
		}
	}
	return list
}

// addLayout merges the layout of one task's table into the stage's layout of that table.
func (c *columnLists) addLayout(table string, own Layout) {
	if c.layouts == nil {
		c.layouts = map[string]*Layout{}
	}
	if c.layouts[table] == nil {
		c.layouts[table] = &Layout{Origins: map[string][]string{}, Roles: map[string]Role{}}
	}
	all := c.layouts[table]
	all.Columns = union(all.Columns, own.Columns...)
	all.Parameters = union(all.Parameters, own.Parameters...)
	all.Adopted = union(all.Adopted, own.Adopted...)
	for name, role := range own.Roles {
		// A known role replaces an unstated one, since one task of a program may have left a column's errors empty.
		if known := all.Roles[name]; known == "" || known == RoleUnstated {
			all.Roles[name] = role
		}
	}
	for _, name := range own.Columns {
		if role := own.Roles[name]; role == RoleParameter || role == RoleLabel {
			all.Parameters = union(all.Parameters, name)
		}
	}
	if own.table != nil {
		c.atHand = append(c.atHand, own.table)
	}
	all.Text = union(all.Text, own.Text...)
	all.Results = union(all.Results, own.Results...)
	for name, origins := range own.Origins {
		all.Origins[name] = union(all.Origins[name], origins...)
	}
}

// listCoordinates collects the names of the tasks' coordinates, in the order in which they come.
func (s *stage) listCoordinates() {
	sameName := func(a, b Coordinate) bool { return a.Name == b.Name }
	var last, lastImplied Coordinates
	for _, t := range s.tasks {
		// Nearly every task has the same names as the one before.
		if !slices.EqualFunc(t.description.Coordinates, last, sameName) {
			last = t.description.Coordinates
			s.coordinates = union(s.coordinates, last.names()...)
		}
		if !slices.EqualFunc(t.implied, lastImplied, sameName) {
			lastImplied = t.implied
			s.implied = union(s.implied, lastImplied.names()...)
		}
	}
}

// states reports whether some task has the coordinate in its tables.
func (s *stage) states(coordinate string) bool { return slices.Contains(s.coordinates, coordinate) }

func (s *stage) tableInfo(table string) (TableInfo, error) {
	var names []string
	for _, info := range s.kind.Tables {
		if info.Name == table && s.unread {
			return info, errUnread
		}
		if info.Name == table {
			return info, nil
		}
		names = append(names, info.Name)
	}
	return TableInfo{}, fmt.Errorf("the stage %q has no table %q; %s", s.name, table, suggest.Hint(table, names))
}

// layout returns the layout that a table of the stage has once the rows of all its tasks are joined.
func (s *stage) layout(table string) (Layout, error) {
	if _, err := s.tableInfo(table); err != nil {
		return Layout{}, err
	}
	own := s.layouts[table]
	if own == nil {
		return Layout{}, fmt.Errorf("the stage %q makes no table %q with these parameters; see `datline kinds %s`",
			s.name, table, s.kind.Name)
	}
	return Layout{
		Columns:     union(slices.Concat(s.coordinates, s.implied), own.Columns...),
		Coordinates: s.coordinates,
		Implied:     slices.DeleteFunc(slices.Clone(s.implied), s.states),
		Dependent:   s.selection.dependent(),
		Parameters:  own.Parameters,
		Adopted:     own.Adopted,
		Roles:       own.Roles,
		Text:        own.Text,
		Results:     own.Results,
		Origins:     own.Origins,
	}, nil
}

// possibleColumns returns the names by which a spec may refer to a table's columns in places where a missing column
// does no harm, such as where and by. The list includes columns that the table lacks with these parameters. It decides
// how such names are read, and the outcome enters keys. So a later release must not drop a name from it.
func (s *stage) possibleColumns(table string) ([]string, error) {
	info, err := s.tableInfo(table)
	if err != nil {
		return nil, err
	}
	names := union(slices.Concat(s.coordinates, s.implied), s.tolerated...)
	names = union(names, info.Columns...)
	if own := s.layouts[table]; own != nil {
		names = union(names, own.Columns...)
	}
	return names, nil
}

// hasColumn reports whether any table of the stage has the column.
func (s *stage) hasColumn(name string) bool {
	for _, own := range s.layouts {
		if slices.Contains(own.Columns, name) {
			return true
		}
	}
	return slices.Contains(s.coordinates, name) || slices.Contains(s.implied, name)
}

// hasOwnColumn reports whether the stage's main table has a column of this name that is neither a coordinate nor in
// [Layout.Adopted].
func (s *stage) hasOwnColumn(name string) bool {
	own := s.layouts[Main]
	return own != nil && !s.states(name) && slices.Contains(own.Columns, name) && !slices.Contains(own.Adopted, name)
}
