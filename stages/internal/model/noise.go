package model

import (
	"math"

	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/solvers"
)

// These are rules of thumb, fitted to the measurements in docs/method.md. They enter estimates of
// cost and warnings, and no result.

// warmth returns T/T_g, up to 1.
func (s Simulation) warmth() float64 { return min(s.T/s.GlassTemperature(s.Dim), 1) }

// Variance returns that of log λ near the line, times the number of steps. It is good to a factor of two.
func (s Simulation) Variance(chain bool, walkers int) float64 {
	size := float64(s.Size)
	fall := func(scale float64) float64 { return repro.Exp(-s.warmth() / scale) }
	if !chain {
		return math.FMA(18, fall(0.03), math.FMA(9, fall(0.25), 1.2)) / size
	}
	if walkers > 0 {
		size = 2 * float64(walkers)
	}
	return max(1.7*fall(0.38), 0.18) / size
}

// PopulationBias returns how far the finite population moves log λ near the line. At Z = 3 it raises
// that of the chain, and lowers that of the other methods.
func (s Simulation) PopulationBias(chain bool) float64 {
	size := float64(s.Size)
	switch {
	case s.H == 0 && chain:
		return 0 // The uniform solution has no fluctuations to cause one.
	case s.H == 0 && s.Coupling != solvers.Antiferro:
		return max(s.Graph.Branching()-1, 1) / size
	case s.H == 0:
		return 0.7 / size
	case chain:
		return (1 + 0.2/max(1-s.warmth(), 0.05)) / size
	}
	// A few members carry the perturbation, and a small population lacks the rarest of them.
	rare := 12 * repro.Exp(-s.warmth()/0.17) * repro.Pow(size/1000, 0.25)
	return (0.6 + float64(rare)) / size
}
