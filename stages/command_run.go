package stages

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"syscall"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/internal/atomicfile"
	"github.com/datline/datline/internal/rounding"
	"github.com/datline/datline/internal/suggest"
	"github.com/datline/datline/internal/textfile"
	"github.com/datline/datline/internal/units"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/program"
	"github.com/datline/datline/stages/internal/rows"
)

func runCommand(ctx context.Context, p *commandParams, t *pipeline.Task) error {
	timeout, err := p.timeout()
	if err != nil {
		return err
	}
	dir, err := os.MkdirTemp("", "datline-command-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	if err := p.furnish(dir, t); err != nil {
		return err
	}
	var variables []string
	for name, value := range p.Params {
		variables = append(variables, "DATLINE_"+name+"="+value)
	}
	outcome := program.Run(ctx, program.Call{Arguments: p.Arguments, Variables: variables, Dir: dir, Timeout: timeout})
	t.Charge(outcome.Seconds)
	if ctx.Err() != nil {
		return ctx.Err()
	}
	table, err := p.results(dir, t, outcome.Err)
	if err != nil {
		return failure(t, err, outcome.Log)
	}
	return p.put(dir, t, table, outcome.Log)
}

// furnish puts the program's files and tables in its folder.
func (p *commandParams) furnish(dir string, t *pipeline.Task) error {
	for _, f := range p.Attached {
		if err := f.place(dir, t); err != nil {
			return err
		}
	}
	for _, input := range p.Inputs {
		table, err := t.Table(pipeline.Inputs{Need: input.From}, input.Table)
		if err != nil {
			return err
		}
		rows.SortTable(table, col.AllNamed(input.Order...)...) // As in the exported file.
		stem := filepath.Join(dir, input.Name)
		if err := atomicfile.Fill(stem+".csv", table.WriteCSVForProgram); err != nil {
			return err
		}
		asParquet := func(w io.Writer) error { return table.WriteParquet(w, nil) }
		if err := atomicfile.Fill(stem+".parquet", asParquet); err != nil {
			return err
		}
	}
	return nil
}

func (f commandFile) place(dir string, t *pipeline.Task) error {
	content, err := t.Attached(f.Content)
	if err != nil {
		return err
	}
	defer content.Close()
	path := filepath.Join(dir, f.Name)
	// A process that another task starts now would hold the file open for a moment, and a file
	// that is open for writing cannot be run.
	syscall.ForkLock.RLock()
	err = atomicfile.Fill(path, atomicfile.Copy(content))
	syscall.ForkLock.RUnlock()
	if err == nil && f.Executable {
		err = os.Chmod(path, 0o700)
	}
	return err
}

// results checks that a program has ended well and written its files, and returns its table, if it has one.
func (p *commandParams) results(dir string, t *pipeline.Task, ending error) (*artifacts.Table, error) {
	if ending != nil {
		return nil, ending
	}
	for _, name := range append([]string{p.Table}, p.Outputs...) {
		info, err := os.Stat(filepath.Join(dir, name))
		switch {
		case name == "":
		case err == nil && info.IsDir():
			return nil, fmt.Errorf("%s is a folder; list each of its files, or pack them into one", name)
		case err != nil || !info.Mode().IsRegular():
			return nil, fmt.Errorf(
				"the program has not written the file %s; %s",
				name,
				suggest.Hint(name, namesIn(dir)),
			)
		case info.Size() > mostFileBytes:
			return nil, fmt.Errorf("%s is larger than the limit of %s", name, units.Bytes(mostFileBytes))
		}
	}
	if p.Table == "" {
		return nil, nil
	}
	data, err := textfile.Read(filepath.Join(dir, p.Table), maxTableBytes)
	if err != nil {
		return nil, err
	}
	parsed, err := (&tableParams{}).parse(p.Table, data)
	for _, doubt := range parsed.Doubts {
		t.Warn("%s: %s", p.Table, doubt)
	}
	if err != nil {
		return nil, err
	}
	return parsed.Table, p.checkAgainst(t.Coordinates, parsed.Table)
}

// checkAgainst refuses a column that would take the place of a parameter, and has other values.
func (p *commandParams) checkAgainst(parameters pipeline.Coordinates, table *artifacts.Table) error {
	for _, parameter := range parameters {
		column := slices.Index(table.Columns, parameter.Name)
		if column < 0 {
			continue
		}
		given, numeric := parameter.Value.Number()
		for _, row := range table.Rows {
			written, _ := row[column].Number()
			if row[column].String() != parameter.Value.String() && !(numeric && rounding.Equal(written, given)) {
				return fmt.Errorf("%s has %s = %.40s, but the program was given %[2]s = %[4]v; rename one of them",
					p.Table, parameter.Name, row[column].String(), parameter.Value)
			}
		}
	}
	return nil
}

func namesIn(dir string) (names []string) {
	entries, _ := os.ReadDir(dir) // It is only for a hint.
	for _, e := range entries {
		names = append(names, e.Name())
	}
	return names
}

func (p *commandParams) put(dir string, t *pipeline.Task, table *artifacts.Table, log []byte) error {
	if table != nil {
		if err := t.Put(pipeline.Main, table); err != nil {
			return err
		}
	}
	for i, name := range p.Outputs {
		if err := t.PutBlob(outputName(i), false, atomicfile.ContentOf(filepath.Join(dir, name))); err != nil {
			return err
		}
	}
	return t.PutBlob(logOutput, false, atomicfile.Bytes(log))
}

// failure adds the end of the log to an error, and says where all of it is.
func failure(t *pipeline.Task, cause error, log []byte) error {
	tail := program.Tail(log)
	if tail == "" {
		return cause
	}
	path, err := t.KeepLog(log)
	if err != nil {
		return fmt.Errorf("%v; its log ends:\n%s", cause, tail)
	}
	return fmt.Errorf("%v; its log, %s, ends:\n%s", cause, path, tail)
}
