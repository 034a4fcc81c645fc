package stages

import (
	"fmt"
	"slices"
	"strings"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/internal/physics"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/model"
	"github.com/datline/datline/stages/internal/rows"
)

// adoptAdded finds the columns of a user's table that stand for added parameters, and returns their names. It gives
// those columns, and the words in them, datline's spelling.
//
// The name alone does not decide, since a user's column moment may be a magnetic moment. See meansAdded.
func adoptAdded(table *artifacts.Table) (adopted []string, err error) {
	for _, c := range col.Added {
		meansOther := func(place int) bool { return !meansAdded(table, place, c) }
		places := slices.DeleteFunc(col.FindSpellings(c, table.Columns), meansOther)
		if len(places) > 1 {
			return nil, fmt.Errorf("two columns could be %q; choose with rename", c)
		}
		for _, place := range places {
			table.Columns[place] = c.String()
			lowerCase(table, place)
			adopted = append(adopted, c.String())
		}
	}
	return adopted, nil
}

// meansAdded reports whether the column at a place, which is named like the added parameter c, also means that
// parameter. The table must have the other columns that [col.HasOwn] asks for, and every value must be possible for the
// parameter. A column with errors is a measured quantity and does not count, unless it is the moment.
func meansAdded(table *artifacts.Table, place int, c col.Column) bool {
	written := col.Named(table.Columns[place])
	isOther := func(r rows.Row) bool { return !r.Value(written).IsNull() && !canBe(c, r.Value(written)) }
	respelt := slices.Clone(table.Columns)
	respelt[place] = c.String()
	measured := c != col.Moment && table.Has(written.Err().String())
	return col.HasOwn(respelt, c) && !measured && !slices.ContainsFunc(rows.Of(table), isOther)
}

func lowerCase(table *artifacts.Table, column int) {
	for _, row := range table.Rows {
		if _, numeric := row[column].Number(); !numeric && !row[column].IsNull() {
			row[column] = artifacts.Text(strings.ToLower(row[column].String()))
		}
	}
}

// canBe reports whether a value is possible for the added parameter c. For example, a moment lies from 0.25 to 4.
func canBe(c col.Column, value artifacts.Value) bool {
	x, numeric := value.Number()
	word := strings.ToLower(value.String())
	switch c {
	case col.Moment:
		return physics.Moment(x).Measurable()
	case col.PFerro:
		return numeric && 0 <= x && x <= 1
	case col.Units:
		return slices.Contains(model.Paper.Choices(), word)
	case col.Perturbation:
		return slices.Contains(model.RandomPerturbation.Choices(), word)
	}
	return numeric
}
