package scan

import (
	"math"

	"github.com/datline/datline/fitting"
	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/model"
	"github.com/datline/datline/stages/internal/rows"
	"github.com/datline/datline/stages/internal/scout"
)

// bias has what the two parameters that bias the couplings share. A stronger bias favours the ferromagnet,
// and steadies it against the spin glass.
type bias struct{ usual }

func (bias) Falling(r rows.Row) float64 { return fallingWithBias(model.PerturbationOf(r)) }

func fallingWithBias(p model.Perturbation) float64 {
	if p == model.UniformPerturbation {
		return -1
	}
	return 1
}

// meanSignGuess returns a mean sign of the couplings a little beyond the point where T_ferro meets T_g. The
// boundaries of the ferromagnet all start from that point. It also returns 1 − T/T_g.
func meanSignGuess(s model.Simulation) (meanSign, tau float64) {
	const beyond = 0.25 // Of the way to the pure ferromagnet.
	meeting := 1 / math.Sqrt(s.Graph.Branching())
	return math.FMA(beyond, 1-meeting, meeting), 1 - s.T/s.GridTemperature()
}

// share is p_ferro.
type share struct{ bias }

// The ends of a search. At 0.5 a uniform perturbation has no growth at all.
const leastShare, mostShare = 0.502, 0.9999

func (share) Column() col.Column                         { return col.PFerro }
func (share) In(p *model.Parameters) *float64            { return &p.PFerro }
func (share) Range() (low, high float64)                 { return 0, 1 }
func (share) Reach(model.Simulation) (low, high float64) { return leastShare, 1 }

// Bend is large since log λ changes on the scale of 1 − p, and not of p. For the uniform perturbation of the
// paramagnet at Z = 3 and p = 0.9, the closed form has a cubic coefficient of 2.
func (share) Bend(rows.Row) float64 { return 10 }

// Slope comes from the closed form for the uniform perturbation at Z = 3.
func (share) Slope(model.Simulation) float64 { return 5 }

func (share) Guess(s model.Simulation) (value, tau float64) {
	meanSign, tau := meanSignGuess(s)
	return repro.Round((1+meanSign)/2, 3), tau
}

// Search works on the share of negative couplings, since its steps are factors.
func (share) Search(s model.Simulation, guess float64, logLambda scout.Evaluate, _ bool) (scout.Window, error) {
	const digits = 9 // They undo the rounding of a subtraction.
	byNegatives := func(x float64, effort int) (fitting.Estimate, error) {
		return logLambda(repro.Round(1-x, digits), effort)
	}
	if fallingWithBias(s.Perturbation) > 0 {
		byNegatives = negated(byNegatives)
	}
	window, err := scout.Find(byNegatives, 1-guess, 1-mostShare, 1-leastShare)
	window.Centre = repro.Round(max(1-window.Centre, leastShare), digits)
	// The values that are placed in a window may lie a little outside it.
	window.Width = min(window.Width, (window.Centre-0.5)/2, (1-window.Centre)/2)
	return window, err
}

// meanCoupling is J_mean.
type meanCoupling struct{ bias }

// The ends of a search. A window about the upper end is still within the parameter's range.
const leastMean, mostMean = 0.005, 50

func (meanCoupling) Column() col.Column                         { return col.JMean }
func (meanCoupling) In(p *model.Parameters) *float64            { return &p.JMean }
func (meanCoupling) Range() (low, high float64)                 { return math.Inf(-1), math.Inf(1) }
func (meanCoupling) Reach(model.Simulation) (low, high float64) { return leastMean, mostMean }
func (meanCoupling) Slope(model.Simulation) float64             { return 1 }

// Guess takes the mean sign of normal couplings to be about 0.8 times their mean.
func (meanCoupling) Guess(s model.Simulation) (value, tau float64) {
	meanSign, tau := meanSignGuess(s)
	return repro.Round(meanSign/0.8, 3), tau
}

func (meanCoupling) Search(s model.Simulation, guess float64, logLambda scout.Evaluate, _ bool) (scout.Window, error) {
	if fallingWithBias(s.Perturbation) < 0 {
		logLambda = negated(logLambda)
	}
	return scout.Find(logLambda, guess, leastMean, mostMean)
}
