package delimited

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/datline/datline/internal/numeral"
)

// The header is looked for in the first lines only, and is judged by the first rows under it.
const (
	// headLines is the largest number of lines that are searched.
	headLines = 10_000
	// openLines is the largest number of those lines that are not comments. Under a wrong separator no line looks like
	// a row, so only this limit ends the search.
	openLines = 1000
	// sampleRows is the number of rows by which a header is judged.
	sampleRows = 50
)

// head is what the start of a file says about the rest.
type head struct {
	// header is the file's own header. Its line number is 0 if there is none. names holds the names that are used,
	// which may come from the options instead.
	header line
	names  []string
	// firstRow is the number of the line at which the data start.
	firstRow int
	// preamble holds the titles and lines of units above the first row. They appear again where files were
	// concatenated.
	preamble map[string]bool
	sample   []line
	doubts   []string
}

// isData reports whether most of a line's values are, or were meant as, numbers.
func isData(l line) bool {
	numbers := count(l.fields, numeral.Number)
	return numbers > 0 && numbers+count(l.fields, numeral.Malformed) > count(l.fields, numeral.Word)
}

// readHead returns the first lines of a text, up to and including a sample of the rows. It stops at a line that cannot
// be split.
func (d dialect) readHead(text string, o Options) (lines []line, err error) {
	var rows, open, cells int
	for l, err := range d.lines(text) {
		if err != nil {
			return lines, err
		}
		l.fields = slices.Clone(l.fields)
		lines = append(lines, l)
		cells += len(l.fields)
		if l.number > o.Header && isData(l) {
			rows++
		}
		if !l.comment && l.number > o.Header {
			open++
		}
		if rows == sampleRows || open == openLines || len(lines) == headLines || cells > sampleRows*MaxColumns {
			break
		}
	}
	return lines, nil
}

// findAnchor returns the index of the first line that is surely a row, or −1.
func (d dialect) findAnchor(lines []line, o Options) int {
	eligible := func(l line) bool { return l.number > o.Header && !o.isLabel(l) }
	for i, l := range lines {
		if !eligible(l) || !isData(l) {
			continue
		}
		// A line of units such as "K, 1, 1" is mostly numbers too, but the row under it has fewer words.
		units := o.isUnits(l.fields) && i+1 < len(lines) &&
			count(lines[i+1].fields, numeral.Word) < count(l.fields, numeral.Word)
		if !units {
			return i
		}
	}
	// The table is mostly words. A line is then a row if it has a number, and is as wide as an earlier line that could
	// hold the names.
	widths := map[int]bool{len(o.Names): true}
	for i, l := range lines {
		if eligible(l) && count(l.fields, numeral.Number) > 0 && (widths[len(l.fields)] || widths[width(l.fields)]) {
			return i
		}
		for _, names := range d.readings(l) {
			if couldBeNames(names) {
				widths[width(names)] = true
			}
		}
	}
	return -1
}

// typicalRow returns the fullest of the rows that have the commonest number of fields. The first row cannot serve as
// typical, because it may itself be cut short.
func typicalRow(rows []line) line {
	tally := map[int]int{}
	for _, row := range rows {
		tally[len(row.fields)]++
	}
	rank := func(l line) []int { return []int{tally[len(l.fields)], len(l.fields), width(l.fields)} }
	return slices.MaxFunc(rows, func(a, b line) int { return slices.Compare(rank(a), rank(b)) })
}

// fits reports whether a row has a field for every name, and a name for every value.
func fits(names, row []string) bool { return width(row) <= width(names) && width(names) <= len(row) }

// hasRowNames reports whether the rows start with a row name for which the header has no column, as in R's output. sure
// is false if the only evidence is that the first cells count up from 0 or 1.
func hasRowNames(header line, rows []line) (has, sure bool) {
	if header.comment {
		return false, false
	}
	if strings.HasPrefix(header.raw, `"`) && strings.HasPrefix(rows[0].raw, `"`) {
		return true, true
	}
	first, err := strconv.Atoi(rows[0].fields[0])
	counted := err == nil && (first == 0 || first == 1) && len(rows) > 1 && rows[1].fields[0] == strconv.Itoa(first+1)
	return counted, false
}

// candidate is a line that could be the header.
type candidate struct {
	line
	merit int
	doubt string
}

