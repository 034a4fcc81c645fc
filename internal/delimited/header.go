package delimited

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/datline/datline/internal/numeral"
)

// The header is looked for in the first lines only, and judged by the first rows under it.
const (
	headLines = 10_000
	// openLines is how many of those may be other than comments. Under a wrong separator all are read.
	openLines  = 1000
	sampleRows = 50
)

// head is what the start of a file says about the rest.
type head struct {
	// header is the file's own, whose number is 0 if there is none. names are the ones that count.
	header line
	names  []string
	// firstRow is the number of the line at which the data start.
	firstRow int
	// preamble holds the titles and units above it, which come again where files were joined.
	preamble map[string]bool
	sample   []line
	doubts   []string
}

// isData reports whether most of a line's values are, or were meant as, numbers.
func isData(l line) bool {
	numbers := count(l.fields, numeral.Number)
	return numbers > 0 && numbers+count(l.fields, numeral.Malformed) > count(l.fields, numeral.Word)
}

// readHead returns the lines up to a sample of the rows. It stops at one that cannot be split.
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

// findAnchor returns the place of the first line that is surely a row, or −1.
func (d dialect) findAnchor(lines []line, o Options) int {
	eligible := func(l line) bool { return l.number > o.Header && !o.isLabel(l) }
	for i, l := range lines {
		if !eligible(l) || !isData(l) {
			continue
		}
		// The units "K, 1, 1" are mostly numbers, but the row under them has more.
		units := o.isUnits(l.fields) && i+1 < len(lines) &&
			count(lines[i+1].fields, numeral.Word) < count(l.fields, numeral.Word)
		if !units {
			return i
		}
	}
	// The table is mostly words. Then a row has a number, and the width of a line of names.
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

// typicalRow returns the fullest of the rows that have the commonest number of fields. The first
// row will not do: it may be the one that is cut short.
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

// hasRowNames reports whether the rows start with a name that, as in R's output, the header omits.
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

// asHeader returns the first reading of a line that fits the rows.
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
				c.merit-- // Behind a line that fits as it stands.
				c.doubt = fmt.Sprintf("line %d has one name too few, so the first column is taken for row numbers",
					l.number)
			}
			return c, true
		}
	}
	return candidate{}, false
}

// chooseHeader takes the likeliest of the lines above the rows, and of equals the lowest.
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
	// If the rows differ in width, the likelier header decides which of them the error blames.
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

// sortOut goes through the lines above the first sure row. From the first that may be a row on,
// all are rows, so that a mistake in one is an error and not a lost point.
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
	// Without a number, it is a row if it has words only where rows have them.
	for i, field := range l.fields {
		if numeral.Read(field).Class == numeral.Word && numeric(typical.fields[i]) {
			return false
		}
	}
	return true
}
