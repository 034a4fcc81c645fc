package cli

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"github.com/datline/datline/cmd/datline/internal/export"
	"github.com/datline/datline/cmd/datline/internal/present"
	"github.com/datline/datline/internal/units"
	"github.com/datline/datline/pipeline"
)

// runSummary is what run prints under --json.
type runSummary struct {
	pipeline.Counts
	// Fetched counts the cached tasks that came from the remote.
	Fetched  int64             `json:"fetched"`
	Seconds  float64           `json:"seconds"`
	Out      string            `json:"out"`
	Warnings []pipeline.Notice `json:"warnings"`
	// Expected has the warnings that a stage's expect key matches.
	Expected []pipeline.Notice `json:"expected"`
	Failures []pipeline.Notice `json:"failures"`
	// Notes say how results are to be read. Each note is listed once, under the first stage that has it.
	Notes []pipeline.Notice `json:"notes"`
}

func summarize(plan *pipeline.Plan, out string, elapsed time.Duration) runSummary {
	summary := runSummary{
		Counts:  plan.Counts(),
		Fetched: plan.Traffic.Records.Load(),
		Seconds: elapsed.Round(time.Millisecond).Seconds(),
		Out:     out,
		// The lists are never nil, so that a script always finds a JSON list.
		Warnings: []pipeline.Notice{},
		Expected: []pipeline.Notice{},
		Failures: []pipeline.Notice{},
		Notes:    notesOf(plan.Results()...),
	}
	for _, r := range plan.Results() {
		summary.Warnings = append(summary.Warnings, r.Warnings()...)
		summary.Expected = append(summary.Expected, r.ExpectedWarnings()...)
		summary.Failures = append(summary.Failures, r.Failures()...)
	}
	return summary
}

func printResults(s *session, results []pipeline.StageResult, exported map[string]export.Stage, summary runSummary) {
	highlights := s.spec.Highlights
	if len(s.Targets) > 0 {
		highlights = nil // A user who names stages wants to see those stages.
	}
	var figures []string
	for _, r := range results {
		stage := exported[r.Name]
		if len(stage.Headline.Rows) > 0 && present.SumsUpRun(r, results, highlights) {
			fmt.Printf("%s\n%s\n", r.Name, stage.Headline.Text("  "))
		}
		for _, f := range stage.Files {
			if filepath.Ext(f.Name) == ".pdf" {
				figures = append(figures, filepath.Join(summary.Out, f.Name))
			}
		}
	}
	printNotes(os.Stdout, summary.Notes)
	printWarnings(os.Stdout, s.spec, summary.Warnings)
	if count := len(summary.Expected); count > 0 {
		fmt.Printf("%s, which the report lists.\n", units.Count(count, "expected warning"))
	}

	fmt.Printf("%d ran, %d cached, %d failed", summary.Ran, summary.Cached, summary.Failed)
	if summary.Skipped > 0 {
		fmt.Printf(", %d skipped", summary.Skipped)
	}
	fmt.Printf(" in %s. Tables are in %s\n", units.Seconds(summary.Seconds), summary.Out)
	if len(figures) == 1 {
		fmt.Printf("The figure is %s, also as .svg and .png\n", figures[0])
	} else if len(figures) > 1 {
		fmt.Printf("That folder also has %d figures, as .pdf, .svg and .png\n", len(figures))
	}
}

// notesOf returns the notes of the stages, without repeating a note that several stages have.
func notesOf(results ...pipeline.StageResult) []pipeline.Notice {
	notes := []pipeline.Notice{}
	said := map[string]bool{}
	for _, r := range results {
		for _, text := range r.Notes() {
			if !said[text] {
				notes = append(notes, pipeline.Notice{Stage: r.Name, Text: text})
			}
			said[text] = true
		}
	}
	return notes
}

func printNotes(to io.Writer, notes []pipeline.Notice) {
	for _, note := range notes {
		fmt.Fprintln(to, "note:", present.Clean(note.String()))
	}
	if len(notes) > 0 {
		fmt.Fprintln(to)
	}
}

func printWarnings(to io.Writer, spec *pipeline.Spec, warnings []pipeline.Notice) {
	const perStage = 4
	shown := map[string]int{}
	for _, w := range warnings {
		shown[w.Stage]++
		if shown[w.Stage] <= perStage {
			fmt.Fprintln(to, "warning:", present.Clean(w.String()))
		} else if shown[w.Stage] == perStage+1 {
			report := present.Clean(spec.Command("report"))
			fmt.Fprintf(to, "warning: %s has more warnings; --json and `%s` list them all\n", w.Stage, report)
		}
	}
	if len(warnings) > 0 {
		fmt.Fprintln(to)
	}
}
