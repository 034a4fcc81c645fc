package pipeline

import (
	"errors"
	"path/filepath"
	"slices"

	"github.com/datline/datline/artifacts"
)

// Part is a table of one input task.
type Part struct {
	Kind string
	// Digest is the hash of the stored table. Digest, Twin and the index of a row together identify that row, in
	// whichever task it is read.
	Digest artifacts.Digest
	// Twin counts the other files and programs that have given an equal table earlier in the plan. It keeps their
	// errors independent, since two separate calibrations may well give the same numbers. It is set only for a task
	// that uses [Sources].
	Twin int
	// Table has all the stored rows. Kept has the indexes of the rows that pass the stage's where.
	Table *artifacts.Table
	Kept  []int
	// Sources is the content of the input's output [Sources], if the input has one and the task has asked for it.
	Sources []byte
}

// Selected returns the rows that pass the stage's where.
func (p Part) Selected() *artifacts.Table {
	selected := &artifacts.Table{Columns: p.Table.Columns, Rows: make([][]artifacts.Value, len(p.Kept))}
	for i, row := range p.Kept {
		selected.Rows[i] = p.Table.Rows[row]
	}
	return selected
}

// Table returns the named table of the selected inputs, joined and filtered by the stage's where.
// The order of the inputs is fixed by their content, and means nothing.
func (t *Task) Table(from Inputs, name string) (*artifacts.Table, error) {
	joined := &artifacts.Table{}
	err := t.EachPart(from, name, func(p Part) error {
		joined.Append(p.Selected())
		return nil
	})
	if err != nil {
		return nil, err
	}
	return joined, nil
}

// EachPart calls visit for the named table of each selected input. These are the tables that [Task.Table] would join.
func (t *Task) EachPart(from Inputs, name string, visit func(Part) error) error {
	for _, in := range t.description.Inputs {
		o, ok := in.output(name)
		if !ok || !from.selects(in) {
			continue
		}
		part, err := t.readPart(in, o, from.Annex)
		if err != nil {
			return inputError(in, err)
		}
		if err := visit(part); err != nil {
			return err
		}
	}
	return nil
}

func (t *Task) readPart(in input, o artifacts.Output, withAnnex bool) (p Part, err error) {
	p = Part{Kind: in.Kind, Digest: o.Digest, Twin: in.Twin}
	p.Table, err = t.store.Table(o)
	if annex, has := in.output(Annex); err == nil && has && withAnnex {
		err = t.widen(p.Table, annex)
	}
	if sources, has := in.output(Sources); err == nil && has && o.Name == Main {
		p.Sources, err = t.store.Read(sources)
	}
	if err != nil {
		return p, err
	}
	in.Defaults.fill(p.Table)
	p.Kept = t.description.Where.Passing(p.Table)
	return p, nil
}

// widen adds the columns of an annex to its main table.
func (t *Task) widen(main *artifacts.Table, o artifacts.Output) error {
	annex, err := t.store.Table(o)
	if err != nil {
		return err
	}
	if len(annex.Rows) != len(main.Rows) {
		return errors.New("an input's annex does not fit its main table")
	}
	main.Columns = slices.Concat(main.Columns, annex.Columns)
	for r := range main.Rows {
		main.Rows[r] = slices.Concat(main.Rows[r], annex.Rows[r])
	}
	return nil
}

// TableFrom says that the task's main table comes from the user's file at path, and has the given digest. The planner
// uses this to tell apart equal tables from different files: see [Part.Twin].
func (s *Setting) TableFrom(path string, table artifacts.Digest) {
	// The file has just been read, so its links can nearly always be resolved. If they cannot, the path is used as it
	// is.
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	s.twin = s.plan.twin(table, Canonical(path))
}

// twin notes that a file or a program, named by origin, has given a table. It returns the index of that origin among
// all that have given the same table.
func (p *Plan) twin(table artifacts.Digest, origin string) int {
	p.twins[table] = union(p.twins[table], origin)
	return slices.Index(p.twins[table], origin)
}
