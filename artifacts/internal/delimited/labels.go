package delimited

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// A label is a setting in a comment over a block of rows, as in "# T = 0.2".

const (
	labelName = `([\pL][\pL\d_]*)`
	// A comma ends a value, unless it is a decimal one.
	labelValue = `([-+]?\d+,\d+[A-Za-z]*|[^\s,;()"=]+)`
	// maxLabels bounds the names that are followed through a file.
	maxLabels = 100
	// longestLabel is the length of the longest line that is searched for them.
	longestLabel = 2000
)

var (
	// The name may have its unit behind it.
	assignment = regexp.MustCompile(`(?:^|[\s,;("])` + labelName + `(?: ?\[[^\]]*\])?\s*=\s*` + labelValue)
	// The looser forms count only alone on their line, and with a number.
	loosePair = regexp.MustCompile(`^\s*` + labelName + `\s*(:?)\s*\s([-+]?[\d.][\d.,]*(?:[eEdD][-+]?\d+)?)\s*$`)
	withUnit  = regexp.MustCompile(`^([-+]?\d*[.,]?\d+(?:[eEdD][-+]?\d+)?)(?:[A-Za-z]{1,3}|\.|:)?$`)
)

type setting struct{ name, value string }

// settings returns the labels in a line, and whether it holds nothing else.
func (o Options) settings(l line) (all []setting, pure bool) {
	if len(l.raw) > longestLabel {
		return nil, false
	}
	if !strings.Contains(l.raw, "=") {
		if !l.comment {
			return nil, false
		}
		m := loosePair.FindStringSubmatch(l.raw)
		if m == nil || m[2] == "" && !o.known(m[1]) {
			return nil, false
		}
		return []setting{{name: m[1], value: bareNumber(m[3])}}, true
	}
	for _, m := range assignment.FindAllStringSubmatch(l.raw, maxLabels) {
		all = append(all, setting{name: m[1], value: bareNumber(m[2])})
	}
	rest := assignment.ReplaceAllString(l.raw, "")
	return all, all != nil && strings.Trim(rest, " \t,;|\"()-=*:") == ""
}

// bareNumber takes the unit or the full stop off a number, and gives it a decimal point.
func bareNumber(value string) string {
	m := withUnit.FindStringSubmatch(value)
	if m == nil {
		return value
	}
	return strings.Replace(m[1], ",", ".", 1)
}

// isLabel reports whether a line is labels and nothing else. gnuplot takes those without a #.
func (o Options) isLabel(l line) bool {
	_, pure := o.settings(l)
	return pure
}

// label is the history of one name.
type label struct {
	name string
	// line is where it was first set, and first what to.
	line  int
	first string
	// late says that rows came before it, and pure that it has stood on a line without prose.
	late, pure bool
	// varies says that it has been set to another value, and changes that rows followed that.
	varies, changes bool
	// value is the latest, and used the one over the last row. pending says that no row has followed it yet.
	value, used string
	pending     bool
}

// labelTracker follows the labels through a file, to find those that make columns.
type labelTracker struct {
	labels  []*label
	pending bool
	rows    bool
}

func (t *labelTracker) set(settings []setting, pure bool, line int) {
	for _, s := range settings {
		i := slices.IndexFunc(t.labels, func(l *label) bool { return l.name == s.name })
		if i < 0 && len(t.labels) == maxLabels {
			continue
		} else if i < 0 {
			i = len(t.labels)
			t.labels = append(t.labels, &label{name: s.name, line: line, first: s.value, late: t.rows})
		}
		l := t.labels[i]
		l.value = s.value
		l.pure = l.pure || pure
		l.varies = l.varies || s.value != l.first
		l.pending = true
		t.pending = true
	}
}

func (t *labelTracker) row() {
	t.rows = true
	if !t.pending {
		return
	}
	t.pending = false
	for _, l := range t.labels {
		l.changes = l.changes || l.used != "" && l.used != l.value
		l.used = l.value
		l.pending = false
	}
}

// columns returns the labels that differ from block to block, and are not columns already.
func (t *labelTracker) columns(taken []string, o Options) (names, doubts []string, err error) {
	for _, l := range t.labels {
		known := o.known(l.name)
		// It starts under the first block and ends under the last.
		footer := l.late && l.pending
		switch {
		case slices.Contains(taken, l.name):
		case footer && l.varies && known:
			return nil, nil, fmt.Errorf("line %d: %s is set under the blocks of rows, not over them; move these lines up", l.line, l.name)
		case footer:
		case l.late && (l.changes || known && l.pure):
			names = append(names, l.name)
			doubts = append(doubts, fmt.Sprintf("the rows above line %d have no %s; write it over the first block too", l.line, l.name))
		case l.late && known:
			doubts = append(doubts, fmt.Sprintf("line %d sets %s in the middle of the rows, and is taken for a remark", l.line, l.name))
		case l.changes:
			names = append(names, l.name)
		}
	}
	return names, doubts, nil
}
