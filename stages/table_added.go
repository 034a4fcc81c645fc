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

// adoptAdded returns the columns of a user's table that are among [col.Added], and that mean what they mean
// to datline. Those columns, and the words in them, get datline's spelling.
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

// meansAdded reports whether a column, whose name is that of an added parameter, also has that meaning.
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

// canBe reports whether one of the added parameters can have a value.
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
