package pipeline

import (
	"context"

	"github.com/datline/datline/artifacts"
)

// Kind declares a kind of stage whose parameters are the struct P.
//
// # Struct tags
//
// Each field of P with a `spec:"name"` tag is a parameter. It may have these further tags:
//
//   - doc says what the parameter means.
//   - default gives its default, in YAML. A parameter without a default is required, unless it is a pointer, a list
//     or a map.
//   - min, above, max and enum limit its values. A text type with a method Choices() []string needs no enum.
//   - column names the coordinate that carries the value into the tables of this stage and of the stages below.
//   - key:"-" leaves the parameter out of the key. It is for a parameter that does not affect results.
//   - key:"carried" also leaves it out of the key, but sends it along to whichever process computes the task. It is
//     for a parameter that Run reads, such as a timeout.
//   - repeat:"x" marks a count N that makes N tasks. In those tasks the field and the coordinate x run from 1 to N.
//   - free:"true" marks a map of texts in which users name parameters of their own. Its entries are coordinates,
//     and can be axes of the matrix.
//   - oneof:"a,b" tells the JSON Schema that Resolve demands one of the parameters a and b.
//   - shape lists the forms that a [Raw] parameter can have.
//   - since names the release that added the parameter to a released kind.
//
// A field with a `derived:"name"` tag cannot be given in a spec. Resolve sets it, and it is part of the key.
//
// # Changing a released kind
//
// The cache returns a stored result whenever the key is the same, so nothing outside the key may shape an output.
// Released stores and lock files must also keep working. These rules follow:
//
//   - The defaults of released parameters are frozen.
//   - A nested parameter enters the key as JSON. Give its fields json tags, and never change those names.
//   - Give a new parameter the tag since, and a default that does what the kind did before. At that default the
//     parameter is absent from keys, seeds, records and stored tables, so they all stay as they were. A new field of
//     a nested parameter also needs a zero default and json:",omitzero".
//   - At its default, the coordinate of such a parameter is implied: no stored table has the column, but the value
//     takes part in joins. If other kinds already have that column, make the parameter a pointer instead. A pointer
//     gives no coordinate unless the spec states it.
//   - If Resolve learns a new fact from the inputs, put the fact in a derived field with key:"inferred". Such a
//     field changes the key of a task, but not its lineage. So the seed stays the same, and a released lock still
//     holds if the results are the same.
//
// [Info.Revision] says what to do when an output changes, [TableInfo.Since] how to add a table, and [Kind.Erratum] how
// to flag stored results.
type Kind[P any] struct {
	Info
	// Resolve checks a task's parameters against each other and against its inputs. It also rewrites settings that mean
	// the same into one form, so that they get the same key. It may be nil. See [Invalid] for its errors.
	Resolve func(p *P, s *Setting) error
	// Cost estimates the time, memory and disk space of a task. It may be nil for a task that takes no time.
	Cost func(p *P, at Coordinates) Cost
	// Run computes a task, and stores its outputs through t.
	Run func(ctx context.Context, p *P, t *Task) error
	// Erratum, if set, returns a warning about a stored result that another release has computed, or "" if the result
	// is sound. It is for a check that an earlier release lacked, in a kind whose results are too dear to compute
	// again. If the parameters alone show which results are affected, warn in Resolve instead.
	Erratum func(p *P, at Coordinates, release string) string
	// Roles, if set, returns the role of each column in the main table that a user's program has written. It is for an
	// External kind. An error from Roles becomes a warning.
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
	// Revision is part of every key. Raise it whenever the same task would give other bytes, or else stores go on
	// returning the old result. Checkpoints are named by key, so they belong to one revision too.
	//
	// The tests of package stages pin the digests of each kind's outputs, and fail if an output changes. To renew the
	// digests, raise Revision, run `go test ./stages -update`, pull the three committed archives, and run `make bundle
	// limit-bundle`.
	//
	// The outputs of the kinds grid, equilibrate, lyapunov, observables and instance may not change at all, because an
	// upgrade must not rerun any population dynamics. Flag their doubtful results instead: see [Kind.Erratum].
	Revision int
	// Random says that the kind draws random numbers. Each of its tasks then gets a seed.
	Random bool
	// Measures says that each task is a measurement of its own, although it draws no random numbers. An example is the
	// solution of one sample at one field. [Setting.SharedRuns] takes two such tasks for independent, even if they have
	// an input in common.
	Measures bool
	// Local says that the tasks need something that their description cannot carry, such as a user's file. They are
	// never sent to an [Executor], and a [Worker] cannot compute them.
	Local bool
	// Presentation says that the kind draws pictures, whose bytes may vary between platforms and Go releases. No stage
	// may need such a kind, and a lock file does not record its digests.
	Presentation bool
	// External says that the kind runs a user's program. Such a task is computed only as the spec states it, and never
	// from a record, which may come from anyone. Its outputs may differ from run to run. Only its main table feeds
	// other stages, and those stages are checked only once that table exists.
	External bool
	// Needs says which inputs the kind takes, and how they are grouped into tasks.
	Needs Needs
	// Tables lists the tables that users see, the main one first.
	Tables []TableInfo
	// Files lists the outputs that are exported as they are. The name of each output is the extension of its file.
	Files []string
	// Headline lists the columns of the main table that a run prints.
	Headline []string
	// Docs says what each parameter means. Its keys are the names in a spec, with outer.inner for a nested parameter. A
	// parameter that it lacks is described by its doc tag.
	Docs map[string]string
}

