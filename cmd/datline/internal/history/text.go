package history

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/cmd/datline/internal/present"
	"github.com/datline/datline/internal/shell"
	"github.com/datline/datline/internal/units"
)

// Entry is a record, with a note on whether its results can still be read.
type Entry struct {
	*Run
	// Stored says that the store has every result of the run.
	Stored bool `json:"stored"`
}

// Time returns the start of the run in the reader's time zone.
func (r *Run) Time() string { return present.Time(r.Started) }

// Overrides returns the run's --set flags as they would be typed.
func (r *Run) Overrides() string { return shell.Join(shell.Repeat("--set", r.Set)...) }

// ShortCommit returns the first seven digits of the commit. A + follows them if the spec's files differed from that
// commit.
func (r *Run) ShortCommit() string {
	short := r.Commit[:min(len(r.Commit), 7)]
	if r.Edited {
		return short + "+"
	}
	return short
}

// remarks returns what a reader must know before they use the run's results.
func (e Entry) remarks() (lines []string) {
	if e.Since != e.Number-1 {
		lines = append(lines, fmt.Sprint("the changes are since run ", e.Since, ", which had the same overrides"))
	}
	if len(e.Set) > 0 {
		lines = append(lines, "with "+e.Overrides())
	}
	if len(e.Unfinished) > 0 {
		lines = append(lines, e.Ending+"; not finished: "+present.Few(e.Unfinished, 4))
	}
	if e.Warnings > 0 {
		lines = append(lines, units.Count(e.Warnings, "warning"))
	}
	if !e.Stored {
		lines = append(lines, "some of its results are no longer in the store")
	}
	return lines
}

// firstLines returns at most most lines. If there are more, its last line says how many things were left out.
func firstLines(lines []string, most int, thing string) []string {
	if len(lines) <= most {
		return lines
	}
	return append(lines[:most-1:most-1], "and "+units.Count(len(lines)-most+1, "more "+thing))
}

func (h Headline) grid() present.Grid {
	grid := present.Columns("", h.Table(), h.Columns, len(h.Rows))
	grid.More = h.More
	return grid
}

func (h Headline) isNumericResult(column string) bool {
	c := slices.Index(h.Columns, column)
	return slices.Contains(h.Results, column) && slices.ContainsFunc(h.Rows, func(row []artifacts.Value) bool {
		_, numeric := row[c].Number()
		return numeric
	})
}

// line sums up a headline in one line, by the values of its first numeric result.
func (h Headline) line() string {
	const most = 6
	grid := h.grid()
	c := slices.IndexFunc(grid.Header, h.isNumericResult)
	if c < 0 {
		return h.Stage + ": " + units.Count(len(h.Rows)+h.More, "row")
	}
	status := slices.Index(grid.Header, "status")
	values := make([]string, len(grid.Rows)+h.More)
	for i, row := range grid.Rows {
		values[i] = row[c]
		if status >= 0 && row[status] != "ok" {
			values[i] = strings.TrimSpace(row[c] + " [" + row[status] + "]")
		}
	}
	return fmt.Sprintf("%s: %s = %s", h.Stage, grid.Header[c], present.Few(values, most))
}

// List returns the table that `datline history` prints, with a few lines for each run.
func List(entries []Entry) string {
	grid := present.Grid{Header: []string{"run", "time", "commit", "what changed, and the results"}}
	for _, e := range entries {
		var results []string
		for _, h := range e.Headlines {
			results = append(results, "  "+h.line())
		}
		first := []string{strconv.Itoa(e.Number), e.Time(), e.ShortCommit()}
		lines := slices.Concat(firstLines(e.Changes, 5, "change"), e.remarks(), firstLines(results, 3, "table"))
		for _, line := range lines {
			grid.Rows = append(grid.Rows, append(first, line))
			first = []string{"", "", ""}
		}
	}
	return grid.Text("")
}

// Details returns the whole record as text, except for the spec's files.
func (e Entry) Details() string {
	lines := []string{
		fmt.Sprintf("Run %d began at %s, and took %s.", e.Number, e.Time(), units.Seconds(e.Seconds)),
		fmt.Sprintf("It ran %s with datline %s, and found %d in the store.",
			units.Count(e.Tasks.Ran, "task"), e.Version, e.Tasks.Cached),
	}
	if e.Edited {
		lines = append(lines, "The git commit was "+e.Commit+", and the spec or its files differed from it.")
	} else if e.Commit != "" {
		lines = append(lines, "The git commit was "+e.Commit+".")
	}
	for _, remark := range e.remarks() {
		lines = append(lines, "note: "+remark)
	}
	lines = append(lines, "", "What changed")
	for _, change := range e.Changes {
		lines = append(lines, "  "+change)
	}
	var b strings.Builder
	for _, line := range lines {
		b.WriteString(present.Clean(line) + "\n")
	}
	for _, h := range e.Headlines {
		b.WriteString("\n" + present.Clean(h.Stage) + "\n" + h.grid().Text("  "))
	}
	return b.String()
}
