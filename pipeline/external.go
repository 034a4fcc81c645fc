package pipeline

import (
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/internal/atomicfile"
)

// This file has what the pipeline does differently for an External kind, which runs a user's program.

// errUnread is the error of [Setting.Layout] for a table that a program has yet to write. A kind's Resolve returns it
// unchanged. The task is then a stand-in until the program has run and the plan is made again.
var errUnread = errors.New("the columns of its input are not known yet")

// readsUnread reports whether the stage can have only stand-ins. Either the columns of an input are not known yet, or
// the stage has been refused.
func (s *stage) readsUnread() bool {
	return s.refusal != nil || slices.ContainsFunc(s.needs, func(need *stage) bool { return need.unread })
}

// readColumns learns the layout of an External stage's main table by reading the tables that its programs have written.
func (p *Plan) readColumns(s *stage) error {
	for _, t := range s.tasks {
		if !t.done {
			s.unread = s.unread || t.tabular
			continue
		}
		if !t.tabular {
			continue
		}
		table, err := p.mainTable(t)
		if err != nil {
			return err
		}
		if table == nil { // It was damaged.
			t.record = nil
			s.unread = true
			continue
		}
		main, _ := t.record.Output(Main)
		t.twin = p.twin(main.Digest, t.key.String())
		layout := LayoutOf(table)
		if s.kind.roles != nil {
			layout.Roles, err = s.kind.roles(t.params.Interface(), table)
		}
		if err != nil {
			s.doubts = union(s.doubts, err.Error())
		}
		s.addLayout(Main, layout)
	}
	return nil
}

// feeding returns the outputs of a finished task that a task below it sees. Only those outputs enter the key of the
// task below. A program shows only its main table, since its other outputs may differ from run to run. The [Annex], the
// [Sources] and a table with [TableInfo.Since] are shown only if asked names them. So those outputs change no key of a
// task that does not read them.
func (t *plannedTask) feeding(asked []string) []artifacts.Output {
	k := t.stage.kind
	hidden := func(o artifacts.Output) bool {
		onRequest := o.Name == Annex || o.Name == Sources || k.addedLater(o.Name)
		return onRequest && !slices.Contains(asked, o.Name) || k.External && o.Name != Main
	}
	if !slices.ContainsFunc(t.record.Outputs, hidden) {
		return t.record.Outputs
	}
	return slices.DeleteFunc(slices.Clone(t.record.Outputs), hidden)
}

// addedLater reports whether a table is newer than its kind.
func (k *kind) addedLater(table string) bool {
	return slices.ContainsFunc(k.Tables, func(info TableInfo) bool { return info.Name == table && info.Since != "" })
}

// attachment is a file of the user's that goes into the store with a task.
type attachment struct {
	path   string
	output artifacts.Output
}

// Attach makes a user's file readable through [Task.Attached], wherever the task runs. The kind must put the returned
// output in a derived parameter, so that the file's digest enters the key.
func (s *Setting) Attach(path string) (artifacts.Output, error) {
	s.UseFile(path)
	o, known := s.plan.measured[path]
	if !known {
		var err error
		o, err = artifacts.Measure("file", false, atomicfile.ContentOf(path))
		if err != nil {
			return o, err
		}
		s.plan.measured[path] = o
	}
	s.attached = append(s.attached, attachment{path: path, output: o})
	return o, nil
}

// storeAttachments copies a task's attached files into the store. It writes them again even if they are there. No
// record lists them as outputs, so gc keeps them only while they are fresh.
func (p *Plan) storeAttachments(t *plannedTask) error {
	for _, a := range t.attached {
		o, err := p.options.Store.Put(a.output.Name, false, atomicfile.ContentOf(a.path))
		if err != nil {
			return err
		}
		if o != a.output {
			return fmt.Errorf("%s has changed since this run began; run again", a.path)
		}
	}
	return nil
}

// Attached opens a file that [Setting.Attach] has taken.
func (t *Task) Attached(o artifacts.Output) (*os.File, error) { return t.store.OpenBlob(o) }

// statedTask returns the spec's own task that has the given key, or nil if there is none. It stores the task's
// attached files, so the task is ready to be computed.
func (p *Plan) statedTask(key artifacts.Key) (*plannedTask, error) {
	for t := range p.each {
		if t.keyed && t.key == key {
			return t, p.storeAttachments(t)
		}
	}
	return nil, nil
}

// File is an output of a task that is exported as it is. A [Snapshot] stores it as JSON under the names of its fields,
// so those names are frozen.
type File struct {
	// Output is the name of the output in the record. Suffix is what follows the stage's name in the name of the
	// exported file.
	Output, Suffix string
}

// Export adds a file to those that this task exports, beyond the kind's [Info.Files].
func (s *Setting) Export(f File) { s.exports = append(s.exports, f) }

// Files returns the exported files of each task of the stage, whether the task is finished or not.
func (r StageResult) Files() [][]File {
	all := make([][]File, len(r.stage.tasks))
	for i, t := range r.stage.tasks {
		for _, extension := range r.Kind.Files {
			all[i] = append(all[i], File{Output: extension, Suffix: extension})
		}
		all[i] = append(all[i], t.exports...)
	}
	return all
}

// Contents returns a hash of all outputs of a finished External stage, and "" for any other stage. It covers the
// outputs that a [Fingerprint] leaves out because they may differ from run to run.
func (r StageResult) Contents() string {
	if !r.Kind.External || !r.Finished {
		return ""
	}
	return outputsHash(r.stage.tasks, func(t *plannedTask) []artifacts.Output { return t.record.Outputs })
}

// Charge adds the CPU time of another process, such as a user's program, to the task's own CPU time.
func (t *Task) Charge(seconds float64) { t.record.Provenance.CoreSeconds += seconds }

// KeepLog saves the log of a failed task in the store, and returns the path of the file. A failed task has no record
// that could hold its log.
func (t *Task) KeepLog(log []byte) (string, error) { return t.store.SaveLog(t.record.Key, log) }

// Refusal returns the mistake in the first wanted stage that lies below a program and could not be planned, or nil. The
// cause may be the table that the program wrote. So this error, unlike other errors in a spec, holds up only that stage
// and the stages below it.
func (p *Plan) Refusal() error {
	for _, s := range p.stages {
		if s.wanted && s.refusal != nil {
			return s.refusal
		}
	}
	return nil
}

// index returns the main table of an External stage whose programs write none. It has a row for each task, with the
// task's coordinates and the number that stands in the names of its files.
func (s *stage) index() *artifacts.Table {
	table := artifacts.NewTable(union(slices.Clone(s.coordinates), "file_number")...)
	for i, t := range s.tasks {
		var row []artifacts.Value
		for _, name := range table.Columns {
			value, found := t.coordinate(name)
			if !found && name == "file_number" {
				value = artifacts.Int(i + 1)
			}
			row = append(row, value)
		}
		table.Rows = append(table.Rows, row)
	}
	return table
}
