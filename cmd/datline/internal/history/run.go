// Package history keeps a record of each run that changed a spec's results. The records of one spec form its [Book],
// which lies in the store and is not pushed with the results.
//
// A run is recorded when it ends. A run that an error or an interrupt has stopped is recorded only if it has finished a
// task, and a killed run is not recorded. A record holds the text of the spec and of the files that it includes, but no
// input files or scripts. It finds its results by their keys, so it can be read after the spec has changed, and after
// an upgrade of datline. It then shows the results as they were, without the corrections of a later release.
package history

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/cmd/datline/internal/present"
	"github.com/datline/datline/internal/paths"
	"github.com/datline/datline/pipeline"
)

// Run is the record of one run. It is stored as JSON, and `history --json` prints the same JSON.
//
// Later releases must still open a record, so the JSON names of Run and of the types in it are frozen.
type Run struct {
	// Number counts the recorded runs of a spec, from 1. It never changes.
	Number  int       `json:"number"`
	Started time.Time `json:"time"`
	// Seconds is the wall-clock time that the run took.
	Seconds float64 `json:"seconds"`
	// Version is the version of datline that made the run.
	Version string `json:"version"`
	// Spec is the absolute path of the spec, and Place is its path relative to the store.
	Spec  string `json:"spec"`
	Place string `json:"place"`
	// Set holds the run's overrides, as they were given to --set.
	Set []string `json:"set"`
	// Files has the text of the spec, and then the text of each file that it includes.
	Files []File `json:"files"`
	Revision
	// Since is the number of the last run with the same overrides. If there is no such run, it is Number − 1.
	Since int `json:"since"`
	// Changes describes what has changed since the run with the number Since.
	Changes []string        `json:"changes"`
	Tasks   pipeline.Counts `json:"tasks"`
	// Unfinished names the stages that had tasks left, and Ending says why.
	Unfinished []string `json:"unfinished"`
	Ending     string   `json:"ending"`
	// Failure is the first line of the first task's error, if any task has failed.
	Failure  string `json:"failure,omitempty"`
	Warnings int    `json:"warnings"`
	// Headlines holds the chief results. They stay readable after gc has removed the run's tables.
	Headlines []Headline `json:"headlines"`
	// Results is a hash of the run's results. It is equal for two runs with the same stages and the same finished
	// tasks.
	Results string `json:"results"`

	// dir is the folder of the record.
	dir string
}

// The values of [Run.Ending].
const (
	// Complete is for a run that finished every stage.
	Complete = "complete"
	// Interrupted is for a run that was stopped, as by Ctrl-C.
	Interrupted = "interrupted"
	// Failed is for a run that an error kept from finishing.
	Failed = "failed"
	// Partial is for a run that was asked for only some of the stages.
	Partial = "partial"
)

// File is a file of a spec. Name is its path relative to the spec's folder.
type File struct {
	Name string `json:"name"`
	Text string `json:"text"`
}

// Headline holds the chief results of a stage. They are the rows that the run printed, but with all their digits.
type Headline struct {
	Stage   string              `json:"stage"`
	Columns []string            `json:"columns"`
	Rows    [][]artifacts.Value `json:"rows"`
	// Results lists the columns that hold results. The other columns hold parameters or errors.
	Results []string `json:"results"`
	// More counts the rows that were left out.
	More int `json:"more,omitempty"`
}

// Table returns the rows as a table.
func (h Headline) Table() *artifacts.Table { return &artifacts.Table{Columns: h.Columns, Rows: h.Rows} }

// Describe fills in the spec, the tasks, the headlines and the ending of a run. parameters lists the columns that are
// parameters. stop is the error that has ended the run, if any.
func (r *Run) Describe(spec *pipeline.Spec, plan *pipeline.Plan, parameters []string, stop error) error {
	r.Set = append([]string{}, spec.Set...)
	r.Tasks = plan.Counts()
	r.Unfinished = []string{}
	r.Headlines = []Headline{}
	dir := paths.Abs(paths.Dir(spec.Sources[0].Path))
	for _, source := range spec.Sources {
		name, _ := filepath.Rel(dir, paths.Abs(source.Path)) // Both paths are absolute.
		r.Files = append(r.Files, File{Name: filepath.ToSlash(name), Text: source.Text})
	}
	all := plan.AllResults()
	for _, stage := range all {
		r.Warnings += len(stage.Warnings())
		if failures := stage.Failures(); failures != nil && r.Failure == "" {
			r.Failure, _, _ = strings.Cut(failures[0].String(), "\n")
		}
		switch {
		case !stage.Finished:
			r.Unfinished = append(r.Unfinished, stage.Name)
		case present.SumsUpRun(stage, all, spec.Highlights):
			if err := r.addHeadline(stage, parameters); err != nil {
				return err
			}
		}
	}
	r.Ending = r.ending(stop)
	return nil
}

func (r *Run) ending(stop error) string {
	switch {
	case len(r.Unfinished) == 0:
		return Complete
	case errors.Is(stop, context.Canceled):
		return Interrupted
	case stop != nil || r.Tasks.Failed > 0:
		return Failed
	}
	return Partial
}

func (r *Run) addHeadline(stage pipeline.StageResult, parameters []string) error {
	table, err := stage.Table(pipeline.Main)
	if err != nil || len(table.Rows) == 0 {
		return err
	}
	columns, err := present.FindColumns(table, present.HeadlineColumns(stage, table, parameters))
	kept := min(len(table.Rows), present.HeadlineRows)
	r.Headlines = append(r.Headlines, Headline{
		Stage:   stage.Name,
		Columns: columns,
		Rows:    present.Only(present.WithoutNoise(stage.Kind.Name, table, kept), columns).Rows,
		Results: slices.DeleteFunc(stage.Headline(), func(name string) bool { return !table.Has(name) }),
		More:    len(table.Rows) - kept,
	})
	return err
}

// ResultsOf returns the hash for [Run.Results].
func ResultsOf(plan *pipeline.Plan) string {
	var lines []string
	for _, stage := range plan.AllResults() {
		if stage.Finished {
			lines = append(lines, fmt.Sprintf("%q %s %s", stage.Name, stage.Fingerprint().Keys, stage.Contents()))
		} else {
			done, failed := len(stage.Tasks()), len(stage.Failures())
			lines = append(lines, fmt.Sprintf("%q %s %d %d", stage.Name, stage.Basis(), done, failed))
		}
	}
	slices.Sort(lines) // The order of the stages must not affect the hash.
	return fmt.Sprintf("%x", sha256.Sum256(fmt.Append(nil, lines)))
}

// Restore returns the run's spec, and a plan that reads its results. path is where the spec lies now.
func (r *Run) Restore(
	kinds *pipeline.Registry,
	path string,
	options pipeline.Options,
) (*pipeline.Spec, *pipeline.Plan, error) {
	snapshot, err := r.Snapshot()
	if err != nil {
		return nil, nil, err
	}
	spec := &pipeline.Spec{Set: r.Set}
	for _, f := range r.Files {
		spec.Sources = append(spec.Sources, pipeline.Source{Path: paths.Join(paths.Dir(path), f.Name), Text: f.Text})
	}
	plan, err := snapshot.Restore(kinds, spec, options)
	return spec, plan, err
}
