package stages

import (
	"cmp"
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
	call := program.Call{Arguments: p.Arguments, Variables: p.variables(), Dir: dir, Timeout: timeout}
	outcome := program.Run(ctx, call)
	t.Charge(outcome.Seconds)
	if ctx.Err() != nil {
		return ctx.Err()
	}
	for _, doubt := range outcome.Doubts {
		t.Warn("%s", doubt)
	}
	table, err := p.results(dir, t, outcome)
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
		rows.SortTable(table, col.AllNamed(input.Order...)...) // The exported file has this order too.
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

// place copies the file from the store into the program's folder.
func (f commandFile) place(dir string, t *pipeline.Task) error {
	content, err := t.Attached(f.Content)
	if err != nil {
		return err
	}
	defer content.Close()
	path := filepath.Join(dir, f.Name)
	// A process that another task starts now would hold the file open for a moment, and a file that is open for writing
	// cannot be run. The lock keeps processes from starting until the file is closed.
	syscall.ForkLock.RLock()
	err = atomicfile.Fill(path, atomicfile.Copy(content))
	syscall.ForkLock.RUnlock()
	if err == nil && f.Executable {
		err = os.Chmod(path, 0o700)
	}
	return err
}

// results checks that a program has succeeded and written its files. It returns the program's table, or nil if the spec
// names no table.
func (p *commandParams) results(dir string, t *pipeline.Task, outcome program.Outcome) (*artifacts.Table, error) {
	if err := cmp.Or(outcome.Err, p.checkScripts()); err != nil {
		return nil, err
	}
	for _, name := range append([]string{p.Table}, p.Outputs...) {
		if err := checkResult(dir, name, outcome); name != "" && err != nil {
			return nil, err
		}
	}
	if p.Table == "" {
		return nil, nil
	}
	data, err := textfile.Read(filepath.Join(dir, p.Table), maxTableBytes)
	if err != nil {
		return nil, err
	}
	parsed, err := (&tableParams{fromProgram: true}).parse(p.Table, data)
	for _, doubt := range parsed.Doubts {
		t.Warn("%s: %s", p.Table, doubt)
	}
	if err != nil {
		return nil, err
	}
	return parsed.Table, p.checkAgainst(t.Coordinates, parsed.Table)
}

// checkResult checks that a program has written a file, and has finished writing it. A file is unfinished if it changed
// after the program had ended, and the program left children that had to be stopped.
func checkResult(dir, name string, outcome program.Outcome) error {
	path := filepath.Join(dir, name)
	info, err := os.Stat(path)
	_, absent := os.Lstat(path)
	switch {
	case absent != nil:
		return fmt.Errorf("the program has not written the file %s; %s", name, suggest.Hint(name, namesIn(dir)))
	case err != nil:
		return fmt.Errorf("%s is a link that leads to no file; write or copy the file itself", name)
	case info.IsDir():
		return fmt.Errorf("%s is a folder; list each of its files, or pack them into one", name)
	case !info.Mode().IsRegular():
		return fmt.Errorf("%s is not a regular file", name)
	case info.Size() > mostFileBytes:
		return fmt.Errorf("%s is larger than the limit of %s", name, units.Bytes(mostFileBytes))
	case outcome.LeftChildren && info.ModTime().After(outcome.Ended):
		return fmt.Errorf("a child was still writing %s when the program ended; "+
			"make the program wait for its children, as a shell does with wait", name)
	}
	return nil
}

// checkAgainst refuses a table whose column has the name of one of the task's parameters but another value.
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
	entries, _ := os.ReadDir(dir) // The names are only for a hint.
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

// failure adds the end of a program's log to an error, together with the path of the whole log.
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
