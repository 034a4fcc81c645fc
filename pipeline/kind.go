package pipeline

import (
	"context"

	"github.com/datline/datline/artifacts"
)

// Kind declares a kind of stage whose parameters are the struct P.
//
// Each field of P with a `spec:"name"` tag is a parameter. Its other tags are doc; default, in
// YAML (without one the parameter is required, unless it is a pointer, list or map); min, above,
// max and enum, which are checked; column, which names the coordinate that carries the value into
// every table downstream; key:"-", for a parameter that does not affect results, or key:"carried"
// if Run reads it all the same; repeat:"x", for a count N that makes N tasks, in which the field and
// the coordinate x run from 1 to N; and free:"true", for a map of texts whose entries are
// coordinates, and can be axes of the matrix.
// A text type with a method Choices() []string needs no enum.
// The tag oneof:"a,b" tells the JSON Schema that Resolve demands one of those parameters.
// A field with a `derived:"name"` tag is set by Resolve and is part of the key. With key:"inferred" it is
// no part of the task's definition, so a lock holds it only through the results. That is for what Resolve
// learns from the inputs, where a later release may learn more.
//
// A parameter that is added to a released kind has the tag since, which names the release. At its
// default it is then absent from keys, seeds, records and stored tables, so that they stay as they
// were. A nested parameter enters the key as JSON: fix the names of its fields with json tags.
type Kind[P any] struct {
	Info
	// Resolve checks a task's parameters against each other and against its inputs, and brings
	// those that mean the same to one form. It may be nil. See [Invalid].
	Resolve func(p *P, s *Setting) error
	// Cost may be nil for a task that takes no time.
	Cost func(p *P, at Coordinates) Cost
	Run  func(ctx context.Context, p *P, t *Task) error
	// Erratum, if set, returns a warning about a stored result that an earlier release has computed,
	// or "". It is for a check that the release lacked, where the result is too dear to compute again.
	Erratum func(p *P, at Coordinates, release string) string
	// Roles, if set, returns the role of each column in a table that an External task has put.
	// An error from Roles becomes a warning.
	Roles func(p *P, table *artifacts.Table) (map[string]Role, error)
	// Pilot, if set, lets a matrix say {auto: N}.
	Pilot *Pilot[P]
	// Refiner, if set, lets a kind that gathers Groups ask for more inputs than the spec lists.
	Refiner *Refiner[P]
	// Selector, if set, lets a kind that gathers Each choose among its inputs.
	Selector *Selector[P]
}

// Info is the part of a kind that does not depend on the type of its parameters.
type Info struct {
	Name, Summary string
	// Revision is part of every key. Raise it whenever the same task would give other bytes.
	Revision int
	// Random kinds get a seed.
	Random bool
	// Measures says that a task is a measurement of its own although it draws no random numbers, as is
	// the solution of one sample at one field. Two such tasks do not count their common input twice.
	Measures bool
	// Local tasks depend on more than their parameters can carry to another process.
	Local bool
	// Presentation kinds draw pictures, whose bytes may vary between platforms and Go releases.
	// Nothing may need them, and their digests are not held against a lock file.
	Presentation bool
	// External kinds run a user's program. Only a task that the spec states is ever computed, never
	// one from a record. Its outputs may differ from run to run, its main table alone feeds other
	// stages, and those are checked only once that table is there.
	External bool
	Needs    Needs
	// Tables lists the tables that users see, the main one first.
	Tables []TableInfo
	// Files lists outputs that are exported as they are, with the name as their extension.
	Files []string
	// Headline lists the columns of the main table that a run prints.
	Headline []string
	// Docs says what each parameter means, by its name in a spec; a nested one is outer.inner.
	// It may be left to doc tags.
	Docs map[string]string
}

// Main is the name of a kind's first table.
const Main = "main"

// Annex is the name of a table that a task may put beside its main one, with further columns for
// the same rows. It is in no export or lock, and in the key only of a task that calls [Setting.UseAnnex].
const Annex = "annex"

