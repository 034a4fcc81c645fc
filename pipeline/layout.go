package pipeline

import (
	"fmt"
	"slices"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/internal/suggest"
)

// Layout says exactly which columns a table will have.
type Layout struct {
	Columns []string
	// Coordinates are those of the columns that place the tasks. The planner fills them in.
	Coordinates []string
	// Implied are added parameters at their defaults, which are there only for [Setting.UseColumns].
	Implied []string
	// Dependent are those that a [Selector] has chosen for the other coordinates. They tell no rows apart.
	Dependent []string
	// Parameters are further ones that say what a row is for, and not what was found.
	Parameters []string
	// Adopted are those of the Parameters that stand for an added parameter of a kind. Any other column of such a
	// name is the user's own.
	Adopted []string
	// Roles has the role of each column that the lists above do not settle. Such a column comes from
	// a user's file, or is a result that is named like a parameter of another kind.
	Roles map[string]Role
	// Text are those that hold something other than numbers.
	Text []string
	// Results are those that a run prints, where the kind could not list them beforehand.
	Results []string
	// Origins has, for a column that is computed from parameters, the names of those.
	Origins map[string][]string

	// table is the table itself, if it is at hand.
	table *artifacts.Table
}

// Role says what a column is for.
type Role string

const (
	// RoleParameter says what a row is for. Rows are joined on it, and each of its values gets its own fit.
	RoleParameter Role = "parameter"
	// RoleLabel names a row, as the number of a sample does. Rows are joined on it, and a fit runs across it.
	RoleLabel Role = "label"
	// RoleResult is what was found.
	RoleResult Role = "result"
	// RoleError holds the errors of another column.
	RoleError Role = "error"
	// RoleUnstated is for a column of a user's file that may be any of these.
	RoleUnstated Role = "unstated"
)

// isText reports whether a cell holds something other than a number.
func isText(v artifacts.Value) bool {
	_, numeric := v.Number()
	return !numeric && !v.IsNull()
}

// LayoutOf returns the layout of a table that is at hand.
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
	// coordinates are those of any task, and implied those that some task leaves out.
	coordinates, implied []string
	// layouts has the columns that follow the coordinates, for each table that some task puts.
	layouts map[string]*Layout
	// tolerated are the columns of the files that the stage reads, or that its needs read.
	tolerated []string
	// atHand are the users' tables that planning has read for the stage.
	atHand []*artifacts.Table
	// unread says that its columns will be known only when a user's program has run.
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

// addLayout notes that a task puts a table with these columns.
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
		// One of a program's tables may have left a column's errors empty.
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

// layout returns the columns that a table of the stage has, with its tasks joined.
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

// possibleColumns returns the names that a spec may use of a table where a missing column does no
// harm, as in where and by. How those are read enters the keys, so this list may not shrink.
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

// hasOwnColumn reports whether the stage's main table has a column that is no parameter of any kind.
func (s *stage) hasOwnColumn(name string) bool {
	own := s.layouts[Main]
	return own != nil && !s.states(name) && slices.Contains(own.Columns, name) && !slices.Contains(own.Adopted, name)
}
