package col

import (
	"slices"
	"strings"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/pipeline"
)

// Parameters returns the columns of a table that say what a row is for, as opposed to what was found.
func Parameters(layout pipeline.Layout) []string {
	return slices.DeleteFunc(slices.Clone(layout.Columns), func(name string) bool { return !isKey(layout, name) })
}

func isKey(layout pipeline.Layout, name string) bool {
	listed := slices.Contains(layout.Coordinates, name) || slices.Contains(layout.Parameters, name) ||
		slices.Contains(layout.Implied, name)
	return (listed || namesParameter(name)) && layout.Roles[name] != pipeline.RoleResult
}

// namesParameter reports whether a column has the name of one of datline's parameters, with or without a unit.
func namesParameter(name string) bool { return IsParameter(Respelt(withoutUnit(name))) }

// RoleOf returns the role of a column. A role in the layout wins. Otherwise the column is a parameter if it is listed
// or named as one, an error if its name ends in _err, and a result in all other cases.
func RoleOf(layout pipeline.Layout, name string) pipeline.Role {
	switch role, stated := layout.Roles[name]; {
	case stated:
		return role
	case isKey(layout, name):
		return pipeline.RoleParameter
	case strings.HasSuffix(name, "_err"):
		return pipeline.RoleError
	}
	return pipeline.RoleResult
}

// Overruled returns the columns that are named like datline's parameters, but are results or labels in this table.
func Overruled(layout pipeline.Layout) (names []string) {
	plain := PlainNames(layout.Columns)
	for i, name := range layout.Columns {
		role := layout.Roles[name]
		if IsParameter(plain[i]) && (role == pipeline.RoleResult || role == pipeline.RoleLabel) {
			names = append(names, plain[i])
		}
	}
	return names
}

// alwaysResults are the columns that are results in any table.
var alwaysResults = []Column{LogLambda, Measured, Saturated, Hc, Tc, Chi2, Dof, PValue, ErrorScale, Status, Note}

// bookkeeping are the names of settings that say how a block of rows was produced, and not what it is for.
var bookkeeping = strings.Fields("seed run job id pid sample realization date time host node file")

// IsBookkeeping reports whether a setting is likely to be a label, and not a parameter.
func IsBookkeeping(name string) bool { return slices.Contains(bookkeeping, strings.ToLower(name)) }

// FileRoles returns the roles of the columns in a user's table, as far as the table itself shows them. settings are the
// columns that stand over blocks of rows, or that a program was given as params.
//
// A parameter gets no entry in the result. So wherever a layout has the role parameter, the spec has stated it.
func FileRoles(table *artifacts.Table, settings []string) map[string]pipeline.Role {
	roles := map[string]pipeline.Role{}
	stated, guessed := ErrorColumns(table.Columns)
	for c, name := range table.Columns {
		switch {
		case slices.Contains(settings, name):
			if IsBookkeeping(name) {
				roles[name] = pipeline.RoleUnstated
			}
		case namesParameter(name):
			// A column with errors may be no parameter. It may be a measured temperature, or another quantity that is
			// called rho.
			if hasNumbers(table, stated[c]) {
				roles[name] = pipeline.RoleUnstated
			}
		case hasNumbers(table, guessed[c]) || slices.Contains(alwaysResults, Named(name)):
			roles[name] = pipeline.RoleResult
		default:
			roles[name] = pipeline.RoleUnstated
		}
	}
	for _, e := range guessed {
		if e >= 0 && roles[table.Columns[e]] == pipeline.RoleUnstated {
			roles[table.Columns[e]] = pipeline.RoleError
		}
	}
	return roles
}

// hasNumbers reports whether a column has any number other than 0. It is false for the place −1.
func hasNumbers(table *artifacts.Table, column int) bool {
	return column >= 0 && slices.ContainsFunc(table.Rows, func(row []artifacts.Value) bool {
		x, _ := row[column].Number()
		return x != 0
	})
}
