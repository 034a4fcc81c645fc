package stages

import (
	"fmt"
	"maps"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/internal/suggest"
	"github.com/datline/datline/internal/units"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages/internal/model"
)

type commandParams struct {
	Run     pipeline.Raw      `spec:"run" key:"-" shape:"text,list" oneof:"run"`
	Files   []string          `spec:"files" key:"-"`
	Tables  []string          `spec:"inputs" key:"-"`
	Params  map[string]string `spec:"params" free:"true"`
	Table   string            `spec:"table" default:""`
	Roles   statedRoles       `spec:"roles" key:"-" since:"0.3.0"`
	Outputs []string          `spec:"outputs"`
	Timeout string            `spec:"timeout" key:"carried" default:"1h"`
	Memory  string            `spec:"memory" key:"carried" default:"1GiB"`

	// Arguments are the program and its arguments. Inputs are the tables that the program gets, and Attached are the
	// files that Files lists.
	Arguments []string       `derived:"arguments"`
	Inputs    []commandInput `derived:"tables"`
	Attached  []commandFile  `derived:"attached"`
	// Scripts are the scripts that the command names by an absolute path, without listing them under files.
	Scripts []commandFile `derived:"scripts" key:"inferred" since:"0.3.0"`
	// listed has the files and folders under Files, so that resolveNamed can tell which paths are hashed already.
	listed []os.FileInfo
}

var commandDocs = docs{
	"run": "The program to run. A list is the program and its arguments, as in [python3, analyse.py]. A text is run " +
		"by sh -c, and reads the values under params as variables, as in \"$DATLINE_order\".",
	"files": "The files and folders that the program reads, relative to the spec. They are copied into its folder. " +
		"The program runs again when their content changes.",
	"inputs": "Further tables to give to the program, beside the main tables of the stages under needs. For example, " +
		"law.curve is the table curve of the stage law, and arrives as law.curve.csv and law.curve.parquet.",
	"params": "Values for the program, as in {order: 2}. It gets each as an environment variable, such as " +
		"DATLINE_order. Each also becomes a column, and can be scanned under matrix.",
	"table": "The name of a file that the program writes, which becomes the main table of the stage. It may have any " +
		"format that a table stage reads.",
	"roles": rolesDoc,
	"outputs": "The other files that the program writes and that should be kept. The file plot.pdf of a stage named " +
		"mine is exported as mine.plot.pdf.",
	"timeout": "The time after which the program is stopped, as in 90s, 10m or 2h. Changing it reruns nothing.",
	"memory": "The memory that the program needs, as in 4GiB. It counts towards the memory limit of a run, and a " +
		"Slurm job asks for it. Changing it reruns nothing.",
}

// logOutput names the output that holds what the program printed. It is also the extension of the exported log.
const logOutput = "log"

func commandKind() pipeline.Kind[commandParams] {
	return pipeline.Kind[commandParams]{
		Info: pipeline.Info{
			Name: "command",
			Summary: "Runs a program of your own, and caches what it writes. The program starts in a new folder, " +
				"with copies of the files that you list. The folder also has the main table of each stage under " +
				"needs, as STAGE.csv and STAGE.parquet.",
			Revision: 1,
			External: true,
			Needs:    pipeline.Needs{Gather: pipeline.All, Optional: true},
			Tables: []pipeline.TableInfo{{
				Name:    pipeline.Main,
				Summary: "The content of the file that the parameter table names.",
			}},
			Files: []string{logOutput},
			Docs:  commandDocs,
		},
		Resolve: resolveCommand,
		Cost: func(p *commandParams, _ pipeline.Coordinates) pipeline.Cost {
			// Resolve has checked the timeout and the memory.
			timeout, _ := p.timeout()
			memory, _ := units.ParseBytes(p.Memory)
			return pipeline.Cost{Seconds: 2, Limit: timeout.Seconds(), Memory: memory, Driver: "memory"}
		},
		Run: runCommand,
		Roles: func(p *commandParams, table *artifacts.Table) (map[string]pipeline.Role, error) {
			return p.Roles.of(table, slices.Collect(maps.Keys(p.Params)))
		},
	}
}

// timeout parses the parameter timeout. A number without a unit counts as seconds.
func (p *commandParams) timeout() (time.Duration, error) {
	text := strings.NewReplacer(" ", "", "min", "m").Replace(strings.ToLower(p.Timeout))
	if _, err := strconv.ParseFloat(text, 64); err == nil {
		text += "s"
	}
	limit, err := time.ParseDuration(text)
	if err != nil || limit <= 0 {
		return 0, pipeline.Invalid("timeout", "timeout: %q is not a time; write 90s, 10m or 2h", p.Timeout)
	}
	return limit, nil
}

