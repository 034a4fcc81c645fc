package sources

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/rows"
)

// Table is the main tables of some inputs, one after another, with the errors of their cells. Its columns
// may be renamed, and so are known here by their places.
type Table struct {
	*artifacts.Table
	// names are the columns as they were read.
	names  []string
	places []place
}

// place is where a row is stored.
type place struct {
	*part
	row int
}

// part is what is known of one input's errors.
type part struct {
	kind   string
	origin uint64
	// columns has the place of each column in the input's own table.
	columns map[string]int
	// filled marks the columns that have a number in some row.
	filled map[string]bool
	stored *stored
	// fitted says that the table looks like a fit's, exported and read again.
	fitted bool
}

// Read returns the main tables of the selected inputs. The rows are sorted by some columns, if any.
func Read(t *pipeline.Task, from pipeline.Inputs, order ...string) (*Table, error) {
	table := &Table{Table: &artifacts.Table{}}
	err := t.EachPart(from, pipeline.Main, table.add)
	if err != nil {
		return nil, err
	}
	table.names = slices.Clone(table.Columns)
	if len(order) > 0 {
		table.sort(order)
	}
	return table, nil
}

func (t *Table) add(in pipeline.Part) (err error) {
	p := &part{kind: in.Kind, origin: originOf(in.Digest), columns: map[string]int{}, filled: map[string]bool{}}
	p.origin += uint64(2 * in.Twin) // The lowest bit is a flag.
	for c, name := range in.Table.Columns {
		p.columns[name] = c
		isFilled := func(row []artifacts.Value) bool { return !row[c].IsNull() }
		p.filled[name] = slices.ContainsFunc(in.Table.Rows, isFilled)
	}
	p.fitted = in.Table.Has(col.Chi2.String()) && in.Table.Has(col.ErrorScale.String())
	if in.Sources != nil {
		p.stored, err = parse(in.Sources, len(in.Table.Rows))
		if err != nil {
			return err
		}
	}
	t.Append(in.Selected())
	for _, row := range in.Kept {
		t.places = append(t.places, place{part: p, row: row})
	}
	return nil
}

func (t *Table) sort(order []string) {
	all := rows.Of(t.Table)
	rows.Sort(all, col.AllNamed(order...)...)
	numbers := make([]int, len(all))
	for i, r := range all {
		numbers[i] = r.Index()
	}
	t.keep(numbers)
}

// Select removes the rows that fail a condition.
func (t *Table) Select(where pipeline.Where) { t.keep(where.Passing(t.Table)) }

// keep leaves the rows with these numbers, in that order.
func (t *Table) keep(numbers []int) {
	cells := make([][]artifacts.Value, len(numbers))
	places := make([]place, len(numbers))
	for i, row := range numbers {
		cells[i] = t.Rows[row]
		places[i] = t.places[row]
	}
	t.Rows, t.places = cells, places
}

// Identity returns a text that differs for tables with other rows.
func (t *Table) Identity() string {
	var text []byte
	for _, at := range t.places {
		text = appendInt(binary.LittleEndian.AppendUint64(text, at.origin), at.row)
	}
	return fmt.Sprintf("%x", sha256.Sum256(text))
}

// isUsers reports whether the table is a user's file or a program's.
func (p *part) isUsers() bool { return p.kind == "table" || p.kind == "command" }

// source returns the source of a cell's measured error.
func (p place) source(column string) Source {
	if p.isUsers() || p.stored != nil {
		return newSource(p.origin, p.row, p.columns[column], p.fitted && p.isUsers())
	}
	// All that one simulation has measured comes from the same sweeps, so it counts as one row.
	return newSource(p.origin, 0, p.row*len(p.columns)+p.columns[column], true)
}

// Error returns the error of a cell. errors is the place of the cell's column of errors, or −1.
func (t *Table) Error(row, column, errors int) Error {
	at := t.places[row]
	if errors < 0 {
		return Error{}
	}
	if e := at.stored.errorAt(t.names[column], at.row); e.IsUncertain() || e.unknown || e.cancelled {
		return e
	}
	size, stated := t.Rows[row][errors].Number()
	if !stated && at.isUsers() && at.filled[t.names[errors]] {
		return Unknown
	}
	if e, known := t.thermodynamicError(row, t.names[column]); known {
		return e
	}
	return Own(at.source(t.names[column]), math.Abs(size))
}

// LeftEmpty reports whether a row comes from a user's table in which the column is empty throughout.
// datline writes such a column for exact values, but the user may have meant that the errors are unknown.
func (t *Table) LeftEmpty(row, errors int) bool {
	at := t.places[row]
	_, has := at.columns[t.names[errors]]
	return has && at.isUsers() && !at.filled[t.names[errors]]
}

// Stated returns the source of an error that a formula gives to a cell.
func (t *Table) Stated(row, column int) Source {
	return t.places[row].source(t.names[column]).part(statedPart)
}

// Scatter stands in for the error of a cell that has none. A fit finds its size from the scatter of the rows.
// It follows the cell through formulas, so that two such fits of one measurement are correlated.
func (t *Table) Scatter(row, column int) Error {
	at := t.places[row]
	if e := at.stored.errorAt(t.names[column]+scatterMark, at.row); e.IsUncertain() {
		return e
	}
	return t.OwnScatter(row, column)
}

// OwnScatter is [Table.Scatter] for a cell that counts as a measurement of its own.
func (t *Table) OwnScatter(row, column int) Error {
	return Own(t.places[row].source(t.names[column]).part(scatterPart), 1)
}

// thermodynamicError is for the energy E, the free energy F and the entropy S that a run has observed.
// No covariance is stored, but S is (E − F)/T in every sweep. So the three errors give the covariance
// of E and F.
func (t *Table) thermodynamicError(row int, column string) (e Error, known bool) {
	at := t.places[row]
	if at.kind != "observables" {
		return e, false
	}
	number := func(c col.Column) float64 {
		x, _ := t.Rows[row][slices.Index(t.names, c.String())].Number()
		return x
	}
	energy := number(col.Energy.Err())
	free := number(col.FreeEnergy.Err())
	entropy := number(col.Entropy.Err())
	difference := float64(entropy * number(col.T))
	if !(energy > 0 && free > 0 && difference > 0) {
		return e, false
	}
	correlation := math.FMA(energy, energy, (free-difference)*(free+difference)) / (2 * energy * free)
	correlation = max(-1, min(correlation, 1))
	common := at.source(col.Energy.String())
	both := []Error{Own(common, 1), Own(common.part(secondPart), 1)}
	shared := float64(free * correlation)
	apart := float64(free * math.Sqrt(math.FMA(-correlation, correlation, 1)))
	switch col.Named(column) {
	case col.FreeEnergy:
		return Sum([]float64{shared, apart}, both), true
	case col.Entropy:
		e = Sum([]float64{energy - shared, -apart}, both)
		return e.Times(entropy / e.Size()), e.IsUncertain()
	}
	return e, false
}
