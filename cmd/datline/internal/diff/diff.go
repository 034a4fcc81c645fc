// Package diff compares the results of two runs: the parameters that differ, and how far each result has moved.
package diff

import (
	"cmp"
	"maps"
	"slices"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/pipeline"
)

// Report says how a second [Folder] differs from a first.
type Report struct {
	// Same says that nothing differs.
	Same bool `json:"same"`
	// Parameters lists the parameters whose values differ. A parameter is listed once, however many stages have it.
	Parameters []Parameter `json:"parameters"`
	// Stages lists the stages whose tables differ.
	Stages []Stage `json:"stages"`
}

// Parameter is a parameter whose values differ between the folders. An empty value stands for a default that tables
// leave out.
type Parameter struct {
	Name   string            `json:"name"`
	Stages []string          `json:"stages"`
	First  []artifacts.Value `json:"first"`
	Second []artifacts.Value `json:"second"`
}

// Stage describes a stage whose tables differ between the folders.
type Stage struct {
	Name string `json:"name"`
	Kind string `json:"kind"`
	// Only is "first" or "second" if only that folder has the stage.
	Only string `json:"only,omitempty"`
	// Paired counts the pairs of rows that have the same keys. OnlyFirst and OnlySecond count the rows without a
	// partner.
	Paired     int `json:"paired"`
	OnlyFirst  int `json:"only_first"`
	OnlySecond int `json:"only_second"`
	// Assumed lists the columns of unstated role that were also used to pair the rows.
	Assumed []string `json:"assumed,omitempty"`
	// Ambiguous says that some rows are not paired because several have the same keys.
	Ambiguous bool    `json:"ambiguous,omitempty"`
	Shifts    []Shift `json:"shifts"`
	// Tables lists the tables that differ, if no result of the main table has moved and all its rows are paired.
	Tables []string `json:"tables,omitempty"`
}

// Shift is a result whose value or error differs between two paired rows.
type Shift struct {
	// Row names the row, by the parameters that tell it from the other rows.
	Row       string          `json:"row"`
	Column    string          `json:"column"`
	First     artifacts.Value `json:"first"`
	FirstErr  artifacts.Value `json:"first_err"`
	Second    artifacts.Value `json:"second"`
	SecondErr artifacts.Value `json:"second_err"`
	// Sigmas is the second value minus the first, divided by their combined error. It is empty for values without
	// errors. The two runs are taken as independent.
	Sigmas artifacts.Value `json:"sigmas"`
}

// Kinds holds what a comparison must know about the kinds of stage.
type Kinds struct {
	// Parameters lists the columns in which the kinds keep their parameters.
	Parameters []string
	// Defaults has the default of each parameter. Tables leave out some parameters at their defaults.
	Defaults map[string]string
}

// Compare returns the differences between two folders. It pairs the stages by their names, and the rows by their keys.
func Compare(first, second Folder, kinds Kinds) (Report, error) {
	r := Report{Parameters: []Parameter{}, Stages: []Stage{}}
	names := slices.Sorted(slices.Values(slices.AppendSeq(slices.Collect(maps.Keys(first)), maps.Keys(second))))
	for _, name := range slices.Compact(names) {
		a := first[name]
		b := second[name]
		switch {
		case b == nil:
			r.Stages = append(r.Stages, Stage{Name: name, Kind: a.kind, Only: "first", Shifts: []Shift{}})
		case a == nil:
			r.Stages = append(r.Stages, Stage{Name: name, Kind: b.kind, Only: "second", Shifts: []Shift{}})
		default:
			if err := r.compareStage(name, a, b, kinds); err != nil {
				return r, err
			}
		}
	}
	r.Same = len(r.Parameters)+len(r.Stages) == 0
	return r, nil
}

func (r *Report) compareStage(name string, a, b *stage, kinds Kinds) error {
	r.noteParameter(name, "seed", []artifacts.Value{artifacts.Text(a.seed)}, []artifacts.Value{artifacts.Text(b.seed)})
	p, err := readPair(a, b, mainTable)
	if err != nil {
		return err
	}
	known := slices.Concat(kinds.Parameters, a.own, b.own)
	var parameters, unstated []string
	for _, column := range p.columns() {
		switch role := cmp.Or(b.roles[column], a.roles[column]); {
		case slices.Contains(known, column) && role != pipeline.RoleResult:
			parameters = append(parameters, column)
			r.noteParameter(name, column, valuesOf(p[0], column), valuesOf(p[1], column))
		case role == pipeline.RoleUnstated || role == "" && !p.isMeasured(column):
			unstated = append(unstated, column)
		}
	}
	s := p.compare(p.keys(parameters, unstated, kinds.Defaults), parameters)
	s.Name = name
	s.Kind = b.kind
	if len(s.Shifts)+s.OnlyFirst+s.OnlySecond == 0 && p.equal() {
		s.Tables, err = differingTables(a, b)
	}
	if len(s.Shifts)+s.OnlyFirst+s.OnlySecond+len(s.Tables) > 0 {
		r.Stages = append(r.Stages, s)
	} else if !p.equal() && len(r.Parameters) == 0 {
		// Each parameter has the same values in both tables, but in other combinations.
		s.Tables = []string{mainTable}
		r.Stages = append(r.Stages, s)
	}
	return err
}

func differingTables(a, b *stage) (names []string, err error) {
	tables := maps.Clone(a.tables)
	maps.Copy(tables, b.tables)
	for _, table := range slices.Sorted(maps.Keys(tables)) {
		p, err := readPair(a, b, table)
		if err != nil {
			return nil, err
		}
		if !p.equal() {
			names = append(names, table)
		}
	}
	return names, nil
}

func sameValues(a, b []artifacts.Value) bool {
	return slices.EqualFunc(a, b, func(x, y artifacts.Value) bool { return x.Compare(y) == 0 })
}

func (r *Report) noteParameter(stage, name string, first, second []artifacts.Value) {
	if sameValues(first, second) {
		return
	}
	for i, p := range r.Parameters {
		if p.Name == name && sameValues(p.First, first) && sameValues(p.Second, second) {
			r.Parameters[i].Stages = append(p.Stages, stage)
			return
		}
	}
	r.Parameters = append(r.Parameters, Parameter{Name: name, Stages: []string{stage}, First: first, Second: second})
}

// valuesOf returns the distinct values of a column, in ascending order.
func valuesOf(t *artifacts.Table, column string) []artifacts.Value {
	values := cellsOf(t, column)
	slices.SortFunc(values, artifacts.Value.Compare)
	return slices.CompactFunc(values, func(x, y artifacts.Value) bool { return x.Compare(y) == 0 })
}

// cellsOf returns the cells of a column. They are all empty if the table lacks the column.
func cellsOf(t *artifacts.Table, column string) []artifacts.Value {
	cells := make([]artifacts.Value, len(t.Rows))
	if c := slices.Index(t.Columns, column); c >= 0 {
		for r, row := range t.Rows {
			cells[r] = row[c]
		}
	}
	return cells
}
