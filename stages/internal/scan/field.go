package scan

import (
	"math"
	"strings"

	"github.com/datline/datline/internal/physics"
	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/solvers"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/model"
	"github.com/datline/datline/stages/internal/rows"
	"github.com/datline/datline/stages/internal/scout"
)

// field is the variable H, the strength of the field.
type field struct{}

func (field) Column() col.Column              { return col.H }
func (field) In(p *model.Parameters) *float64 { return &p.H }
func (field) Range() (low, high float64)      { return 0, math.Inf(1) }

// Falling returns 1, except for the spin glass instability of couplings with a positive bias. There the direction is
// not known. A random field first weakens the magnetization of a ferromagnet, and that favours the spin glass.
func (field) Falling(r rows.Row) float64 {
	if model.PerturbationOf(r) == model.RandomPerturbation && model.LawOf(r).Bias() > 0 {
		return 0
	}
	return 1
}

func (field) Reach(s model.Simulation) (low, high float64) { return 0, highestField(s) * s.Units.Field }

// highestField returns the strongest field that a search tries, in the paper's units. For the dAT line it is ten times
// the critical uniform field of XY spins at Z = 3 and T = 0. A lower moment has its root in a stronger field, and so
// gets a higher limit.
func highestField(s model.Simulation) float64 {
	const ofLine = 50
	return min(ofLine*max(s.Moment.Reach(s.Graph.Branching()), 1), solvers.MaxField)
}

// Slope was measured for Heisenberg spins at Z = 3 in a field of fixed norm. For the second moment it holds all along
// the line. In a strong field the slope is only 2/H, because a bond passes on about |J|/H of a perturbation.
func (field) Slope(s model.Simulation) float64 {
	const ofLine, momentPower = 0.45, 0.6
	return min(ofLine*repro.Pow(float64(2/s.Moment), momentPower), 2/s.H) / s.Units.Field
}

// endOfLine returns the end of the line from which the guess for H is computed. Below the end for continuous spins it
// returns that end, and the keys of stored scans depend on this. Above that temperature a small grid may still have a
// line, so endOfLine returns the grid's own end.
func endOfLine(s model.Simulation) float64 {
	if end := s.EndOfLine(0); s.T < end {
		return end
	}
	return s.EndOfLine(s.Points)
}

func (field) Guess(s model.Simulation) (value, tau float64) {
	if endOfLine(s) == 0 { // The bias is too weak for a ferromagnet.
		return 0, 0
	}
	tau = 1 - s.T/endOfLine(s)
	return repro.Round(roughLine(s, max(tau, 0))*s.Units.Field, 3), tau
}

// roughLine returns a rough value of the root, at a T that lies the share tau below the end of its line. Its constants
// were fitted to the lines of Heisenberg spins on regular graphs. For other models the value is only a place for a
// search to start.
func roughLine(s model.Simulation, tau float64) float64 {
	if s.Perturbation == model.UniformPerturbation {
		// The field must about match the mean pull of the neighbours, which T_ferro measures. For the pure ferromagnet
		// at Z = 3, this guess is within 40% for Ising and XY spins.
		return 0.8 * s.EndOfLine(0) * math.Sqrt(tau)
	}
	if s.Moment >= physics.Second {
		return roughDAT(s, tau)
	}
	// At Z = 3 the root of the first moment is within 3% of this guess. The roots of lower moments are within 30%.
	low := fieldShare(s) * s.Moment.Reach(s.Graph.Branching()) * math.Sqrt(tau)
	// From the first moment to the second, the root moves about linearly towards the dAT line.
	belowTg := max(1-s.EndOfLine(0)*(1-tau)/s.GlassTemperature(s.Dim), 0)
	share := float64(max(s.Moment-physics.First, 0))
	guess := math.FMA(share, roughDAT(s, belowTg)-float64(low), low)
	return min(guess, highestField(s)/2) // The search needs room on both sides.
}

// fieldShare returns the rough ratio of H_c in the simulation's kind of field to H_c in a field of fixed norm.
func fieldShare(s model.Simulation) float64 {
	if s.Field == solvers.Gaussian {
		return 0.65
	}
	return 1
}

