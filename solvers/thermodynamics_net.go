package solvers

import (
	"fmt"
	"math"
	"slices"

	"github.com/datline/datline/fitting"
	"github.com/datline/datline/grids"
)

// netObservation is an Observation of a model with biased couplings. The fields are exported for encoding/binary.
type netObservation struct {
	Observation
	// Net is the mean of m/|s| over the observed spins.
	Net grids.Vec
	// Direction is that of the magnetization of the whole population, or 0 if it has none.
	Direction grids.Vec
}

func (p *Population) observeNet(seed uint64, step, cores int) (o netObservation) {
	o.Observation, o.Net = p.observe(seed, step, cores)
	for _, outcome := range p.outcomes {
		o.Direction = o.Direction.AddScaled(1, outcome.Magnetization)
	}
	if p.model.Field == Uniform && p.model.H > 0 {
		o.Direction = grids.Vec{1, 0, 0}
	} else if length := o.Direction.Norm(); length > 0 {
		o.Direction = o.Direction.Scale(1 / length)
	}
	return o
}

// netObserver is the estimator of the thermodynamics with biased couplings.
type netObserver struct{ recorder[netObservation] }

func (e *netObserver) Start() error { return nil }

func (e *netObserver) Result() Thermodynamics {
	plain := observer{recorder[Observation]{population: e.population}}
	for _, o := range e.records {
		plain.records = append(plain.records, o.Observation)
	}
	result := plain.Result()
	series := e.netSeries()
	result.NetMagnetization = slowMean(series)
	result.NetMagnetization.Err = max(result.NetMagnetization.Err, leastError)
	result.Warnings = netDoubts(series, result.NetMagnetization)
	return result
}

// netSeries returns the net magnetization in each sweep.
//
// The direction of a ferromagnet wanders slowly, so each sweep is measured along its own direction. In a
// paramagnet that would rectify the noise, and give about 1/√population in place of 0. There the direction does
// not last. So unless it does, each sweep is measured along the direction of a distant sweep.
func (e *netObserver) netSeries() []float64 {
	const (
		// lag is a number of sweeps in which a paramagnet forgets its direction, unless it is nearly critical.
		lag = 12
		// lasting is the share of the magnetization that a ferromagnet still has along that other direction.
		lasting = 0.8
	)
	n := len(e.records)
	apart := min(lag, n/2)
	own, distant := make([]float64, n), make([]float64, n)
	for i, o := range e.records {
		other := i - apart
		if other < 0 {
			other = i + apart
		}
		own[i] = o.Net.Dot(o.Direction)
		distant[i] = o.Net.Dot(e.records[other].Direction)
	}
	if fitting.Mean(distant).Value > lasting*fitting.Mean(own).Value {
		return own
	}
	return distant
}

// netDoubts warns of a magnetization that has not settled, or that points against a uniform field.
func netDoubts(series []float64, mean fitting.Estimate) (warnings []string) {
	const (
		sigmas     = 5
		negligible = 1e-4
	)
	// Successive sweeps are correlated, so the yardstick is the noise of a single sweep.
	squares := 0.0
	for i, x := range series[1:] {
		squares = math.FMA(x-series[i], x-series[i], squares)
	}
	noise := math.Sqrt(squares / float64(2*(len(series)-1)))
	quarter := max(len(series)/4, 1)
	change := fitting.Mean(series[len(series)-quarter:]).Value - fitting.Mean(series[:quarter]).Value
	if math.Abs(change) > max(sigmas*noise, negligible) {
		warnings = append(warnings, fmt.Sprintf("the net magnetization is still drifting (by %+.2g in %d sweeps); "+
			"raise the steps of the equilibration", change, len(series)))
	}
	if slices.Max(series) < 0 && mean.Value < -sigmas*noise {
		warnings = append(warnings, "the spins point against the field, which is a metastable state; "+
			"equilibrate with start: magnetized")
	}
	return warnings
}
