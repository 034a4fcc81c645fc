// Package stages declares the kinds of stage that a spec can use. For each kind it has the parameters, the inputs, the
// call into the numerics, and the tables. The file KIND.go declares a kind, and the files KIND_*.go hold the rest of
// it.
//
// # Words
//
// Package pipeline defines a task, its key, its lineage and its coordinates. These words are used here too:
//   - The line is the de Almeida–Thouless (dAT) line, and the paper is arXiv:2406.16836.
//   - A member is one message of a population. A sweep updates every member once.
//   - The chain is the estimator of log λ that follows one branch of the tree. Its perturbed messages are walkers.
//   - A scan is a set of measurements of log λ that differ in one variable. Its root is where log λ = 0.
//   - A pilot is a few short runs that choose the values of an automatic scan, which a spec writes as {auto: N}.
//   - A layout describes the columns of a table while planning, before the table exists.
//   - The sources of an error are the independent measurements that the error comes from.
//   - An added parameter is one of [col.Added]. It is implied in a table that has no column for it, because every
//     task has the default.
//   - A doubt is a warning that a result may be wrong.
//
// # Adding a kind
//
// Write one file with a struct of parameters and a [pipeline.Kind], and register the kind in [Kinds]. The file
// fully_connected.go is a short model. The struct's tags and the kind's Docs give the parser, the keys, the schema and
// the reference. Name columns through package col, so that a misspelt name does not compile. The tests then ask for a
// stage of the new kind in everyKind, and for a change of each parameter in changes.
//
// # Keeping stored results valid
//
// The outputs of grid, equilibrate, lyapunov, observables and instance may never change. They hold the expensive
// simulations and their inputs, and an upgrade must not rerun them. If some of their stored results prove doubtful,
// flag those results. Warn in Resolve if the parameters alone show which results are affected, and use the kind's
// Erratum otherwise. Any other kind may change its output, and must then raise its Revision.
//
// Nothing outside a key may shape an output. So the defaults of released parameters are frozen, and so are the JSON
// names of nested parameters and the lists in internal/col/spelling.go. A new parameter of a released kind needs the
// tag since, and a default that does what the kind did before. If other kinds already have its column, make it a
// pointer, which gives no coordinate unless the spec states it. Labels of figures, statuses, notes and the warnings of
// a task are stored too. The texts in Summary and Docs are not stored, and may be reworded freely.
package stages

import (
	"maps"
	"slices"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages/internal/col"
)

// Kinds returns a registry with every kind of stage, in the order in which the reference lists them.
func Kinds() *pipeline.Registry {
	r := &pipeline.Registry{}
	register(r, gridKind())
	register(r, equilibrateKind())
	register(r, lyapunovKind())
	register(r, rootKind())
	register(r, observablesKind())
	register(r, instanceKind())
	register(r, propagateKind())
	register(r, onsetKind())
	register(r, zeroTemperatureKind())
	register(r, gridLimitKind())
	register(r, firstMomentKind())
	register(r, zeroFieldKind())
	register(r, fullyConnectedKind())
	register(r, tableKind())
	register(r, deriveKind())
	register(r, fitKind())
	register(r, commandKind())
	register(r, compareKind())
	register(r, figureKind())
	return r
}

// register adds a kind to the registry. A user's column may have the name of an added parameter. register makes the
// kind read that name in a where as the user's column.
func register[P any](r *pipeline.Registry, k pipeline.Kind[P]) {
	k.Needs.Yields = col.Names(col.Added...)
	pipeline.Register(r, k)
}

// docs has the description of each parameter for the reference, by the parameter's name in a spec.
type docs = map[string]string

// allDocs merges the descriptions of several groups of parameters.
func allDocs(parts ...docs) docs {
	all := docs{}
	for _, part := range parts {
		maps.Copy(all, part)
	}
	return all
}

// verdictDoc explains the columns that end the main table of every fit.
const verdictDoc = "The columns chi2, dof and p_value test the fit, and error_scale is the factor by which the " +
	"errors were rescaled to match the scatter. The columns status and note say whether the result can be used."

// output is a table that a task is filling.
type output struct {
	name string
	*artifacts.Table
}

func newOutput(info pipeline.TableInfo) output {
	return output{name: info.Name, Table: artifacts.NewTable(info.Columns...)}
}

// putAll stores the tables of a task. Their order must not change, because it enters the keys of the tasks that read
// them.
func putAll(t *pipeline.Task, outputs ...output) error {
	for _, o := range outputs {
		if err := t.Put(o.name, o.Table); err != nil {
			return err
		}
	}
	return nil
}

// withUnits returns the layout of a table that has no coordinates. If named is set, the inputs name their units, and
// the layout gets the column units too.
func withUnits(info pipeline.TableInfo, named bool) pipeline.Layout {
	if !named {
		return pipeline.Layout{Columns: info.Columns}
	}
	units := col.Names(col.Units)
	return pipeline.Layout{Columns: slices.Concat(info.Columns, units), Parameters: units, Adopted: units, Text: units}
}