// roughDAT returns a rough H_c on the dAT line, at tau = 1 − T/T_g.
func roughDAT(s model.Simulation, tau float64) float64 {
	const (
		// denseField is H_c of the fully connected model at T = 0, in a field of fixed norm.
		denseField = 1.5
		// At Z = 3, H_c = τ^(3/2)·(denseField − deficit), with deficit = warmDeficit − coldGain·τ^coldPower.
		warmDeficit, coldGain, coldPower = 0.83, 0.4, 8
		// The deficit falls as a power of the mean excess degree. Below Z = 3 it grows by a factor of mostDeficit at
		// most.
		deficitPower, mostDeficit = 0.8, 1.2
	)
	if s.Field == solvers.Uniform && s.Dim > 1 {
		return denseField * math.Sqrt(tau) // The Gabay–Toulouse line starts as a square root.
	}
	sparseness := min(repro.Pow(2/s.Graph.Branching(), deficitPower), mostDeficit)
	deficit := float64(sparseness * math.FMA(-coldGain, repro.Pow(tau, coldPower), warmDeficit))
	h := tau * math.Sqrt(tau) * (denseField - deficit)
	return fieldShare(s) * h
}

func (field) Search(s model.Simulation, guess float64, logLambda scout.Evaluate, rough bool) (scout.Window, error) {
	if s.H == 0 {
		return scout.Window{}, nil // The guess is 0 above T_g. One run at H = 0 then shows whether there is a line.
	}
	ceiling := highestField(s)
	if !s.InLogarithms(s.Dim) {
		ceiling = min(ceiling, highestHOverT*s.T)
	} else if s.T > 0 {
		ceiling = min(ceiling, s.T/solvers.LowestPrunedT/2)
	}
	const farBelow = 8 // The search gives up at the guess divided by this number.
	window, err := scout.Find(logLambda, guess, guess/farBelow, ceiling*s.Units.Field)
	if window.Width == 0 && window.Centre < guess && s.Moment <= physics.Second && !s.Biased() {
		// The search found no crossing, although this model must have one. It is then so close to T_g that its signal
		// is below a pilot's noise. The guess is the best value available, and gets the widest window that a pilot
		// makes. This does not apply to a higher moment or to a ferromagnet, which need not have a root at all.
		window = scout.Window{Centre: guess, Width: guess / 2}
	}
	// Below T = cold, the sweeps of a small population are noisy and put H_c too low. For Heisenberg spins at Z = 3,
	// the shift is about 0.02 with 1000 members. So the window grows by half, and nearly all of that growth is upwards.
	const cold, widening = 0.05, 1.5
	if rough && s.T < cold {
		window = scout.Window{Centre: window.Centre + window.Width/3, Width: widening * window.Width}
	}
	return window, err
}

func (field) Bend(r rows.Row) float64 {
	// For Heisenberg spins at Z = 3 in a field of fixed norm, the quadratic term is 0.02 at T = 0,
	// 0.18 at T = 0.3 and 0.5 at T = 0.55. coldBend + usualBend·(T/T_g)² is about as large, or larger.
	const coldBend = 0.1
	stated, known := model.StatedBy(r)
	// That formula was measured only for the second moment of continuous spins with fair signs.
	measured := known && stated.Space.States() == 0 && model.LawOf(r).Bias() == 0
	if !measured || model.MomentOf(r) != physics.Second {
		return usualBend
	}
	warmth := r.Or(col.T, 0) / stated.LimitTemperature()
	return math.FMA(usualBend*warmth, warmth, coldBend)
}

func (field) Needless(r rows.Row) bool {
	stated, known := model.StatedBy(r)
	return known && r.Or(col.T, 0) >= stated.EndOfLine(model.MomentOf(r))
}

// MayJump is true for vector spins in a uniform field at T = 0, with couplings of one size. On the unstable side, each
// spin then tilts away from the field at once, in a direction of its own. log λ belongs to that arbitrary state, and
// jumps from run to run. The jumps were seen with ±J. With Gaussian couplings at Z = 3, log λ of XY spins is smooth
// from H = 3.6 to 5.4.
func (field) MayJump(r rows.Row) bool {
	stated, known := model.StatedBy(r)
	law, named := model.FieldLaws[strings.ToLower(r.Text(col.Field))]
	inField := solvers.Model{Field: law, H: 1}
	frozen := r.Or(col.T, 1) == 0
	return known && named && frozen && model.LawOf(r).OneSize() && inField.HasSymmetry(stated.Space.Dim())
}
