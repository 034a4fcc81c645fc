package fits

import (
	"math"
	"slices"

	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/stages/internal/sources"
)

// This file finds how the common sources, which an attempt has left aside, affect the results of the fit.

// effect describes how one common source acts on a fit.
type effect struct {
	sources.Common
	// shifts holds the change of each parameter for one standard deviation of the source. growths holds, for each
	// point, how the point's shift grows with its value.
	shifts, growths []float64
}

// jacobian returns, for each parameter, the law's derivative at each point.
func (a *attempt) jacobian(parameters []float64) [][]float64 {
	columns := make([][]float64, len(parameters))
	for k := range columns {
		columns[k] = make([]float64, len(a.Points))
	}
	t := a.newTangent()
	for i := range a.Points {
		a.touch(t, i, parameters)
		for k, slope := range t.gradient {
			columns[k][i] = slope
		}
	}
	return columns
}

// slopesOfPulls returns the jacobian of the fitted law, with each entry divided by the error of its point.
func (a *attempt) slopesOfPulls() [][]float64 {
	slopes := a.jacobian(a.law.Parameters)
	for k := range slopes {
		slopes[k] = a.pulls(slopes[k])
	}
	return slopes
}

// responses returns the derivative of each parameter by the value of each point.
func (a *attempt) responses() [][]float64 {
	if a.law.Responses != nil {
		return a.law.Responses
	}
	a.law.Responses = sources.Responses(a.slopesOfPulls(), a.correlations)
	for k, response := range a.law.Responses {
		a.law.Responses[k] = a.pulls(response)
	}
	return a.law.Responses
}

// absorbed sets a.effects, and returns the common sources that the law absorbs. Such a source only moves the law's
// parameters: what it leaves in the residuals adds less than negligible to χ². Every source counts as absorbed if the
// points have no errors of their own to weigh it against, or if [Sample.AsMeasured] is set.
func (a *attempt) absorbed(negligible float64) (absorbed []sources.Common) {
	jacobian := a.jacobian(a.law.Parameters)
	for _, c := range a.common {
		moves, e := a.effectOf(c)
		a.effects = append(a.effects, e)
		for k, shift := range e.shifts {
			repro.AddTo(moves, -shift, jacobian[k])
		}
		if left := a.pulls(moves); !a.weighted || a.AsMeasured || repro.Dot(left, left) < negligible {
			absorbed = append(absorbed, c)
		}
	}
	return absorbed
}

// effectOf returns the effect of a common source. It also returns how far the source moves each residual while the
// law's parameters stay fixed.
func (a *attempt) effectOf(c sources.Common) (moves []float64, e effect) {
	e.Common = c
	t := a.newTangent()
	for i, point := range a.Points {
		a.touch(t, i, a.law.Parameters)
		shift, growth := c.In(a.ofValues[i])
		if !a.AsMeasured {
			shift = math.FMA(growth, t.value-point.Y, shift)
		}
		for k, slope := range t.slopes {
			ofVariable, itsGrowth := c.In(a.ofVariable(k, i))
			ofVariable = math.FMA(itsGrowth, a.moveOf(k, i), ofVariable)
			shift = math.FMA(-slope, ofVariable, shift)
		}
		moves = append(moves, shift)
		e.growths = append(e.growths, growth)
	}
	for _, response := range a.responses() {
		e.shifts = append(e.shifts, repro.Dot(response, moves))
	}
	return moves, e
}

// commonErrors returns the error that each common source gives to a parameter. Each error also has the growth of its
// shift, which a later fit of several such results needs.
func (a *attempt) commonErrors(parameter int) (errors []sources.Error) {
	const step = 1e-2 // The step of the finite difference, in standard deviations.
	own := a.responses()[parameter]
	// Find rates[k]: how far parameter k moves when the points' own errors raise this parameter by 1.
	weighted := make([]float64, len(own))
	for i := range own {
		weighted[i] = own[i] * a.errorAt(i) * a.errorAt(i)
	}
	variance := repro.Dot(own, weighted)
	move := float64(step * math.Sqrt(variance))
	if !a.weighted { // Every point then has the nominal error 1, so take the true size from the residuals.
		residuals := a.residuals()
		move *= math.Sqrt(repro.Dot(residuals, residuals) / float64(len(residuals)))
	}
	var rates []float64
	for _, response := range a.responses() {
		rates = append(rates, repro.Dot(response, weighted)/variance)
	}
	ahead, behind := slices.Clone(a.law.Parameters), slices.Clone(a.law.Parameters)
	repro.AddTo(ahead, move, rates)
	repro.AddTo(behind, -move, rates)
	upper, lower := a.jacobian(ahead), a.jacobian(behind)
	// The shifts s of the parameters solve J·s = the shifts of the points, where J is the jacobian. Both sides change
	// with the parameters: bends has the change of J, and rises has the change of the fitted values.
	rises := make([]float64, len(own))
	bends := make([]float64, len(rates))
	for k, column := range a.jacobian(a.law.Parameters) {
		repro.AddTo(rises, rates[k], column)
		repro.AddTo(upper[k], -1, lower[k])
		bends[k] = repro.Dot(own, upper[k]) / (2 * move)
	}
	for _, e := range a.effects {
		growth := -repro.Dot(bends, e.shifts)
		for i, rise := range rises {
			growth = math.FMA(own[i]*rise, e.growths[i], growth)
		}
		if math.IsNaN(growth) {
			growth = 0
		}
		errors = append(errors, e.Error(e.shifts[parameter], growth))
	}
	return errors
}
