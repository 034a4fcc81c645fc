package derive

import (
	"fmt"
	"slices"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/stages/internal/sources"
)

// Warn is a function that receives warnings, with the arguments of fmt.Sprintf.
type Warn func(format string, args ...any)

// Joined holds the rows of several tables, side by side.
type Joined struct {
	tables []*sources.Table
	// picks[input][row] is the row of that input in that row of the join, or −1 if the input has no partner there.
	picks [][]int
}

func (j *Joined) size() int { return len(j.picks[0]) }

func (j *Joined) cell(row int, at place) artifacts.Value {
	if at.column < 0 || j.picks[at.input][row] < 0 {
		return artifacts.Value{}
	}
	return j.tables[at.input].Rows[j.picks[at.input][row]][at.column]
}

// find returns the place of a column in one input. If the input lacks the column, every cell at that place reads as
// empty.
func (j *Joined) find(input int, name string) place {
	return place{input: input, column: slices.Index(j.tables[input].Columns, name)}
}

// first returns the place of a column in the first table that has it.
func (j *Joined) first(name string) place {
	input := slices.IndexFunc(j.tables, func(t *sources.Table) bool { return t.Has(name) })
	return j.find(max(input, 0), name)
}

// Join joins the tables from left to right. It keeps every row of the first table, and repeats the row for each of its
// partners in the other tables. inputs is the result of [PlanJoin], and unstated is the result of [Unstated].
func Join(
	tables []*sources.Table,
	inputs []Input,
	unstated [][]string,
	definitions []Definition,
	warn Warn,
) (*Joined, error) {
	j := &Joined{tables: tables, picks: [][]int{make([]int, len(tables[0].Rows))}}
	for row := range j.picks[0] {
		j.picks[0][row] = row
	}
	if unstated == nil {
		unstated = make([][]string, len(tables))
	}
	width := 0
	for _, table := range tables {
		width += len(table.Columns)
	}
	mostRows := artifacts.MaxCells / max(width, 1)
	for input := 1; input < len(tables); input++ {
		m := j.match(input, inputs[input], unstated[input])
		m.addUnstated(j.candidates(input, unstated[input], definitions))
		m.partners = m.classes.partners(j.size())
		if total := m.size(); total > mostRows {
			return nil, fmt.Errorf("the join has %d rows, and the limit is %d; "+
				"name with on the columns that must agree", total, mostRows)
		}
		m.report(input+1, warn)
		j.add(m.partners)
	}
	return j, j.checkUnits()
}

// add joins the next table. partners lists that table's matching rows for each row of the join so far.
func (j *Joined) add(partners [][]int) {
	input := len(j.picks)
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
}

// uses returns, for each row of each table, the number of rows of the join that contain it.
func (j *Joined) uses() (counts [][]int) {
	for input, picks := range j.picks {
		counts = append(counts, make([]int, len(j.tables[input].Rows)))
		for _, row := range picks {
			if row >= 0 {
				counts[input][row]++
			}
		}
	}
	return counts
}
