package col

import (
	"slices"

	"github.com/datline/datline/internal/suggest"
	"github.com/datline/datline/pipeline"
)

// Match finds the column that a name from the spec means, and gives the name that column's spelling. If there is no
// such column, it returns an error that points at the parameter.
func Match(parameter string, name *string, columns []string) error {
	if *name == "" {
		return pipeline.Invalid(parameter, "%s is missing; name a column", parameter)
	}
	i := suggest.Match(*name, columns)
	if i < 0 {
		i = suggest.Match(*name, PlainNames(columns))
	}
	if i < 0 {
		return pipeline.Invalid(
			parameter,
			"%s: the input has no column %q; %s",
			parameter,
			*name,
			suggest.Hint(*name, columns),
		)
	}
	*name = columns[i]
	return nil
}

// MatchNumbers does what [Match] does, and also checks that the column and its errors hold numbers in one unit.
func MatchNumbers(s *pipeline.Setting, parameter string, name *string, layout pipeline.Layout) error {
	if err := Match(parameter, name, layout.Columns); err != nil {
		return err
	}
	for _, column := range []string{*name, Named(*name).ErrorsIn(layout.Columns).name} {
		if slices.Contains(layout.Text, column) {
			return pipeline.Invalid(
				parameter,
				"%s: the column %q holds text, and numbers are needed",
				parameter,
				column,
			)
		}
	}
	if err := CheckStatedUnits(s, *name, layout.Columns); err != nil {
		return pipeline.Invalid(parameter, "%s: %w", parameter, err)
	}
	return nil
}

// MatchWhere returns the conditions with their columns spelt as in a table of a stage under needs. It also tells the
// plan that the task uses those columns and selects by them.
func MatchWhere(s *pipeline.Setting, where pipeline.Where, need pipeline.Need, table string) (pipeline.Where, error) {
	columns, err := s.Columns(need, table)
	if err != nil {
		return nil, err
	}
	where, err = where.Resolved(columns)
	if err != nil {
		return nil, err
	}
	for _, condition := range where {
		s.UseColumns(condition.Name)
	}
	return s.Select(where, need)
}

// Find returns the place of the column that a name in a formula means, or −1. A table stage may have respelt the header
// of its file, so Find also accepts the spelling that the file has.
func Find(name string, columns []string) int {
	plain := PlainNames(columns)
	if i := slices.Index(plain, name); i >= 0 && !slices.Contains(columns, name) {
		return i
	}
	if i := suggest.Match(name, columns); i >= 0 {
		return i
	}
	return suggest.Match(Respelt(name), plain)
}