// asHeader returns a line as a candidate for the header, in the first of its readings that fits the rows.
func (d dialect) asHeader(l line, rows []line, typical line, o Options) (candidate, bool) {
	stated := l.number == o.Header
	for _, names := range d.readings(l) {
		if !stated && (!couldBeNames(names) || o.isLabel(l)) {
			continue
		}
		c := candidate{line: l, merit: o.merit(names, l.comment)}
		c.fields = names
		if fits(names, typical.fields) {
			return c, true
		}
		c.fields = append([]string{""}, names...)
		if has, sure := hasRowNames(l, rows); has && fits(c.fields, typical.fields) {
			if !sure {
				c.merit-- // Prefer a line that fits as it stands.
				c.doubt = fmt.Sprintf("line %d has one name too few, so the first column is taken for row numbers",
					l.number)
			}
			return c, true
		}
	}
	return candidate{}, false
}

// chooseHeader picks the header among the lines above the rows. The header must have a name for each column, and it may
// be a comment. Of several such lines, the one with the highest [Options.merit] wins. A tie goes to the line nearest
// the rows, with a warning. [Options.Header] overrules this choice.
func (d dialect) chooseHeader(above, rows []line, typical line, o Options) (best candidate) {
	for _, l := range above {
		if o.Header != 0 && l.number != o.Header {
			continue
		}
		c, ok := d.asHeader(l, rows, typical, o)
		switch {
		case !ok:
		case best.number == 0 || c.merit > best.merit:
			best = c
		case c.merit == best.merit && !slices.Equal(c.fields, best.fields):
			c.doubt = fmt.Sprintf(
				"line %d is taken for the header, though line %d could be it too; "+
					"to settle that, give the stage header: %[1]d or header: %[2]d",
				c.number, best.number)
			best = c
		}
	}
	return best
}

// findHead locates the header and the first row among the first lines of a file.
func (d dialect) findHead(lines []line, o Options) (head, error) {
	anchor := d.findAnchor(lines, o)
	if anchor < 0 {
		return head{}, errors.New("there is no row of numbers under a header")
	}
	h := head{names: o.Names, firstRow: lines[anchor].number, preamble: map[string]bool{}}
	h.sample = slices.DeleteFunc(slices.Clone(lines[anchor:]), func(l line) bool {
		return count(l.fields, numeral.Number) == 0
	})
	typical := typicalRow(h.sample)
	chosen := d.chooseHeader(lines[:anchor], h.sample, typical, o)
	// If the rows differ in width, also try the width of the first row. The likelier header then decides which rows the
	// error message blames.
	other := d.chooseHeader(lines[:anchor], h.sample, lines[anchor], o)
	if other.number != 0 && (chosen.number == 0 || other.merit > chosen.merit) {
		chosen = other
	}
	h.header = chosen.line
	switch {
	case o.Names != nil:
	case chosen.number != 0:
		h.names = chosen.fields[:width(chosen.fields)]
		if chosen.doubt != "" {
			h.doubts = append(h.doubts, chosen.doubt)
		}
	case o.Header != 0:
		return h, fmt.Errorf("line %d: it is given as the header, but does not name the %d columns of line %d",
			o.Header, width(typical.fields), typical.number)
	default:
		return h, fmt.Errorf(
			"line %d: no line above it names its %d columns; "+
				"add a header, or give the stage names: [T, H_c, …] or header: LINE; "+
				"if commas are both separators and decimal marks, save the file with semicolons",
			lines[anchor].number,
			width(lines[anchor].fields),
		)
	}
	h.sortOut(lines[:anchor], typical, o)
	return h, nil
}

// sortOut classifies the lines above the first sure row. Once one of them may be a row, all later lines count as rows
// too. So a mistake in an early row gives an error, and not a lost point.
func (h *head) sortOut(lines []line, typical line, o Options) {
	for _, l := range lines {
		under := l.number > max(h.header.number, o.Header)
		switch {
		case l.comment || o.isLabel(l) || l.number == h.header.number:
			continue
		case under && mayBeRow(l, typical, o):
			h.firstRow = l.number
			return
		case under && h.header.number != 0 && !isBlank(l.fields) &&
			!slices.Equal(named(l.fields), named(h.header.fields)):
			h.doubts = append(h.doubts, fmt.Sprintf(
				"line %d is taken for units or a remark, and left out; put it behind # if that is right",
				l.number))
		}
		h.preamble[l.raw] = true
	}
}

func mayBeRow(l, typical line, o Options) bool {
	numeric := func(field string) bool {
		class := numeral.Read(field).Class
		return class == numeral.Number || class == numeral.Malformed
	}
	switch {
	case o.isUnits(l.fields) && !numeric(l.fields[0]):
		return false
	case numeric(l.fields[0]):
		return true
	case len(l.fields) != len(typical.fields):
		return false
	case slices.ContainsFunc(l.fields, numeric):
		return true
	}
	// A line without a number is a row if it has no word where the typical row has a number.
	for i, field := range l.fields {
		if numeral.Read(field).Class == numeral.Word && numeric(typical.fields[i]) {
			return false
		}
	}
	return true
}
