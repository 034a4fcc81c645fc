package solvers

import (
	"math"

	"github.com/datline/datline/fitting"
)

// Thermodynamics has the means of a series of [Observation] values, with their errors. The energy, the free energy and
// the entropy are per spin.
type Thermodynamics struct {
	Energy, FreeEnergy fitting.Estimate
	// Entropy is (e − f)/T. It is 0 for a free spin, and NaN at T = 0.
	Entropy fitting.Estimate
	// Overlap and Alignment are as in [Observation]. Overlap is exactly 1 at T = 0, where every spin is frozen.
	Overlap, Alignment fitting.Estimate
	// Magnetizations has the probability density of |m|/|s|, in equal intervals from 0 to 1.
	Magnetizations [MagnetizationBins]fitting.Estimate
	// NetMagnetization is the length of the mean of m/|s|. It is NaN unless the couplings are biased.
	NetMagnetization fitting.Estimate
	// Warnings are the reasons to doubt the result.
	Warnings []string
}

// Thermodynamics returns the estimator that observes an equilibrated population for the given number of sweeps. If
// [Model.HasSymmetry] is true, equilibrate from [RandomStart]. The symmetric solution may be unstable, and its
// thermodynamics is then wrong.
func (p *Population) Thermodynamics(steps int, seed uint64) Estimator[Thermodynamics] {
	if p.biased() {
		return &netObserver{recorder[netObservation]{population: p, sweep: p.observeNet, steps: steps, seed: seed}}
	}
	return &observer{recorder[Observation]{population: p, sweep: p.Observe, steps: steps, seed: seed}}
}

// observer is the estimator of the thermodynamics with unbiased couplings.
type observer struct{ recorder[Observation] }

func (e *observer) Start() error { return nil }

func (e *observer) Result() Thermodynamics {
	result := Thermodynamics{
		Energy:     e.mean(leastError, func(o *Observation) float64 { return o.Energy }),
		FreeEnergy: e.mean(leastError, func(o *Observation) float64 { return o.FreeEnergy }),
		Alignment:  e.mean(leastError, func(o *Observation) float64 { return o.Alignment }),
		Entropy:    fitting.Estimate{Value: math.NaN()},
		Overlap:    fitting.Estimate{Value: 1},

		NetMagnetization: fitting.Estimate{Value: math.NaN()},
	}
	if t := e.population.model.T; t > 0 {
		result.Entropy = e.mean(leastError, func(o *Observation) float64 { return (o.Energy - o.FreeEnergy) / t })
		result.Overlap = e.mean(leastError, func(o *Observation) float64 { return o.Overlap })
	}
	for bin := range result.Magnetizations {
		density := func(o *Observation) float64 { return o.Magnetizations[bin] * MagnetizationBins }
		result.Magnetizations[bin] = e.mean(0, density)
	}
	return result
}

// mean averages a quantity over the sweeps. Its error is never below least.
func (e *observer) mean(least float64, quantity func(*Observation) float64) fitting.Estimate {
	series := make([]float64, len(e.records))
	for i := range e.records {
		series[i] = quantity(&e.records[i])
	}
	mean := slowMean(series)
	return fitting.Estimate{Value: mean.Value, Err: max(mean.Err, least)}
}