func resolveCommand(p *commandParams, s *pipeline.Setting) error {
	if _, err := p.timeout(); err != nil {
		return err
	}
	if _, err := units.ParseBytes(p.Memory); err != nil {
		return pipeline.Invalid("memory", "memory: %w", err)
	}
	steps := []func(*pipeline.Setting) error{
		p.resolveRun,
		p.checkParams,
		p.resolveOutputs,
		p.attachFiles,
		p.resolveInputs,
		p.resolveNamed,
	}
	for _, step := range steps {
		if err := step(s); err != nil {
			return err
		}
	}
	return p.checkNames()
}

// resolveRun turns the parameter run into Arguments. A text becomes a call of sh -c.
func (p *commandParams) resolveRun(*pipeline.Setting) error {
	if !p.Run.Given() {
		return pipeline.Invalid("run", "run is missing; add it, as in run: [python3, analyse.py]")
	}
	p.Arguments = nil
	for _, item := range p.Run.Items() {
		text, err := item.Text()
		if err != nil {
			return err
		}
		p.Arguments = append(p.Arguments, text)
	}
	switch {
	case len(p.Arguments) == 0 || strings.TrimSpace(p.Arguments[0]) == "":
		return p.Run.Errorf("run is empty; name a program")
	case p.Run.IsList():
		return nil
	case p.Run.Spliced():
		return p.Run.Errorf(`run: a variable in this text would be read by the shell as code; ` +
			`put it under params and write "$DATLINE_name", or make run a list`)
	}
	p.Arguments = []string{"sh", "-c", p.Arguments[0]}
	return nil
}

// variableName matches the names that every shell accepts for a variable.
var variableName = regexp.MustCompile(`^[A-Za-z_]\w{0,63}$`)

func (p *commandParams) checkParams(*pipeline.Setting) error {
	for _, name := range slices.Sorted(maps.Keys(p.Params)) {
		if !variableName.MatchString(name) {
			return pipeline.Invalid("params", "params: %.60q cannot name a variable; use A to Z, digits and _", name)
		}
	}
	return nil
}

// resolveOutputs checks the names under table and outputs, and has the outputs exported.
func (p *commandParams) resolveOutputs(s *pipeline.Setting) error {
	if p.Table == "" {
		s.Promise(pipeline.Main, pipeline.Layout{})
	} else if !filepath.IsLocal(p.Table) {
		return pipeline.Invalid("table", "table: %q is not a file in the program's own folder", p.Table)
	}
	// taken has the suffixes of the exported files. They are in lower case, because some file systems ignore case.
	taken := map[string]bool{logOutput: true, "csv": true, "parquet": true}
	for i, name := range p.Outputs {
		suffix := strings.ReplaceAll(path.Clean(name), "/", ".")
		switch {
		case !filepath.IsLocal(name) || suffix == "." || strings.ContainsFunc(name, unicode.IsControl):
			return pipeline.Invalid("outputs", "outputs: %q is not a file in the program's own folder", name)
		case strings.ContainsAny(name, "*?"):
			return pipeline.Invalid("outputs", "outputs: %q is a pattern; list each file by its name", name)
		case taken[strings.ToLower(suffix)]:
			return pipeline.Invalid(
				"outputs",
				"outputs: %q would be exported under the name of another file; rename it",
				name,
			)
		}
		taken[strings.ToLower(suffix)] = true
		s.Export(pipeline.File{Output: outputName(i), Suffix: suffix})
	}
	return nil
}

// outputName returns the name under which the record stores entry i of Outputs. A record accepts only plain names, so
// it cannot use the name of the file.
func outputName(i int) string { return fmt.Sprint("file_", i+1) }

// commandInput is a table that a program gets. It enters the key as JSON, so the names in its tags are frozen.
type commandInput struct {
	// Name is the name of the table's files in the program's folder, without their extensions.
	Name  string        `json:"name"`
	From  pipeline.Need `json:"from"`
	Table string        `json:"table"`
	// Order lists the columns by which the rows are sorted.
	Order []string `json:"order"`
}

// resolveInputs lists the tables that the program gets: the main table of each stage under needs, and then the tables
// under inputs.
func (p *commandParams) resolveInputs(s *pipeline.Setting) error {
	p.Inputs = nil
	var stages []string
	for need := pipeline.Need(1); int(need) <= s.Needs(); need++ {
		stages = append(stages, s.Name(need))
		p.Inputs = append(p.Inputs, commandInput{Name: s.Name(need), From: need, Table: pipeline.Main})
	}
	for _, name := range p.Tables {
		stage, table, _ := strings.Cut(name, ".")
		i := suggest.Match(stage, stages)
		if i < 0 || table == "" {
			return pipeline.Invalid("inputs", "inputs: %q is not STAGE.TABLE for a stage under needs; %s",
				name, suggest.Hint(stage, stages))
		}
		p.Inputs = append(p.Inputs, commandInput{Name: name, From: pipeline.Need(i + 1), Table: table})
	}
	for i, input := range p.Inputs {
		layout, err := s.Layout(input.From, input.Table)
		if err != nil && i < s.Needs() {
			return model.Blame("needs", err)
		} else if err != nil {
			return model.Blame("inputs", err)
		}
		p.Inputs[i].Order = layout.Coordinates
	}
	return nil
}
