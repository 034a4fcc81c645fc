package diff

import (
	"fmt"
	"slices"
	"strings"
)

// keys gives each row of both tables a label, such as "T=0.3 H=0.2". Rows with the same label are paired.
type keys struct {
	// labels has the label of each row, for each of the two tables.
	labels [2][]string
	// counts has the number of different labels in each table.
	counts [2]int
	// assumed are the columns of unstated role that the labels use.
	assumed []string
}

// keys labels the rows with as few columns as will tell them apart. So a parameter that is the same in all rows, or
// follows from the others, may differ between the two tables. Columns of unstated role are tried after the parameters.
func (p pair) keys(parameters, unstated []string, defaults map[string]string) keys {
	k := keys{counts: [2]int{1, 1}}
	for i, t := range p {
		k.labels[i] = make([]string, len(t.Rows))
	}
	for _, column := range parameters {
		if finer := k.with(column, p.texts(column, defaults[column])); finer.counts != k.counts {
			k = finer
		}
	}
	// A result without errors tells rows apart too. But results change between runs, so try the columns that agree best
	// first.
	agreement := map[string]int{}
	for _, column := range unstated {
		agreement[column] = common(p.texts(column, ""))
	}
	unstated = slices.Clone(unstated)
	slices.SortStableFunc(unstated, func(a, b string) int { return agreement[b] - agreement[a] })
	for _, column := range unstated {
		finer := k.with(column, p.texts(column, ""))
		if finer.counts != k.counts && common(finer.labels) > 0 {
			k = finer
			k.assumed = append(k.assumed, column)
		}
	}
	return k
}

// texts returns the cells of a column in both tables, as text. A table that lacks the column has fallback in every row.
func (p pair) texts(column, fallback string) (texts [2][]string) {
	for i, t := range p {
		lacks := !t.Has(column)
		for _, cell := range cellsOf(t, column) {
			text := cell.String()
			if lacks {
				text = fallback
			}
			texts[i] = append(texts[i], text)
		}
	}
	return texts
}

// with returns the keys with one more column.
func (k keys) with(column string, texts [2][]string) keys {
	finer := keys{assumed: k.assumed}
	for i, labels := range k.labels {
		seen := map[string]bool{}
		for row, label := range labels {
			label = strings.TrimPrefix(fmt.Sprintf("%s %s=%s", label, column, texts[i][row]), " ")
			finer.labels[i] = append(finer.labels[i], label)
			seen[label] = true
		}
		finer.counts[i] = max(len(seen), 1)
	}
	return finer
}

// common returns the number of pairs of equal texts, one from each list. No text is in two pairs.
func common(texts [2][]string) (count int) {
	left := map[string]int{}
	for _, text := range texts[1] {
		left[text]++
	}
	for _, text := range texts[0] {
		if left[text] > 0 {
			left[text]--
			count++
		}
	}
	return count
}

// group holds the rows of both tables that have the same label.
type group struct {
	label string
	rows  [2][]int
}

// groups returns a group for each label, in the order in which the labels first appear.
func (k keys) groups() (all []group) {
	places := map[string]int{}
	for i, labels := range k.labels {
		for row, label := range labels {
			place, known := places[label]
			if !known {
				place = len(all)
				places[label] = place
				all = append(all, group{label: label})
			}
			all[place].rows[i] = append(all[place].rows[i], row)
		}
	}
	return all
}
