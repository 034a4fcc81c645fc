package pipeline

import (
	"maps"
	"slices"
	"strings"

	"github.com/datline/datline/artifacts"
)

// This file decides which of a user's labels a condition of where means. Conditions ignore letter case, so that spin:
// XY selects xy. But Co and CO are two different labels if the user's data has both.

// Select returns the conditions with their values matched to the labels of a needed stage. It returns an error if a
// value could mean several of those labels.
func (s *Setting) Select(where Where, need Need) (Where, error) {
	return where.amongLabels(s.stage.needs[need-1 : need])
}

// amongLabels returns a copy of the conditions with their values matched to the labels that the stages can have.
func (w Where) amongLabels(stages []*stage) (Where, error) {
	w = slices.Clone(w)
	for i := range w {
		if len(w[i].wanted)+len(w[i].unwanted) == 0 {
			continue
		}
		if err := w[i].amongLabels(labelsOf(stages, w[i].Name)); err != nil {
			return nil, err
		}
	}
	return w, nil
}

// amongLabels makes the condition Exact if the usual comparison would confuse labels. That is so if a value matches
// several labels that differ only in letter case, or if a number such as 1.10 is a label.
func (c *condition) amongLabels(labels map[string][]string) error {
	needsExact := func(written spelt) bool {
		matches := labels[strings.ToLower(written.text)]
		_, numeric := written.value.Number()
		return len(matches) > 1 || len(matches) == 1 && numeric
	}
	if !slices.ContainsFunc(slices.Concat(c.wanted, c.unwanted), needsExact) {
		return nil
	}
	exact := func(all []spelt) (values []artifacts.Value, err error) {
		for _, written := range all {
			matches := labels[strings.ToLower(written.text)]
			switch {
			case len(matches) == 1:
				values = append(values, artifacts.Text(matches[0]))
			case len(matches) == 0 || slices.Contains(matches, written.text):
				values = append(values, artifacts.Text(written.text))
			default:
				return nil, c.pos.Errorf("where: %s has the labels %s, which differ only in letter case; "+
					"write the one that you mean", c.Name, strings.Join(matches, " and "))
			}
			if _, numeric := written.value.Number(); numeric { // Another input may hold numbers there.
				values = append(values, written.value)
			}
		}
		slices.SortFunc(values, artifacts.Value.Compare)
		return values, nil
	}
	var err error
	c.Exact = true
	if c.In, err = exact(c.wanted); err != nil {
		return err
	}
	c.Not, err = exact(c.unwanted)
	return err
}

// labelsOf returns the texts that users' tables have in a column, in the given stages or above them. The key of the map
// is a text in lower case, and its value lists the spellings that occur.
func labelsOf(stages []*stage, column string) map[string][]string {
	texts := map[string]bool{}
	note := func(v artifacts.Value) {
		if isText(v) {
			texts[v.String()] = true
		}
	}
	for _, s := range above(stages) {
		if s.kind.External {
			for _, t := range s.tasks {
				value, _ := t.coordinate(column)
				note(value)
			}
		}
		for _, table := range s.atHand {
			if c := slices.Index(table.Columns, column); c >= 0 {
				for _, row := range table.Rows {
					note(row[c])
				}
			}
		}
	}
	labels := map[string][]string{}
	for _, text := range slices.Sorted(maps.Keys(texts)) {
		labels[strings.ToLower(text)] = append(labels[strings.ToLower(text)], text)
	}
	return labels
}
