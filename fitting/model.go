package fitting

import (
	"context"
	"fmt"
	"math"
	"slices"
)

// Model is a function to be fitted. It returns its value at the i-th measurement, and fills gradient with its
// derivative by each parameter.
type Model func(i int, parameters, gradient []float64) float64

// ModelFit is the outcome of [FitModel].
type ModelFit struct {
	Parameters []Estimate
	// Covariance is the covariance matrix of Parameters. Like their errors, it includes [Quality.Scale].
	Covariance [][]float64
	Quality
}

// Spread returns the error of a function of the parameters, given its gradient.
func (f ModelFit) Spread(gradient []float64) float64 { return spread(f.Covariance, gradient) }

// ParameterError wraps [ErrDegenerate], and says which parameter is at fault.
type ParameterError struct {
	// Parameter is the index of the parameter that the points do not determine.
	Parameter int
	error
}

// Unwrap returns the underlying error, which wraps [ErrDegenerate].
func (e ParameterError) Unwrap() error { return e.error }

// FitModel fits any model by weighted least squares. It finds the minimum of χ² that lies downhill from guess, by the
// method of Levenberg and Marquardt, with Moré's scaling (1978) and Nielsen's rule for the damping (1999). If that
// fails, it first fits the parameters in which the model is linear, and tries again from there. As for a [Point], the
// errors of the measurements must be all positive or all 0.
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
	here, err = d.minimum(ctx, here)
	if err != nil && ctx.Err() == nil {
		// A start whose amplitudes are far off can send the other parameters astray.
		if again, failed := d.minimum(ctx, d.withAmplitudes(ctx, guess)); failed == nil {
			here, err = again, nil
		}
	}
	if err != nil {
		return ModelFit{}, err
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
			return false, fmt.Errorf("%w: the error of the value %v is missing, 0 or negative; "+
				"every point needs a positive error, or none", ErrDegenerate, m.Value)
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
