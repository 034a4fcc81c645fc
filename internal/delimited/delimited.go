// Package delimited finds the header and the rows in a text file of columns, whichever program saved it. It leaves the
// cells as text. Whatever it has to guess or leave out gives an error or a doubt.
//
// The package uses these words:
//   - A doubt is the text of a warning.
//   - A dialect is one way to split lines into fields.
//   - A remark is a line that is neither the header nor a row, such as a comment or a title.
//   - A label is a setting above a block of rows, as in "# T = 0.2". It becomes a column if it changes.
//   - A line is pure if it holds only such settings, and no prose.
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

// MaxColumns is the largest number of columns in a table that can be read.
const MaxColumns = 10_000

// Options holds what the caller knows about a file, beyond what the file shows.
type Options struct {
	// Names are the names of the columns. They are used if the file has no header, and replace the header if it has
	// one.
	Names []string
	// Header is the number of the header's line, or 0 to find the header automatically.
	Header int
	// Known reports whether a name is one that a header is likely to have. It may be nil.
	Known func(name string) bool
	// Parameter reports whether a name is a parameter, so that rows which differ in it must be kept apart. It may be
	// nil.
	Parameter func(name string) bool
	// MaxCells is the largest number of cells that the table may have.
	MaxCells int
}

// File is a table whose shape has been checked.
type File struct {
	// Names holds the names of the columns. A name may be empty.
	Names []string
	// Labels holds the names of further columns. They come from comments such as "# T = 0.2" that differ from block to
	// block.
	Labels []string
	// HeaderLine is the number of the header's line, or 0 if there is no header.
	HeaderLine int
	// Separator is the character between the fields. A space stands for any white space.
	Separator byte
	// Rows is the number of rows.
	Rows int
	// Doubts holds a warning for each thing that had to be guessed or left out.
	Doubts []string
	// HiddenRow is the line of the first comment that could also be a row whose first cell starts with #, or 0.
	HiddenRow int

	text    string
	options Options
	dialect dialect
	head    head
}

// Open finds the header of a text, and checks the shape of every row. It keeps none of the rows, so a table beyond the
// limit costs no memory. [File.Each] reads them. An error message starts with the number of the line.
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

// dialects lists the dialects in the order of preference. Commas come late, since they may be decimal marks.
var dialects = []dialect{
	{separator: '\t'},
	{separator: ';'},
	{separator: '|'},
	{separator: ','},
	{separator: ' '},
	{separator: ' ', errorColumns: true},
}

// chooseDialect returns the dialect under which the first rows fit a header and have the most numbers. A first line
// such as "sep=;" decides instead, if there is one.
func chooseDialect(text string, o Options) dialect {
	declared, found := strings.CutPrefix(strings.TrimLeft(text, `"`), "sep=")
	if found && declared != "" && strings.IndexByte(",;\t|", declared[0]) >= 0 {
		return dialect{separator: declared[0]}
	}
	var best dialect
	var bestScore []int
	for _, d := range dialects {
		// A separator that never occurs leaves every line whole. It is enough to try one such dialect.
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

// score rates a dialect, for comparison with slices.Compare. A dialect under which rows fit a header beats any other,
// and more numbers in those rows are better. If no dialect finds a header, the count of numbers picks the dialect whose
// error message will make sense.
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

// survey passes through the whole file. It counts the rows, and finds the labels that become columns.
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

// Each calls use for every row. fields has an entry for each of Names, and labels has an entry for each of Labels. Both
// slices are valid only during the call.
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
