package derive

import (
	"fmt"
	"slices"

	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/model"
	"github.com/datline/datline/stages/internal/rows"
	"github.com/datline/datline/stages/internal/sources"
)

// checkUnits refuses a join of rows in different units. It also refuses two inputs that have no units in common, since
// none of their rows could be partners.
func (j *Joined) checkUnits() error {
	if !slices.ContainsFunc(j.tables, func(t *sources.Table) bool { return t.Has(col.Units.String()) }) {
		return nil
	}
	units := make([][]model.Units, len(j.tables)) // The units of each row of each input.
	for input, table := range j.tables {
		for _, r := range rows.Of(table.Table) {
			units[input] = append(units[input], model.UnitsOf(r))
		}
		for earlier := range input {
			if j.mixes(earlier, input, units) {
				return fmt.Errorf("input %d and input %d differ in their units, so they cannot be joined; give "+
					"their stages the same units; a table that states Z, graph and spin is in the paper's units, "+
					"unless it has a column units", earlier+1, input+1)
			}
		}
	}
	return nil
}

// mixes reports whether the inputs a and b are joined in different units, or have no units in common. units holds the
// units of every row of every input.
func (j *Joined) mixes(a, b int, units [][]model.Units) bool {
	differ := func(u, v model.Units) bool { return u != "" && v != "" && u != v }
	joined := false
	for row := range j.size() {
		if first, second := j.picks[a][row], j.picks[b][row]; first >= 0 && second >= 0 {
			if differ(units[a][first], units[b][second]) {
				return true
			}
			joined = true
		}
	}
	if joined || len(units[a]) == 0 || len(units[b]) == 0 {
		return false
	}
	shared := slices.Contains(units[a], units[b][0]) || slices.Contains(units[b], units[a][0])
	return !shared && differ(units[a][0], units[b][0])
}