// Sources is the name of an output that says which measurements the errors of the main table come from.
// It is in no export or lock, and in the key only of a task that calls [Setting.UseSources].
const Sources = "sources"

// TableInfo describes a table. Its columns follow the task's coordinates.
type TableInfo struct {
	Name    string   `json:"name"`
	Summary string   `json:"summary"`
	Columns []string `json:"columns"`
	// Since names the release that added the table to a released kind. Such a table is in no lock, and
	// in the key only of a task that asks for its [Setting.Layout]. So older locks and keys still hold.
	Since string `json:"since,omitempty"`
}

// Gather says how the tasks of a stage's inputs make its own.
type Gather int

const (
	// None is for a kind without inputs.
	None Gather = iota
	// Each makes tasks for every input task.
	Each
	// Groups makes them for every set of input tasks that differ only in the consumed coordinates.
	Groups
	// All makes them once, for all input tasks, kept apart by the stage that they come from.
	All
	// Pairs makes them for every task of the first of two Kinds, with every task of the second.
	Pairs
)

// Needs says what a kind takes as input.
type Needs struct {
	Gather Gather
	// Kinds lists the kinds that it accepts; empty means any.
	Kinds []string
	// Consumes lists the coordinates that a group runs over. A name in braces, such as {over},
	// stands for the value of that parameter.
	Consumes []string
	// Beside lists kinds whose tasks are added to every group.
	Beside []string
	// Yields lists added parameters whose default a where passes over, if an input has a column of the user's by
	// that name. See [Layout.Adopted].
	Yields []string
	// Optional lets a kind that gathers All do without any.
	Optional bool
}

// Cost is an estimate of what a task takes.
type Cost struct {
	// Seconds is the time on one core.
	Seconds float64
	// Memory is the peak use, and Bulk the size of the bulky outputs, in bytes.
	Memory, Bulk int64
	// Driver is the parameter to point at if the task does not fit in memory.
	Driver string
	// Limit, if set, is the seconds for which a task that has no checkpoints must be left to run.
	Limit float64
	// Parallel tasks use the cores that [Task.Cores] offers.
	Parallel bool
}

// Pilot finds the values of a parameter that are worth computing.
type Pilot[P any] struct {
	// Over lists the parameters that can be automatic.
	Over     []string
	Revision int
	// Aims names parameters of the kinds that read this one, which move the values that are worth
	// computing. Each set of their values gets a pilot, and a reader takes the tasks that were placed for
	// its own values. Prepare finds a value among the coordinates, unless every reader has the default.
	// It must carry the value into a parameter, so that the pilots differ.
	Aims []string
	// Prepare turns a task's parameters into the pilot's, in which over has a typical value.
	// Tasks whose values are not yet known are checked and costed with that value.
	Prepare func(p *P, over string, at Coordinates)
	Cost    func(p *P, at Coordinates) Cost
	// Run puts a main table.
	Run func(ctx context.Context, p *P, over string, t *Task) error
	// Place returns at most n values, given that table.
	Place func(found *artifacts.Table, n int) []float64
}

// Refiner adds runs to the stages above a task, until their results are good enough for it.
type Refiner[P any] struct {
	// Parameter is the one that asks for it.
	Parameter string
	// Over returns the coordinate that the inputs scan, or "" if these parameters ask for nothing.
	Over func(p *P) string
	// Refine calls [Scan.Add] until it is satisfied, or until that reports a run that is not done.
	// It is called anew whenever more results are in. It must ask for the same runs given the same
	// results, whatever else the store holds, and may ask ahead only once it has to wait.
	Refine func(p *P, s *Scan)
	// Gauge, if set, says how close a task is to its goal. It gets the task's own main table if the task is finished,
	// and otherwise the main tables of the runs that are finished. It shapes no result.
	Gauge func(p *P, runs []*artifacts.Table, result *artifacts.Table) Reading
}
