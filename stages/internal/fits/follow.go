package fits

import (
	"math"

	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/stages/internal/sources"
)

// This file updates the trial of an attempt between two calls of the estimator.
//
// If a variable has errors, its true values are unknowns of the fit too. So the trial places each point at the most
// likely values of its variables. From there the law is continued along its tangent to the measured values (Deming,
// 1943; Britt and Luecke, 1973). For a straight line this gives York's fit.

// tangent is the law's value and derivatives at one point of the trial. gradient holds the derivatives by the
// parameters, and slopes holds the derivatives by the variables.
type tangent struct {
	gradient, slopes []float64
	value            float64
	// rise is the change of the law along its tangent, from the trial's values of the variables to their measured
	// values.
	rise float64
}

func (a *attempt) newTangent() *tangent {
	return &tangent{gradient: make([]float64, len(a.law.Parameters)), slopes: make([]float64, len(a.variables))}
}

// touch fills t with the tangent of the law at a point of the trial, for the given parameters.
func (a *attempt) touch(t *tangent, point int, parameters []float64) {
	place := a.trial.Place(point)
	t.value = a.law.At(place, parameters, t.gradient, t.slopes)
	t.rise = 0
	for k, measured := range a.Place(point) {
		// An infinite slope, as T^p has at T = 0, does not describe the law over the range of the variable's error.
		if !repro.IsFinite(t.slopes[k]) {
			t.slopes[k] = 0
		}
		t.rise = math.FMA(t.slopes[k], measured-place[k], t.rise)
	}
}

// moveOf returns how far the trial has moved a variable from its measured value.
func (a *attempt) moveOf(variable, point int) float64 {
	return a.trial.Place(point)[variable] - a.Place(point)[variable]
}

// residuals returns the distance of each point from the law.
func (a *attempt) residuals() []float64 {
	residuals := make([]float64, len(a.Points))
	t := a.newTangent()
	for i, point := range a.Points {
		a.touch(t, i, a.law.Parameters)
		residuals[i] = point.Y - t.value - t.rise
	}
	return residuals
}

// moveVariables moves the trial's variables towards their most likely values, given the residuals. share is the
// fraction of the distance that they move.
func (a *attempt) moveVariables(residuals []float64, share float64) {
	weights := a.correlations.Weights(a.correlations.Whiten(a.pulls(residuals)))
	related := make([][]int, len(a.Points))
	for _, block := range a.blocks {
		for _, i := range block {
			related[i] = block
		}
	}
	t := a.newTangent()
	for i := range a.Points {
		if related[i] == nil {
			related[i] = []int{i}
		}
		place := a.trial.Place(i)
		for k, measured := range a.Place(i) {
			e := a.ofVariable(k, i).Without(a.common)
			if !e.IsUncertain() {
				continue
			}
			likely := measured
			for _, j := range related[i] {
				likely = math.FMA(-sources.Covariance(e, a.weighing[j]), weights[j]/a.errorAt(j), likely)
			}
			place[k] = math.FMA(share, likely-place[k], place[k])
		}
		if a.touch(t, i, a.law.Parameters); !repro.IsFinite(t.value) { // The point has left the law's domain.
			copy(place, a.Place(i))
		}
		if len(place) > 0 {
			a.trial.Points[i].X = place[0]
		}
	}
}

// follow updates the trial's values and the errors of the residuals for the current law. If grows is set, shared
// sources are evaluated at the fitted values, and not at the measured values.
func (a *attempt) follow(grows bool) {
	a.ofResiduals = make([]sources.Error, len(a.Points))
	t := a.newTangent()
	for i, point := range a.Points {
		a.touch(t, i, a.law.Parameters)
		a.trial.Points[i].Y = point.Y - t.rise
		weights := []float64{1}
		parts := []sources.Error{a.own[i]}
		if grows {
			parts[0] = a.usage.Moved(parts[0], t.value-point.Y)
		}
		for k, slope := range t.slopes {
			if e := a.ofVariable(k, i); a.weighted && e.IsUncertain() {
				if grows {
					e = a.usage.Moved(e, a.moveOf(k, i))
				}
				weights = append(weights, -slope)
				parts = append(parts, e.Without(a.common))
			}
		}
		a.ofResiduals[i] = sources.Sum(weights, parts)
		weights[0] = a.widening[i]
		a.weighing[i] = sources.Sum(weights, parts)
	}
}
