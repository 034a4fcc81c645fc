package fitting

import (
	"context"
	"fmt"
	"math"
	"slices"
)

// Model returns its value at the i-th measurement, and fills in its derivative by each parameter.
type Model func(i int, parameters, gradient []float64) float64

// ModelFit is the outcome of [FitModel].
type ModelFit struct {
	Parameters []Estimate
	Covariance [][]float64
	Quality
}

// Spread returns the error of a function of the parameters, given its gradient.
func (f ModelFit) Spread(gradient []float64) float64 { return spread(f.Covariance, gradient) }

// ParameterError wraps [ErrDegenerate], and says which parameter is at fault.
type ParameterError struct {
	Parameter int
	error
}

func (e ParameterError) Unwrap() error { return e.error }

const (
	mostIterations = 2000
	// settled is the share of χ² that a further step may still gain at a minimum.
	settled = 1e-9
)

// FitModel fits any model by weighted least squares, from a guess. It finds the minimum of χ² that
// lies downhill from there, by the method of Levenberg and Marquardt, with Moré's scaling (1978) and
// Nielsen's rule for the damping (1999). As with [Point], the errors are all positive or all 0.
func FitModel(ctx context.Context, model Model, measured []Estimate, guess []float64) (ModelFit, error) {
	weighted, err := checkMeasured(measured, len(guess))
	if err != nil {
		return ModelFit{}, err
	}
	d := descent{model: model, measured: measured, scales: make([]float64, len(guess))}
	here := d.linearize(guess)
	if !here.finite() {
		return ModelFit{}, fmt.Errorf("%w: at the start the model, or its slope, is not a number at some point",
			ErrUnconverged)
	}
	here, err = d.minimize(ctx, here)
	if err != nil {
		return ModelFit{}, err
	}
	if k := here.dependent(); k >= 0 {
		cause := fmt.Errorf("%w: the points do not determine it apart from the others", ErrDegenerate)
		return ModelFit{}, ParameterError{Parameter: k, error: cause}
	}
	if !here.stationary(settled) {
		return ModelFit{}, fmt.Errorf("%w: χ² has no smooth minimum near the start; try other values", ErrUnconverged)
	}

	fit := ModelFit{Quality: judge(here.chi2, len(measured)-len(guess), weighted), Covariance: here.covariance()}
	for k, row := range fit.Covariance {
		for j := range row {
			row[j] *= fit.Scale * fit.Scale
		}
		fit.Parameters = append(fit.Parameters, Estimate{Value: here.at[k], Err: math.Sqrt(row[k])})
	}
	return fit, nil
}

func checkMeasured(measured []Estimate, parameters int) (weighted bool, err error) {
	weighted = slices.ContainsFunc(measured, func(m Estimate) bool { return m.Err != 0 })
	for _, m := range measured {
		if weighted && !(m.Err > 0) {
			return false, fmt.Errorf("%w: a point has the value %v ± %v; every point needs a positive error, or none",
				ErrDegenerate, m.Value, m.Err)
		}
	}
	switch {
	case len(measured) < parameters:
		return false, fmt.Errorf("%w: the fit needs %d, and has %d", ErrTooFew, parameters, len(measured))
	case len(measured) == parameters && !weighted:
		return false, fmt.Errorf("%w: without error bars the fit needs %d, to tell its errors from their scatter",
			ErrTooFew, parameters+1)
	}
	return weighted, nil
}

// descent is the state of [FitModel].
type descent struct {
	model    Model
	measured []Estimate
	// scales are the largest norms that the columns of the Jacobian have had. They free the damping of units.
	scales []float64
}

func (d *descent) linearize(at []float64) linearization {
	l := newLinearization(at)
	row := make([]float64, len(at)+1)
	for i, m := range d.measured {
		gradient := row[:len(at)]
		row[len(at)] = m.Value - d.model(i, at, gradient)
		size := m.Value
		if m.Err > 0 {
			size /= m.Err
			for k := range row {
				row[k] /= m.Err
			}
		}
		l.chi2 = math.FMA(row[len(at)], row[len(at)], l.chi2)
		l.signal = math.FMA(size, size, l.signal)
		l.absorb(row)
	}
	return l
}

// minimize descends, and starts over from where it has stalled for as long as that helps. The scales
// remember the start. If an amplitude has since fallen from 1 to 1e-15, they freeze the other parameters.
func (d *descent) minimize(ctx context.Context, here linearization) (linearization, error) {
	const mostDescents = 20
	for range mostDescents {
		clear(d.scales)
		end, err := d.descend(ctx, here)
		if err != nil || end.stationary(settled) || !(end.chi2 < here.chi2) {
			return end, err
		}
		here = end
	}
	return here, nil
}

// descend goes on until the minimum is reached, or no step helps any more.
func (d *descent) descend(ctx context.Context, here linearization) (linearization, error) {
	const hopeless = 1e30
	damping := 1e-3
	growth := 2.0
	for range mostIterations {
		if err := ctx.Err(); err != nil {
			return here, err
		}
		if here.stationary(1e-15) || damping > hopeless {
			return d.polish(here), nil
		}
		for k := range d.scales {
			d.scales[k] = max(d.scales[k], here.columnNorm(k))
		}
		at, promised := here.step(damping, d.scales)
		next := d.linearize(at)
		if !next.finite() || next.chi2 >= here.chi2 {
			damping *= growth
			growth *= 2
			continue
		}
		surprise := math.FMA(2, (here.chi2-next.chi2)/promised, -1)
		damping = max(damping*max(1.0/3, math.FMA(-surprise*surprise, surprise, 1)), 1/hopeless)
		growth = 2
		here = next
	}
	return here, fmt.Errorf("%w: χ² still falls after %d steps, so a parameter may be running off to infinity; "+
		"try other values to start from, or another law", ErrUnconverged, mostIterations)
}

// polish takes the little that the damping has left, so that exact points give exact parameters.
func (d *descent) polish(here linearization) linearization {
	at, _ := here.step(0, d.scales)
	if next := d.linearize(at); next.finite() && next.chi2 < here.chi2 {
		return next
	}
	return here
}
