package delimited

import (
	"cmp"
	"fmt"
	"slices"
)

// label records how the setting of one name, such as T, has changed through a file.
type label struct {
	name string
	// line is the line that first set the name, and first is that setting.
	line  int
	first setting
	// late says that rows came before the first setting. pure says that the name has been set on a line that holds only
	// settings.
	late, pure bool
	// varies says that the name has been set to a second value. changes says that rows stand under different values.
	varies, changes bool
	// value is the latest value, and used is the value that held for the last row. pending says that no row has
	// followed the latest value yet, and pendingPure says that its line held only settings.
	value, used          string
	pending, pendingPure bool
	// otherUnit is the first line that gives the value in another unit, or 0.
	otherUnit int
	// inPassing is the line of the latest value, if that line is prose although an earlier setting stood alone.
	// doubtful is the first such line that rows have followed.
	inPassing, doubtful int
}

// remark records the first comment with a given [template], which is on line. other is the first later line whose
// comment differs from it only in a number.
type remark struct {
	text        string
	line, other int
	rowsBefore  int
}

// labelTracker follows the comments through a file, to find the settings that become columns.
type labelTracker struct {
	labels  []*label
	remarks map[string]*remark // The key is the comment's template.
	// numbered is the first remark that has appeared again with another number, above other rows. That number may be a
	// parameter that was not written as a setting.
	numbered *remark
	pending  bool
	rows     int
}

func (t *labelTracker) find(name string) *label {
	if i := slices.IndexFunc(t.labels, func(l *label) bool { return l.name == name }); i >= 0 {
		return t.labels[i]
	}
	return nil
}

// read notes the settings of a line that is not a row. pure says that the line holds nothing else.
func (t *labelTracker) read(l line, settings []setting, pure bool) {
	for _, s := range settings {
		t.set(s, pure, l.number)
	}
	form := template(l.raw)
	if settings != nil || form == "" || t.numbered != nil {
		return
	}
	first := t.remarks[form]
	switch {
	case first == nil && len(t.remarks) < maxLabels:
		t.remarks[form] = &remark{text: l.raw, line: l.number, rowsBefore: t.rows}
	case first != nil && first.text != l.raw && first.rowsBefore == 0 && t.rows > 0:
		first.other = l.number
		t.numbered = first
	}
}

func (t *labelTracker) set(s setting, pure bool, line int) {
	l := t.find(s.name)
	if l == nil && len(t.labels) == maxLabels {
		return
	} else if l == nil {
		l = &label{name: s.name, line: line, first: s, late: t.rows > 0}
		t.labels = append(t.labels, l)
	}
	// Right under a line that only sets T, a line such as "# restarted from T = 0.2" is just a remark. Elsewhere such a
	// line does set T, but with a warning.
	if !pure && l.pending && l.pendingPure {
		return
	}
	l.inPassing = 0
	if !pure && l.pure && s.value != l.value {
		l.inPassing = line
	}
	if s.unit != l.first.unit && s.unit != "" && l.first.unit != "" {
		l.otherUnit = cmp.Or(l.otherUnit, line)
	}
	l.value = s.value
	l.pure = l.pure || pure
	l.pendingPure = pure
	l.varies = l.varies || s.value != l.first.value
	l.pending = true
	t.pending = true
}

// row notes that a row has been read under the current settings.
func (t *labelTracker) row() {
	t.rows++
	if !t.pending {
		return
	}
	t.pending = false
	for _, l := range t.labels {
		l.changes = l.changes || l.used != "" && l.used != l.value
		l.doubtful = cmp.Or(l.doubtful, l.inPassing)
		l.used = l.value
		l.pending = false
	}
}

// columns returns the names of the labels that become columns, and any warnings. Those labels differ from block to
// block, and are not among the existing columns in taken.
func (t *labelTracker) columns(taken []string, o Options) (names, doubts []string, err error) {
	for _, l := range t.labels {
		if slices.Contains(taken, l.name) {
			continue
		}
		parameter := o.parameter(l.name)
		footer := l.late && l.pending // Such settings start under the first block and end under the last.
		switch {
		case footer && l.varies && parameter:
			return nil, nil, fmt.Errorf("line %d: %s is set under the blocks of rows, not over them; "+
				"move these lines up", l.line, l.name)
		case footer:
		case l.otherUnit != 0:
			return nil, nil, fmt.Errorf("line %d: %s has another unit than on line %d; use one throughout",
				l.otherUnit, l.name, l.line)
		case l.late && (l.changes || parameter && l.pure):
			names = append(names, l.name)
			doubts = append(doubts, fmt.Sprintf("the rows above line %d have no %s; write it over the first block too",
				l.line, l.name))
		case l.late && parameter:
			doubts = append(doubts, fmt.Sprintf("line %d sets %s in the middle of the rows, and is taken for a remark",
				l.line, l.name))
		case l.changes:
			names = append(names, l.name)
		}
		if l.doubtful != 0 {
			doubts = append(doubts, fmt.Sprintf("line %d is taken to set %s for the rows under it", l.doubtful, l.name))
		}
	}
	if r := t.numbered; r != nil && names == nil {
		doubts = append(doubts, fmt.Sprintf("the remarks on lines %d and %d differ in a number, and their rows are "+
			"read as one block; if it is a parameter, write it as in # T = 0.2", r.line, r.other))
	}
	return names, doubts, nil
}
