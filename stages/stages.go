// Package stages declares the kinds of stage, one to a file: their parameters, their inputs, the
// call into the numerics, and their tables.
package stages

import (
	"maps"
	"slices"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages/internal/col"
)

// Kinds returns a registry with every kind.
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

// register adds a kind. A user's column keeps its meaning in it, although a later parameter has the same name.
func register[P any](r *pipeline.Registry, k pipeline.Kind[P]) {
	k.Needs.Yields = col.Names(col.Added...)
	pipeline.Register(r, k)
}

// docs says what parameters mean, by their names.
type docs = map[string]string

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

// putAll stores tables. Their order is part of the keys of the tasks below.
func putAll(t *pipeline.Task, outputs ...output) error {
	for _, o := range outputs {
		if err := t.Put(o.name, o.Table); err != nil {
			return err
		}
	}
	return nil
}

// withUnits returns the layout of a table that has no coordinates. If its inputs name their units, it does too.
func withUnits(info pipeline.TableInfo, named bool) pipeline.Layout {
	if !named {
		return pipeline.Layout{Columns: info.Columns}
	}
	units := col.Names(col.Units)
	return pipeline.Layout{Columns: slices.Concat(info.Columns, units), Parameters: units, Adopted: units, Text: units}
}
