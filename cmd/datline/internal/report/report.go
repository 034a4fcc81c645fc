// Package report writes a spec's results as one HTML page that needs no network and no script.
package report

import (
	"cmp"
	_ "embed"
	"html/template"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/cmd/datline/internal/history"
	"github.com/datline/datline/cmd/datline/internal/present"
	"github.com/datline/datline/internal/markup"
	"github.com/datline/datline/internal/units"
	"github.com/datline/datline/internal/version"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages"
)

//go:embed report.html
var layout string

// maxRows is the largest number of rows or warnings shown for one stage. It keeps the page light, and the exported
// files have everything.
const maxRows = 200

// mostNamed is the largest number of stages that are named after a statement about the model.
const mostNamed = 6

// Source is what a report is made from.
type Source struct {
	Spec   *pipeline.Spec
	Stages []pipeline.StageResult
	Store  *artifacts.Store
	// Parameters lists the columns that are parameters.
	Parameters []string
	// Earlier is the record of an earlier run, if the page shows that run. It is nil for the spec as it stands.
	Earlier *history.Run
}

// page holds the data for the template in report.html. The page calls warnings flags.
type page struct {
	Title, Version, CPU string
	Seed, Tasks         int
	Set, Unfinished     []string
	Earlier             *history.Run
	// Model says what was computed, and how.
	Model []stages.Topic
	// The page opens with LeadFigures and LeadTables.
	LeadFigures                   []figure
	LeadTables, Headlines, Tables []table
	Flags, Expected               []flags
	FlagCount                     int
	Figures                       []figure
	Programs                      []program
	Graph                         graph
	Sources                       []pipeline.Source

	// flagsOf counts the warnings of each stage.
	flagsOf map[string]int
}

type table struct {
	Name, About, Constant string
	Grid                  present.Grid
	Notes                 []string
	Flags                 int
}

type flags struct {
	Stage   string
	Notices []pipeline.Notice
	More    int
}

type figure struct {
	Name, About string
	Images      []template.URL
	Digests     []string
	// Behind lists the stages that the figure rests on, and CPU is their total time.
	Behind []support
	CPU    string
	Flags  int
}

type support struct {
	Stage, Kind, Parameters, Digests, CPU string
	Tasks                                 int
}

// Write writes the report to w.
func Write(w io.Writer, s Source) error {
	p := page{
		Title:   s.Spec.Title,
		Version: version.String(),
		Seed:    s.Spec.Seed,
		Set:     s.Spec.Set,
		Graph:   layOut(s.Stages),
		Earlier: s.Earlier,
		Model:   stages.DescribeModels(s.Stages),
		flagsOf: map[string]int{},
	}
	for _, file := range s.Spec.Sources {
		p.Sources = append(p.Sources, pipeline.Source{Path: filepath.Base(file.Path), Text: file.Text})
	}
	var everything []pipeline.TaskResult
	for _, stage := range s.Stages {
		everything = append(everything, stage.Tasks()...)
		warnings := stage.Warnings()
		p.FlagCount += len(warnings)
		p.flagsOf[stage.Name] = len(warnings)
		p.Flags = appendFlags(p.Flags, stage.Name, warnings)
		p.Expected = appendFlags(p.Expected, stage.Name, stage.ExpectedWarnings())
		var err error
		switch {
		case !stage.Finished:
			p.Unfinished = append(p.Unfinished, stage.Name)
		case stage.Kind.Presentation:
			err = p.addFigure(s, stage)
		case stage.Kind.External:
			err = cmp.Or(p.addProgram(s, stage), p.addTable(s, stage))
		default:
			err = p.addTable(s, stage)
		}
		if err != nil {
			return err
		}
	}
	p.Tasks, p.CPU = distinct(everything)
	// The most derived results come first: comparisons, then fits, then their inputs.
	depth := p.Graph.depths()
	slices.SortStableFunc(p.Headlines, func(a, b table) int { return depth[b.Name] - depth[a.Name] })
	p.chooseLead(s.Spec.Highlights)
	t, err := template.New("report").Funcs(template.FuncMap{
		"count":   units.Count,
		"stages":  func(names []string) string { return present.Few(names, mostNamed) },
		"caption": func(text string) template.HTML { return template.HTML(markup.HTML(text)) },
	}).Parse(layout)
	if err != nil {
		return err
	}
	return t.Execute(w, p)
}

func appendFlags(all []flags, stage string, notices []pipeline.Notice) []flags {
	shown := min(len(notices), maxRows)
	if shown == 0 {
		return all
	}
	return append(all, flags{Stage: stage, Notices: notices[:shown], More: len(notices) - shown})
}

