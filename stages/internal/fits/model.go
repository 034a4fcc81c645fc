package fits

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/datline/datline/fitting"
)

// FitModel is like [fitting.FitModel], for points with the correlations c. A nil c stands for independent points.
func FitModel(
	ctx context.Context,
	model fitting.Model,
	points []fitting.Point,
	c fitting.Correlations,
	start []float64,
) (fitting.ModelFit, error) {
	measured := make([]fitting.Estimate, len(points))
	for i, point := range points {
		measured[i] = fitting.Estimate{Value: point.Y, Err: point.Err}
	}
	if c == nil {
		return fitting.FitModel(ctx, model, measured, start)
	}
	w := &whitenedModel{model: model, points: points, correlations: c}
	unit := 0.0 // The error stays 0 for points without errors, so that the fit still uses their scatter.
	if points[0].Err != 0 {
		unit = 1
	}
	measured = measured[:0]
	for _, pull := range w.whiten(func(i int) float64 { return points[i].Y }) {
		measured = append(measured, fitting.Estimate{Value: pull, Err: unit})
	}
	if len(measured) < min(len(start), len(points)) {
		return fitting.ModelFit{}, fmt.Errorf("%w: only %d of them are independent", fitting.ErrTooFew, len(measured))
	}
	return fitting.FitModel(ctx, w.at, measured, start)
}

// ParametersOf returns the values of a fit's parameters.
func ParametersOf(found fitting.ModelFit) (values []float64) {
	for _, parameter := range found.Parameters {
		values = append(values, parameter.Value)
	}
	return values
}

// whitenedModel turns a model of correlated points into a model of their independent combinations.
type whitenedModel struct {
	model        fitting.Model
	points       []fitting.Point
	correlations fitting.Correlations
	// known caches the model's values and slopes for the last two sets of parameters.
	known [2]whitenedValues
}

type whitenedValues struct {
	parameters, values []float64
	slopes             [][]float64
}

func (w *whitenedModel) whiten(value func(point int) float64) []float64 {
	pulls := make([]float64, len(w.points))
	for i, point := range w.points {
		pulls[i] = value(i) / cmp.Or(point.Err, 1)
	}
	return w.correlations.Whiten(pulls)
}

// at is the [fitting.Model] of the combinations. Each combination depends on all points, so at computes all
// combinations at once whenever the parameters change.
func (w *whitenedModel) at(i int, parameters, gradient []float64) float64 {
	if !sameBits(w.known[0].parameters, parameters) {
		w.known[0], w.known[1] = w.known[1], w.known[0]
	}
	if !sameBits(w.known[0].parameters, parameters) {
		w.known[0] = w.compute(parameters)
	}
	for k, slopes := range w.known[0].slopes {
		gradient[k] = slopes[i]
	}
	return w.known[0].values[i]
}

// sameBits reports whether two lists hold the same bits. Unlike ==, it matches NaN, which a bad step of the fit may
// produce.
func sameBits(a, b []float64) bool {
	return slices.EqualFunc(a, b, func(x, y float64) bool { return math.Float64bits(x) == math.Float64bits(y) })
}

func (w *whitenedModel) compute(parameters []float64) whitenedValues {
	n := len(parameters)
	gradients := make([]float64, n*len(w.points))
	found := whitenedValues{parameters: slices.Clone(parameters)}
	found.values = w.whiten(func(i int) float64 { return w.model(i, parameters, gradients[i*n:][:n]) })
	for k := range n {
		found.slopes = append(found.slopes, w.whiten(func(i int) float64 { return gradients[i*n+k] }))
	}
	return found
}
