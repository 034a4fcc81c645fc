package derive

import (
	"fmt"
	"slices"
	"strings"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/fits"
	"github.com/datline/datline/stages/internal/rows"
)

// key is a column that the rows so far share with the next table. It has the cells of both, in that order.
type key struct {
	name  string
	cells []artifacts.Value
}

// classes has a number for each row of both sides. Rows with the same number agree in the keys.
type classes []int

// candidate is a shared column whose role is not stated.
type candidate struct {
	key
	// read says that a formula takes it from the next table, as b.E does. So the two sides may be meant to differ.
	read bool
	// agreeing is the number of rows so far that would keep a partner, were it a key.
	agreeing int
}

// matching says which rows of the next table go with each row so far.
type matching struct {
	// left is the number of rows so far.
	left    int
	keys    []key
	classes classes
	// others are the unstated columns that are taken for results.
	others   []key
	partners [][]int
}

// match starts a matching with the keys that are known.
func (j *Joined) match(input int, how Input, unstated []string) matching {
	m := matching{left: j.size(), classes: make(classes, j.size()+len(j.tables[input].Rows))}
	for _, name := range how.On {
		k := j.key(input, name)
		// Two stages that were measured or fitted in two ways are still about the same things.
		isWay := slices.Contains(fits.Effort, col.Named(name)) || name == col.Model.String()
		twoWays := isWay && constant(k.cells[:m.left]) && constant(k.cells[m.left:])
		if twoWays && !how.Chosen || slices.Contains(unstated, name) {
			continue
		}
		m.keys = append(m.keys, k)
		m.classes = m.classes.split(k)
	}
	return m
}

func (j *Joined) candidates(input int, unstated []string, definitions []Definition) (all []candidate) {
	for _, name := range unstated {
		isThis := func(s Source) bool { return s.Input == input+1 && s.Column == name }
		reads := func(d Definition) bool { return slices.ContainsFunc(d.Sources, isThis) }
		all = append(all, candidate{key: j.key(input, name), read: slices.ContainsFunc(definitions, reads)})
	}
	return all
}

// addUnstated makes a key of each candidate that is needed to tell rows apart. Two columns of running
// times tell rows apart too, but they hardly ever agree. So the candidates that agree best come first.
func (m *matching) addUnstated(candidates []candidate) {
	// A lone row that shares no key holds constants for all rows, even if it was selected from among them.
	constants := len(m.keys) == 0 && len(m.classes) == m.left+1
	for i, c := range candidates {
		candidates[i].agreeing = m.classes.split(c.key).paired(m.left)
	}
	slices.SortStableFunc(candidates, func(a, b candidate) int { return b.agreeing - a.agreeing })
	for _, c := range candidates {
		if finer, isKey := m.refine(c); isKey && !constants {
			m.keys = append(m.keys, c.key)
			m.classes = finer
		} else if !c.read {
			m.others = append(m.others, c.key)
		}
	}
}

// refine returns the classes under a candidate, and whether it is a key.
func (m *matching) refine(c candidate) (finer classes, isKey bool) {
	counts := m.classes.counts(m.left)
	if counts[0]+counts[1] == len(m.classes) { // Every row is told apart already.
		return nil, false
	}
	finer = m.classes.split(c.key)
	agreeing := finer.paired(m.left)
	return finer, finer.counts(m.left) != counts && agreeing > 0 && (!c.read || agreeing == m.classes.paired(m.left))
}

// key returns a column in a form in which equal cells are identical.
func (j *Joined) key(input int, name string) key {
	column := artifacts.NewTable(name)
	at := j.first(name)
	cells := make([]artifacts.Value, 0, j.size()+len(j.tables[input].Rows))
	for row := range j.size() {
		cells = append(cells, j.cell(row, at))
	}
	own := j.find(input, name)
	for _, row := range j.tables[input].Rows {
		var cell artifacts.Value
		if own.column >= 0 {
			cell = row[own.column]
		}
		cells = append(cells, cell)
	}
	for i := range cells {
		column.Rows = append(column.Rows, cells[i:i+1])
	}
	rows.UnifyRoundings(rows.Of(column), col.Named(name))
	hasText := pipeline.LayoutOf(column).Text != nil
	// The values of datline's own parameters are words such as xy, which people also write as XY.
	anyCase := col.IsParameter(name)
	for i, cell := range cells {
		x, _ := cell.Number()
		switch {
		case cell.IsNull():
		case !hasText:
			cells[i] = artifacts.Float(x)
		case anyCase:
			cells[i] = artifacts.Text(strings.ToLower(cell.String()))
		default:
			cells[i] = artifacts.Text(cell.String())
		}
	}
	return key{name: name, cells: cells}
}