// chooseLead moves the highlights to the top of the page. If they include no figure, it takes the first figure. If they
// include no table, it takes the first table.
func (p *page) chooseLead(highlights []string) {
	for _, name := range highlights {
		move(&p.Figures, &p.LeadFigures, func(f figure) bool { return f.Name == name })
		move(&p.Headlines, &p.LeadTables, func(t table) bool { return t.Name == name })
	}
	if p.LeadFigures == nil {
		move(&p.Figures, &p.LeadFigures, func(figure) bool { return true })
	}
	if p.LeadTables == nil {
		move(&p.Headlines, &p.LeadTables, func(table) bool { return true })
	}
}

// move takes the first wanted item, if there is one, from one list to another.
func move[T any](from, to *[]T, wanted func(T) bool) {
	if i := slices.IndexFunc(*from, wanted); i >= 0 {
		*to = append(*to, (*from)[i])
		*from = slices.Delete(*from, i, i+1)
	}
}

// distinct returns the number of different tasks, and their total CPU time. Stages may share a task, which then counts
// once.
func distinct(tasks []pipeline.TaskResult) (count int, cpu string) {
	seen := map[artifacts.Key]bool{}
	seconds := 0.0
	for _, t := range tasks {
		if !seen[t.Record.Key] {
			seen[t.Record.Key] = true
			seconds += t.Record.Provenance.CoreSeconds
		}
	}
	return len(seen), units.Seconds(seconds)
}

func (p *page) addTable(s Source, stage pipeline.StageResult) error {
	t, err := stage.Table(pipeline.Main)
	if err != nil {
		return err
	}
	constant, columns := present.Compact(stage, t, s.Parameters)
	p.Tables = append(p.Tables, table{
		Name:     stage.Name,
		About:    stage.About,
		Constant: strings.Join(constant, ", "),
		Grid:     present.Columns(stage.Kind.Name, t, columns, maxRows),
		Notes:    stage.Notes(),
		Flags:    p.flagsOf[stage.Name],
	})
	highlighted := slices.Contains(s.Spec.Highlights, stage.Name) && stage.Headline() != nil
	if highlighted || present.IsHeadline(stage, s.Stages) {
		p.Headlines = append(p.Headlines, table{
			Name:  stage.Name,
			About: stage.About,
			Grid:  present.Headline(stage, t, s.Parameters),
			Notes: stage.Notes(),
			Flags: p.flagsOf[stage.Name],
		})
	}
	return nil
}

func (p *page) addFigure(s Source, stage pipeline.StageResult) error {
	f := figure{Name: stage.Name, About: stage.About}
	for _, task := range stage.Tasks() {
		o, _ := task.Record.Output("svg")
		svg, err := s.Store.Read(o)
		if err != nil {
			return err
		}
		// As an image an SVG can run no script, even one from someone else's store.
		f.Images = append(f.Images, dataURL("image/svg+xml", svg))
		f.Digests = append(f.Digests, o.Digest.String())
	}
	var all []pipeline.TaskResult
	for _, ancestor := range stage.Ancestry() {
		b := support{
			Stage:      ancestor.Stage,
			Kind:       ancestor.Kind,
			Digests:    ancestor.Digests[:16],
			Parameters: ownParameters(ancestor),
		}
		b.Tasks, b.CPU = distinct(ancestor.Tasks)
		f.Flags += p.flagsOf[ancestor.Stage]
		f.Behind = append(f.Behind, b)
		all = append(all, ancestor.Tasks...)
	}
	_, f.CPU = distinct(all)
	p.Figures = append(p.Figures, f)
	return nil
}

// ownParameters lists the values that a stage's own coordinates take.
func ownParameters(a pipeline.Ancestor) string {
	var parts []string
	for _, name := range a.Own {
		var values []artifacts.Value
		for _, t := range a.Tasks {
			if v := t.Coordinates.Value(name); !t.Pilot && !v.IsNull() {
				values = append(values, v)
			}
		}
		slices.SortFunc(values, artifacts.Value.Compare)
		var texts []string
		for _, v := range slices.Compact(values) {
			texts = append(texts, v.String())
		}
		if len(texts) > 10 {
			texts = []string{units.Count(len(texts), "value") + " from " + texts[0] + " to " + texts[len(texts)-1]}
		}
		if texts != nil {
			parts = append(parts, name+" = "+strings.Join(texts, ", "))
		}
	}
	return strings.Join(parts, "; ")
}
