// Package delimited finds the header and the rows in a text file of columns, whichever program
// saved it. It leaves the cells as text. Whatever it has to guess or leave out is an error or a doubt.
package delimited

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/datline/datline/internal/numeral"
	"github.com/datline/datline/internal/units"
)

// MaxColumns is the width of the widest table that is read.
const MaxColumns = 10_000

// Options settle what a file leaves open.
type Options struct {
	// Names stand in for the header, or replace it.
	Names []string
	// Header is the number of the line with the names, or 0 to find it.
	Header int
	// Known reports whether a name is one that a header is likely to have. It may be nil.
	Known func(name string) bool
	// Parameter reports whether rows that differ in it must be kept apart. It may be nil.
	Parameter func(name string) bool
	// MaxCells is the size of the largest table.
	MaxCells int
}

// File is a table whose shape has been checked.
type File struct {
	// Names are the columns. One may be empty.
	Names []string
	// Labels are further columns, from comments such as "# T = 0.2" that differ from block to block.
	Labels []string
	// HeaderLine is the number of the header's line, or 0.
	HeaderLine int
	Separator  byte
	Rows       int
	Doubts     []string
	// HiddenRow is the first comment that could as well be a row whose label starts with #, or 0.
	HiddenRow int

	text    string
	options Options
	dialect dialect
	head    head
}

// Open reads a text once, and keeps nothing of its rows: a table beyond the limit costs no memory.
// An error starts with the number of the line.
func Open(text string, o Options) (*File, error) {
	f := &File{text: unwrap(text), options: o}
	f.dialect = chooseDialect(f.text, o)
	lines, splitErr := f.dialect.readHead(f.text, o)
	var err error
	f.head, err = f.dialect.findHead(lines, o)
	if err != nil {
		return nil, cmp.Or(splitErr, err)
	}
	f.Names = f.head.names
	f.HeaderLine = f.head.header.number
	f.Separator = f.dialect.separator
	f.Doubts = f.head.doubts
	return f, f.survey()
}

// dialects are in the order of preference. Commas come late, since they may be decimal marks.
var dialects = []dialect{
	{separator: '\t'},
	{separator: ';'},
	{separator: '|'},
	{separator: ','},
	{separator: ' '},
	{separator: ' ', errorColumns: true},
}

// chooseDialect takes the one under which the first rows have the most numbers, and fit a header.
func chooseDialect(text string, o Options) dialect {
	declared, found := strings.CutPrefix(strings.TrimLeft(text, `"`), "sep=")
	if found && declared != "" && strings.IndexByte(",;\t|", declared[0]) >= 0 {
		return dialect{separator: declared[0]}
	}
	var best dialect
	var bestScore []int
	for _, d := range dialects {
		// A separator that never occurs leaves whole lines. One such reading is enough.
		if bestScore != nil && d.separator != ' ' && strings.IndexByte(text, d.separator) < 0 {
			continue
		}
		score := d.score(text, o)
		if bestScore == nil || slices.Compare(score, bestScore) > 0 {
			best = d
			bestScore = score
		}
	}
	return best
}

// score ranks a dialect by the rows that fit a header, and then by the merit of that. Where none
// has a header, the count of numbers picks the one whose error will make sense.
func (d dialect) score(text string, o Options) []int {
	lines, splitErr := d.readHead(text, o)
	h, err := d.findHead(lines, o)
	numbers := 0
	fitting := 0
	for _, l := range lines {
		numbers += count(l.fields, numeral.Number)
	}
	for _, row := range h.sample {
		if err == nil && fits(h.names, row.fields) {
			fitting += count(row.fields, numeral.Number) + min(len(h.names), 2)
		}
	}
	if errors.Is(splitErr, errTooWide) {
		numbers += MaxColumns
	}
	if fitting == 0 {
		return []int{0, numbers}
	}
	return []int{1, fitting}
}

// survey counts the rows, and finds the labels that make columns.
func (f *File) survey() error {
	tracker := labelTracker{remarks: map[string]*remark{}}
	blank := 0
	firstBlank := 0
	tooLarge := func(line int) error {
		return fmt.Errorf("line %d: the table is beyond the limit of %d cells", line, f.options.MaxCells)
	}
	last := 0
	err := f.walk(visitor{
		remark: func(l line, settings []setting, pure bool) {
			tracker.read(l, settings, pure)
			if f.HiddenRow == 0 && l.number > f.HeaderLine && !pure && f.dialect.couldBeRow(l, len(f.Names)) {
				f.HiddenRow = l.number
			}
		},
		blank: func(line int) {
			blank++
			firstBlank = cmp.Or(firstBlank, line)
		},
		row: func(line int, _ []string) error {
			tracker.row()
			f.Rows++
			last = line
			if f.Rows*len(f.Names) > f.options.MaxCells {
				return tooLarge(line)
			}
			return nil
		},
	})
	if err != nil {
		return err
	}
	labels, doubts, err := tracker.columns(f.Names, f.options)
	f.Labels = labels
	f.Doubts = append(f.Doubts, doubts...)
	if blank > 0 {
		f.Doubts = append(f.Doubts, fmt.Sprintf("line %d has no values, and is left out (%s in all)",
			firstBlank, units.Count(blank, "such row")))
	}
	if f.Rows*(len(f.Names)+len(labels)) > f.options.MaxCells {
		return tooLarge(last)
	}
	return err
}

// Each visits the rows. A row has a field for each of Names and of Labels, and is valid only during the call.
func (f *File) Each(use func(line int, fields, labels []string) error) error {
	labels := make([]string, len(f.Labels))
	tracker := labelTracker{}
	changed := false
	return f.walk(visitor{
		remark: func(l line, settings []setting, pure bool) {
			for _, s := range settings {
				tracker.set(s, pure, l.number)
				changed = true
			}
		},
		blank: func(int) {},
		row: func(line int, fields []string) error {
			for i := 0; changed && i < len(labels); i++ {
				if l := tracker.find(f.Labels[i]); l != nil {
					labels[i] = l.value
				}
			}
			changed = false
			tracker.row()
			return use(line, fields, labels)
		},
	})
}