func constant(cells []artifacts.Value) bool {
	return !slices.ContainsFunc(cells, func(v artifacts.Value) bool { return v != cells[0] })
}

// split returns the classes under one more key.
func (c classes) split(k key) classes {
	type subclass struct {
		class int
		cell  artifacts.Value
	}
	numbers := map[subclass]int{}
	finer := make(classes, len(c))
	for i, class := range c {
		number, known := numbers[subclass{class, k.cells[i]}]
		if !known {
			number = len(numbers)
			numbers[subclass{class, k.cells[i]}] = number
		}
		finer[i] = number
	}
	return finer
}

// counts returns the number of classes among the first rows, and among the rest.
func (c classes) counts(left int) (counts [2]int) {
	for side, rows := range []classes{c[:left], c[left:]} {
		seen := make([]bool, len(c))
		for _, class := range rows {
			if !seen[class] {
				seen[class] = true
				counts[side]++
			}
		}
	}
	return counts
}

// partners returns, for each of the first rows, those among the rest that are in its class.
func (c classes) partners(left int) [][]int {
	members := make([][]int, len(c))
	for row, class := range c[left:] {
		members[class] = append(members[class], row)
	}
	partners := make([][]int, left)
	for row, class := range c[:left] {
		partners[row] = members[class]
	}
	return partners
}

// paired returns how many of the first rows have a partner.
func (c classes) paired(left int) int {
	return len(slices.DeleteFunc(c.partners(left), func(right []int) bool { return right == nil }))
}

// size returns the number of rows after the join.
func (m matching) size() (total int) {
	for _, right := range m.partners {
		total += max(len(right), 1)
	}
	return total
}

// report warns of rows that have no partner or several, and of partners that differ. input counts from 1.
func (m matching) report(input int, warn Warn) {
	const advice = "on names the columns that must agree"
	left := m.left
	lonely := left - m.classes.paired(left)
	if lonely > 0 {
		warn("%d of %d rows agree with no row of input %d%s, and have no values from it; "+advice,
			lonely, left, input, m.culprit())
	}
	switch {
	case m.size() == left:
	case len(m.keys) > 0:
		warn("several rows of input %d agree in %s, so the join makes %d rows of %d; "+
			"select among them with where, or add columns to on", input, m.keyNames(), m.size(), left)
	case left > 1:
		warn("input %d shares no parameter with those before it, so every row is joined with every other; "+advice,
			input)
	}
	for _, k := range m.others {
		if m.joinsUnequal(k) {
			warn("rows of input %d are joined with rows that differ in %s, which is taken for a result; "+
				"state its role under roles in the table's stage, or name the keys under on", input, k.name)
		}
	}
}

func (m matching) keyNames() string {
	var names []string
	for _, k := range m.keys {
		names = append(names, k.name)
	}
	return strings.Join(names, ", ")
}

func (m matching) joinsUnequal(k key) bool {
	others := k.cells[m.left:]
	for row, right := range m.partners {
		if slices.ContainsFunc(right, func(partner int) bool { return others[partner] != k.cells[row] }) {
			return true
		}
	}
	return false
}

// culprit names a value of the first lonely row that the new table has nowhere, if there is one.
func (m matching) culprit() string {
	lonely := slices.IndexFunc(m.partners, func(right []int) bool { return right == nil })
	for _, k := range m.keys {
		if !slices.Contains(k.cells[m.left:], k.cells[lonely]) {
			return fmt.Sprintf(" (it lacks %s = %v)", k.name, k.cells[lonely])
		}
	}
	return ""
}
