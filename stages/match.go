package stages

import (
	"slices"

	"github.com/datline/datline/internal/suggest"
	"github.com/datline/datline/pipeline"
)

// matchColumn respells a column's name as among columns, or points at the parameter.
func matchColumn(parameter string, name *string, columns []string) error {
	if *name == "" {
		return pipeline.Invalid(parameter, "%s is missing; name a column", parameter)
	}
	i := suggest.Match(*name, columns)
	if i < 0 {
		i = suggest.Match(*name, plainNames(columns))
	}
	if i < 0 {
		return pipeline.Invalid(parameter, "%s: the input has no column %q; %s", parameter, *name, suggest.Hint(*name, columns))
	}
	*name = columns[i]
	return nil
}

// matchNumbers is matchColumn for a column that has to hold numbers, as have its errors.
func matchNumbers(parameter string, name *string, layout pipeline.Layout) error {
	if err := matchColumn(parameter, name, layout.Columns); err != nil {
		return err
	}
	for _, column := range []string{*name, errorsOf(layout.Columns, *name)} {
		if slices.Contains(layout.Text, column) {
			return pipeline.Invalid(parameter, "%s: the column %q holds text, and numbers are needed", parameter, column)
		}
	}
	return nil
}

// errorsOf returns the name of a column's _err, which may have a unit behind it. It need not exist.
func errorsOf(columns []string, name string) string {
	plain := plainNames(columns)
	c := slices.Index(columns, name)
	if c < 0 || slices.Contains(columns, name+"_err") {
		return name + "_err"
	}
	if e := slices.Index(plain, plain[c]+"_err"); e >= 0 {
		return columns[e]
	}
	return name + "_err"
}

// resolveWhere spells the names in conditions as a needed stage's table does.
func resolveWhere(s *pipeline.Setting, where pipeline.Where, need pipeline.Need, table string) (pipeline.Where, error) {
	columns, err := s.Columns(need, table)
	if err != nil {
		return nil, err
	}
	where, err = where.Resolved(columns)
	for _, condition := range where {
		s.UseColumns(condition.Name)
	}
	return where, err
}
