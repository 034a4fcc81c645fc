package derive

import (
	"fmt"
	"slices"
	"strings"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/fits"
	"github.com/datline/datline/stages/internal/rows"
)

// Warn is told of doubts.
type Warn func(format string, args ...any)

// Joined is the rows of several tables, side by side.
type Joined struct {
	tables []*artifacts.Table
	// picks has, for each table, its row in each row of the join, or −1.
	picks [][]int
}

func (j *Joined) size() int { return len(j.picks[0]) }

func (j *Joined) cell(row int, at place) artifacts.Value {
	if at.column < 0 || j.picks[at.input][row] < 0 {
		return artifacts.Value{}
	}
	return j.tables[at.input].Rows[j.picks[at.input][row]][at.column]
}

// find returns the place of a column in one table. If it is not there, all its cells are empty.
func (j *Joined) find(input int, name string) place {
	return place{input: input, column: slices.Index(j.tables[input].Columns, name)}
}

// first returns the place of a column in the first table that has it.
func (j *Joined) first(name string) place {
	input := slices.IndexFunc(j.tables, func(t *artifacts.Table) bool { return t.Has(name) })
	return j.find(max(input, 0), name)
}

// Join keeps every row of the first table, once for each row of the others that agrees with it.
func Join(tables []*artifacts.Table, inputs []Input, warn Warn) (*Joined, error) {
	j := &Joined{tables: tables, picks: [][]int{make([]int, len(tables[0].Rows))}}
	for row := range j.picks[0] {
		j.picks[0][row] = row
	}
	width := 0
	for _, table := range tables {
		width += len(table.Columns)
	}
	for i := 1; i < len(tables); i++ {
		if err := j.add(i, inputs[i], artifacts.MaxCells/max(width, 1), warn); err != nil {
			return nil, err
		}
	}
	return j, nil
}

func (j *Joined) add(input int, how Input, mostRows int, warn Warn) error {
	left := j.size()
	keys := j.keys(input, how)
	all := rows.Of(keys)
	partners := make([][]int, left)
	total := 0
	for _, group := range rows.Group(all, col.AllNamed(keys.Columns...)...) {
		// A group keeps the order of the rows, so those of the join come first.
		var right []int
		for _, r := range group {
			if r.Index() >= left {
				right = append(right, r.Index()-left)
			}
		}
		for _, r := range group[:len(group)-len(right)] {
			partners[r.Index()] = right
			total += max(len(right), 1)
		}
	}
	if total > mostRows {
		return fmt.Errorf("the join has %d rows, and the limit is %d; name with on the columns that must agree",
			total, mostRows)
	}
	warnOfJoin(input, keys, partners, warn)

	picks := make([][]int, input+1)
	for row, right := range partners {
		if right == nil {
			right = []int{-1}
		}
		for _, partner := range right {
			for earlier := range input {
				picks[earlier] = append(picks[earlier], j.picks[earlier][row])
			}
			picks[input] = append(picks[input], partner)
		}
	}
	j.picks = picks
	return nil
}

// keys returns the columns to join on, for the rows so far and then for those of the new table.
func (j *Joined) keys(input int, how Input) *artifacts.Table {
	table := j.tables[input]
	keys := &artifacts.Table{Rows: make([][]artifacts.Value, j.size()+len(table.Rows))}
	for _, name := range how.On {
		var cells []artifacts.Value
		at := j.first(name)
		for row := range j.size() {
			cells = append(cells, folded(j.cell(row, at)))
		}
		for row := range table.Rows {
			cells = append(cells, folded(table.Cell(row, name)))
		}
		// Two stages that were measured in two ways are still about the same things.
		effort := slices.Contains(fits.Effort, col.Named(name))
		if effort && !how.Chosen && constant(cells[:j.size()]) && constant(cells[j.size():]) {
			continue
		}
		keys.Columns = append(keys.Columns, name)
		for row, cell := range cells {
			keys.Rows[row] = append(keys.Rows[row], cell)
		}
	}
	rows.UnifyRoundings(rows.Of(keys), col.AllNamed(keys.Columns...)...)
	return keys
}

// folded takes the letter case out of a text.
func folded(v artifacts.Value) artifacts.Value {
	if _, numeric := v.Number(); numeric || v.IsNull() {
		return v
	}
	return artifacts.Text(strings.ToLower(v.String()))
}

func constant(cells []artifacts.Value) bool {
	return !slices.ContainsFunc(cells, func(v artifacts.Value) bool { return v.Compare(cells[0]) != 0 })
}

func warnOfJoin(input int, keys *artifacts.Table, partners [][]int, warn Warn) {
	lonely := 0
	for _, right := range partners {
		if right == nil {
			lonely++
		}
	}
	switch {
	case lonely > 0:
		warn("%d of %d rows agree with no row of input %d%s, and have no values from it; "+
			"on names the columns that must agree", lonely, len(partners), input+1, culprit(keys, partners))
	case len(keys.Columns) == 0 && len(partners) > 1 && len(partners[0]) > 1:
		warn("input %d shares no parameter with those before it, so every row is joined with every other; "+
			"on names the columns that must agree", input+1)
	}
}

// culprit names a value of the first lonely row that the new table has nowhere, if there is one.
func culprit(keys *artifacts.Table, partners [][]int) string {
	lonely := keys.Rows[slices.IndexFunc(partners, func(right []int) bool { return right == nil })]
	for c, name := range keys.Columns {
		agrees := func(row []artifacts.Value) bool { return row[c].Compare(lonely[c]) == 0 }
		if !slices.ContainsFunc(keys.Rows[len(partners):], agrees) {
			return fmt.Sprintf(" (it lacks %s = %v)", name, lonely[c])
		}
	}
	return ""
}
