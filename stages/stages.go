// Package stages declares the kinds of stage, one to a file: their parameters, their inputs, the
// call into the numerics, and their tables.
package stages

import (
	"github.com/datline/datline/pipeline"
)

// Kinds returns a registry with every kind.
func Kinds() *pipeline.Registry {
	r := &pipeline.Registry{}
	pipeline.Register(r, gridKind())
	pipeline.Register(r, equilibrateKind())
	pipeline.Register(r, lyapunovKind())
	pipeline.Register(r, rootKind())
	pipeline.Register(r, onsetKind())
	pipeline.Register(r, zeroTemperatureKind())
	pipeline.Register(r, gridLimitKind())
	pipeline.Register(r, zeroFieldKind())
	pipeline.Register(r, fullyConnectedKind())
	pipeline.Register(r, tableKind())
	pipeline.Register(r, compareKind())
	pipeline.Register(r, figureKind())
	return r
}

// everyInput selects all of a task's inputs.
var everyInput pipeline.Inputs
