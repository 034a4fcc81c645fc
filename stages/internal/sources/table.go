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

// Table holds the rows of the main tables of some inputs, one input after another, with the errors of their cells.
// Callers may rename the columns, so the methods take a column's index and not its name.
type Table struct {
	*artifacts.Table
	// names holds the names of the columns before any renaming.
	names  []string
	places []place
}

// place says which input a row of a [Table] comes from, and which row it is there.
type place struct {
	*part
	row int
}

// part holds what is known about the errors of one input.
type part struct {
	kind   string
	origin uint64
	// columns maps the name of each column to its index in the input's own table.
	columns map[string]int
	// filled marks the columns that are not empty in every row.
	filled map[string]bool
	stored *stored
	// fitted says that the table has the columns of a fit. If it is a user's table, it is taken for an exported fit,
	// whose results in one row are correlated.
	fitted bool
}

// Read returns the rows of the main tables of the selected inputs. If order names any columns, the rows are sorted by
// them.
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
	// Equal tables from different files or programs are independent, so each twin gets its own origin. The lowest bit
	// of an origin is a flag.
	p.origin += uint64(2 * in.Twin)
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

// keep keeps only the rows with the given indices, in the given order.
func (t *Table) keep(numbers []int) {
	cells := make([][]artifacts.Value, len(numbers))
	places := make([]place, len(numbers))
	for i, row := range numbers {
		cells[i] = t.Rows[row]
		places[i] = t.places[row]
	}
	t.Rows, t.places = cells, places
}

// Identity returns a hash of the origins of the table's rows. Tables with different rows have different hashes.
func (t *Table) Identity() string {
	var text []byte
	for _, at := range t.places {
		text = appendInt(binary.LittleEndian.AppendUint64(text, at.origin), at.row)
	}
	return fmt.Sprintf("%x", sha256.Sum256(text))
}

// isUsers reports whether the input is a user's file, or the output of a user's program.
func (p *part) isUsers() bool { return p.kind == "table" || p.kind == "command" }

// source returns the source of a cell's measured error.
func (p place) source(column string) Source {
	if p.isUsers() || p.stored != nil {
		return newSource(p.origin, p.row, p.columns[column], p.fitted && p.isUsers())
	}
	// All results of one simulation come from the same sweeps. So they count as linked columns of one row.
	return newSource(p.origin, 0, p.row*len(p.columns)+p.columns[column], true)
}

// Error returns the error of the cell in a row and a column. errors is the index of the column that holds its errors,
// or −1 if there is none.
//
// In a user's table, an error that is missing in only some rows is [Unknown], and not 0. A column of errors that is
// empty in every row means exact values, because datline exports exact columns in that way.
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

// LeftEmpty reports whether a row comes from a user's table whose column of errors is empty in every row. datline
// writes such a column for exact values, but the user may have meant that the errors are unknown.
func (t *Table) LeftEmpty(row, errors int) bool {
	at := t.places[row]
	_, has := at.columns[t.names[errors]]
	return has && at.isUsers() && !at.filled[t.names[errors]]
}

// Stated returns the source of an error that a formula gives to a cell.
func (t *Table) Stated(row, column int) Source {
	return t.places[row].source(t.names[column]).part(statedPart)
}

// Scatter returns a stand-in for the error of a cell that has none. A fit finds the size of that error from the scatter
// of the rows. The stand-in follows the cell through formulas, so two fits of the same measurements are known to be
// correlated.
func (t *Table) Scatter(row, column int) Error {
	at := t.places[row]
	if e := at.stored.errorAt(t.names[column]+scatterMark, at.row); e.IsUncertain() {
		return e
	}
	return t.OwnScatter(row, column)
}

// OwnScatter is like [Table.Scatter], but counts the cell as a new measurement, whatever it was derived from.
func (t *Table) OwnScatter(row, column int) Error {
	return Own(t.places[row].source(t.names[column]).part(scatterPart), 1)
}

// thermodynamicError returns the error of the free energy F or of the entropy S of an observables stage, with its
// correlation to the energy E. known is false for any other cell. The stage stores no covariance, but S = (E − F)/T
// holds in every sweep. So the errors of E, F and S give the covariance of E and F.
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
