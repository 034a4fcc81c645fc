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

// key is a column that both sides of a join have. The left side is the join so far, and the right side is the next
// table. cells holds the cells of the left side, followed by the cells of the right side.
type key struct {
	name  string
	cells []artifacts.Value
}

// classes holds a number for each row of the left side, and then for each row of the right side. Rows with the same
// number agree in all keys.
type classes []int

// candidate is a shared column whose role is not stated.
type candidate struct {
	key
	// read says that a formula takes the column from the right side, as b.E does. The user may then expect the two
	// sides to differ in it.
	read bool
	// agreeing is the number of left rows that would keep a partner if the column were a key.
	agreeing int
}

// matching says which rows of the next table, the right side, go with each row of the join so far, the left side.
type matching struct {
	// left is the number of rows on the left side.
	left    int
	keys    []key
	classes classes
	// others lists the columns of unstated role that are taken for results, and not for keys.
	others   []key
	partners [][]int
}

// match starts a matching for the next table, with the columns that are known to be keys.
func (j *Joined) match(input int, how Input, unstated []string) matching {
	m := matching{left: j.size(), classes: make(classes, j.size()+len(j.tables[input].Rows))}
	for _, name := range how.On {
		k := j.key(input, name)
		// A column that says how a result was found is no key if each side has only one value of it. Two stages that
		// measured or fitted in different ways still describe the same things.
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

// addUnstated makes a key of each candidate that is needed to tell rows apart. It tries the candidates that agree best
// first. A column of running times tells rows apart too, but its two sides hardly ever agree.
func (m *matching) addUnstated(candidates []candidate) {
	// If the right side is a single row and shares no key, it holds constants for all left rows. That is so even if the
	// row was selected from among the left rows.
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

// refine returns the classes with the candidate as a further key, and reports whether it should be a key. It must tell
// more rows apart, and leave some row with a partner. If a formula reads the candidate from the right side, no row may
// lose its partner.
func (m *matching) refine(c candidate) (finer classes, isKey bool) {
	counts := m.classes.counts(m.left)
	if counts[0]+counts[1] == len(m.classes) { // Every row is told apart already.
		return nil, false
	}
	finer = m.classes.split(c.key)
	agreeing := finer.paired(m.left)
	return finer, finer.counts(m.left) != counts && agreeing > 0 && (!c.read || agreeing == m.classes.paired(m.left))
}

// key returns a column of both sides in a form in which equal cells are identical. Numbers that differ only by rounding
// are made equal. Texts are compared exactly, so Co and CO are two labels.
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
	// The exception is datline's own parameters. Their values are words such as xy, which people also write as XY.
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

// split returns the finer classes that result from one more key.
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

// counts returns the number of classes on the left side and on the right side. left is the number of left rows.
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

// partners returns, for each left row, the right rows that are in its class.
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

// paired returns the number of left rows that have a partner.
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

// report warns about rows that have no partner or several partners, and about partners that differ in a column of
// unstated role. input counts from 1.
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

// culprit explains why the first row without a partner has none. It names a key whose value in that row appears nowhere
// on the right side, and returns "" if there is no such key.
func (m matching) culprit() string {
	lonely := slices.IndexFunc(m.partners, func(right []int) bool { return right == nil })
	for _, k := range m.keys {
		if !slices.Contains(k.cells[m.left:], k.cells[lonely]) {
			return fmt.Sprintf(" (it lacks %s = %v)", k.name, k.cells[lonely])
		}
	}
	return ""
}
