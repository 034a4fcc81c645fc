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

// bias has the methods that p_ferro and J_mean share. A stronger bias of the couplings favours the ferromagnet, and
// makes it more stable against the spin glass.
type bias struct{ usual }

func (bias) Falling(r rows.Row) float64 { return fallingWithBias(model.PerturbationOf(r)) }

// fallingWithBias returns 1 if log λ of a perturbation falls as the bias grows, and −1 if it rises.
func fallingWithBias(p model.Perturbation) float64 {
	if p == model.UniformPerturbation {
		return -1
	}
	return 1
}

// meanSignGuess returns the mean sign of the couplings at which a search starts, and tau = 1 − T/T_g. All boundaries of
// the ferromagnet start from the point where T_ferro meets T_g. So the guess lies a little beyond that point.
func meanSignGuess(s model.Simulation) (meanSign, tau float64) {
	const beyond = 0.25 // The share of the way from that point to the pure ferromagnet.
	meeting := 1 / math.Sqrt(s.Graph.Branching())
	return math.FMA(beyond, 1-meeting, meeting), 1 - s.T/s.GridTemperature()
}

// share is the variable p_ferro, the share of positive couplings.
type share struct{ bias }

// leastShare and mostShare are the ends of a search. It stays above 0.5, where a uniform perturbation has no growth at
// all.
const leastShare, mostShare = 0.502, 0.9999

func (share) Column() col.Column                         { return col.PFerro }
func (share) In(p *model.Parameters) *float64            { return &p.PFerro }
func (share) Range() (low, high float64)                 { return 0, 1 }
func (share) Reach(model.Simulation) (low, high float64) { return leastShare, 1 }

// Bend is large because log λ changes on the scale of 1 − p, and not of p. For the uniform perturbation of the
// paramagnet at Z = 3 and p = 0.9, the closed form has a cubic coefficient of 2.
func (share) Bend(rows.Row) float64 { return 10 }

// Slope comes from the closed form for the uniform perturbation at Z = 3.
func (share) Slope(model.Simulation) float64 { return 5 }

func (share) Guess(s model.Simulation) (value, tau float64) {
	meanSign, tau := meanSignGuess(s)
	return repro.Round((1+meanSign)/2, 3), tau
}

// Search works on 1 − p, the share of negative couplings. A search steps by factors, and log λ changes on the scale of
// 1 − p.
func (share) Search(s model.Simulation, guess float64, logLambda scout.Evaluate, _ bool) (scout.Window, error) {
	const digits = 9 // Rounding to these digits removes the noise of the subtraction.
	byNegatives := func(x float64, effort int) (fitting.Estimate, error) {
		return logLambda(repro.Round(1-x, digits), effort)
	}
	if fallingWithBias(s.Perturbation) > 0 {
		byNegatives = negated(byNegatives)
	}
	window, err := scout.Find(byNegatives, 1-guess, 1-mostShare, 1-leastShare)
	window.Centre = repro.Round(max(1-window.Centre, leastShare), digits)
	// The values that are placed in a window may lie a little outside it. So the window reaches only half of the way to
	// 0.5 and to 1.
	window.Width = min(window.Width, (window.Centre-0.5)/2, (1-window.Centre)/2)
	return window, err
}

// meanCoupling is the variable J_mean, the mean of Gaussian couplings.
type meanCoupling struct{ bias }

// leastMean and mostMean are the ends of a search. A window about the upper end is still within the range of the
// parameter.
const leastMean, mostMean = 0.005, 50

func (meanCoupling) Column() col.Column                         { return col.JMean }
func (meanCoupling) In(p *model.Parameters) *float64            { return &p.JMean }
func (meanCoupling) Range() (low, high float64)                 { return math.Inf(-1), math.Inf(1) }
func (meanCoupling) Reach(model.Simulation) (low, high float64) { return leastMean, mostMean }
func (meanCoupling) Slope(model.Simulation) float64             { return 1 }

// Guess assumes that the mean sign of Gaussian couplings is about 0.8 times J_mean.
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
