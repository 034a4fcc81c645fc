package stages

import (
	"maps"
	"slices"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/internal/suggest"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages/internal/col"
)

// statedRoles is the type of the parameter roles, which gives a role to columns of a user's table.
type statedRoles map[string]statedRole

type statedRole pipeline.Role

// Choices returns the roles that a spec may state. The role error is not among them, because a column gets that role
// from its name.
func (statedRole) Choices() []string {
	return []string{string(pipeline.RoleParameter), string(pipeline.RoleLabel), string(pipeline.RoleResult)}
}

const rolesDoc = "What the columns of the table are for, as in {L: parameter, sample: label, seconds: result}. A " +
	"parameter says what a row is for, and each of its values gets a separate fit. A label names a row, and a result " +
	"is something that was found. Rows are joined on parameters and labels, and never on results."

// of returns the roles of a table's columns. A role that the spec states wins over the role that [col.FileRoles] finds.
// If the spec names a column that the table lacks, of returns an error together with the other roles.
func (stated statedRoles) of(table *artifacts.Table, settings []string) (roles map[string]pipeline.Role, err error) {
	roles = col.FileRoles(table, settings)
	for _, name := range slices.Sorted(maps.Keys(stated)) {
		c := col.Find(name, table.Columns)
		if c < 0 {
			hint := suggest.Hint(name, table.Columns)
			err = pipeline.Invalid("roles", "roles: the table has no column %q; %s", name, hint)
			continue
		}
		roles[table.Columns[c]] = pipeline.Role(stated[name])
	}
	return roles, err
}