// Main is the name of a kind's first table.
const Main = "main"

// Annex is the name of a table that a task may store beside its main table, with further columns for the same rows. It
// is not exported, and no lock covers it. It enters the key of a task below only if that task calls [Setting.UseAnnex].
const Annex = "annex"

// Sources is the name of an output that says which measurements the errors of the main table come from. It is not
// exported, and no lock covers it. It enters the key of a task below only if that task calls [Setting.UseSources].
const Sources = "sources"

// TableInfo describes one table of a kind. In the stored table, the task's coordinates come before these Columns.
type TableInfo struct {
	Name    string   `json:"name"`
	Summary string   `json:"summary"`
	Columns []string `json:"columns"`
	// Since names the release that added the table to a released kind. Every such table must have it. No lock covers
	// the table, and it enters the key of a task below only if that task asks for its [Setting.Layout]. So older locks
	// and keys still hold.
	Since string `json:"since,omitempty"`
}

// Gather says how the input tasks of a stage are dealt out to the stage's own tasks. Each set of inputs gets a task for
// every point of the matrix.
type Gather int

const (
	// None is for a kind without inputs.
	None Gather = iota
	// Each makes a set of every single input task.
	Each
	// Groups makes a set of the input tasks that differ only in the coordinates of [Needs.Consumes].
	Groups
	// All makes one set of all input tasks. The task can tell which stage each input comes from.
	All
	// Pairs is for a kind with two [Needs.Kinds]. It pairs every task of the first kind with every task of the second.
	Pairs
)

// Needs says what a kind takes as input.
type Needs struct {
	Gather Gather
	// Kinds lists the kinds of stage that are accepted as input. An empty list accepts any kind.
	Kinds []string
	// Consumes lists the coordinates in which the tasks of one group differ, such as the H of a fit over H. The task
	// that takes the group does not inherit them. A name in braces, such as {over}, stands for the value of that
	// parameter.
	Consumes []string
	// Beside lists kinds whose tasks are added to every group.
	Beside []string
	// Yields lists added parameters that give way to a user's column of the same name. If an input has such a column,
	// the stage's where ignores the default that other inputs imply. See [Layout.Adopted].
	Yields []string
	// Optional lets a kind that gathers All have no inputs.
	Optional bool
}

// Cost is an estimate of what a task takes.
type Cost struct {
	// Seconds is the time on one core.
	Seconds float64
	// Memory is the peak use of memory, and Bulk is the size of the bulky outputs. Both are in bytes.
	Memory, Bulk int64
	// Driver names the parameter that the error points at if the task does not fit in memory.
	Driver string
	// Limit, if set, is the time in seconds that a task without checkpoints must be allowed to run in one piece.
	Limit float64
	// Parallel says that the task uses the cores that [Task.Cores] offers. The records of such tasks also tell a plan
	// how fast this machine is: see [Estimate.Pace].
	Parallel bool
}

// Pilot declares a cheap task that finds which values of a parameter are worth computing. A spec asks for a pilot by
// writing {auto: N} for that parameter in a matrix.
type Pilot[P any] struct {
	// Over lists the parameters that can be automatic.
	Over []string
	// Revision is to the pilot what [Info.Revision] is to the kind. Raising it changes the keys of the pilots alone.
	Revision int
	// Aims names parameters of the stages that read this kind, if those parameters change where the pilot has to look.
	// An example is the moment of the perturbation. Each set of their values gets a pilot of its own, and a reading
	// stage takes only the tasks that were placed for its own values.
	//
	// Prepare finds such a value among its coordinates, unless every reading stage has the default. Prepare must copy
	// the value into a parameter, because otherwise the pilots would all be the same task.
	Aims []string
	// Prepare turns a task's parameters into those of its pilot, and gives the parameter named by over a typical value.
	// Until the pilot has run, the tasks of the automatic axis are checked and costed with that value.
	Prepare func(p *P, over string, at Coordinates)
	// Cost estimates the pilot's own work.
	Cost func(p *P, at Coordinates) Cost
	// Run computes the pilot, which must store a main table.
	Run func(ctx context.Context, p *P, over string, t *Task) error
	// Place returns at most n values for the automatic parameter, given the pilot's main table.
	Place func(found *artifacts.Table, n int) []float64
}

// Refiner lets a task add runs to the stages above it, until their results are good enough. A root uses it to reach a
// target error.
type Refiner[P any] struct {
	// Parameter names the parameter by which a spec asks for refinement.
	Parameter string
	// Over returns the coordinate that the inputs scan, or "" if these parameters ask for no refinement.
	Over func(p *P) string
	// Refine calls [Scan.Add] until it is satisfied, or until Add reports a run that is not done. It is called again
	// from the start whenever more results have come in.
	//
	// Given the same results, Refine must ask for the same runs, whatever else the store holds. It may ask for runs
	// that it will probably need later, but only after Add has reported a run that is not done.
	Refine func(p *P, s *Scan)
	// Gauge, if set, says how close a task is to its goal. It gets the task's own main table if the task is finished,
	// and otherwise the main tables of the runs that are finished. It shapes no result.
	Gauge func(p *P, runs []*artifacts.Table, result *artifacts.Table) Reading
}
