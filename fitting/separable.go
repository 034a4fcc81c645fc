package fitting

import (
	"context"
	"fmt"
	"math"

	"github.com/datline/datline/internal/repro"
)

// Curve is a fit of y = Offset + Amplitude·g(x; Shape), for a function g that each fit names.
type Curve struct {
	Offset, Amplitude, Shape Estimate
	// Covariance is that of Offset, Amplitude and Shape.
	Covariance [3][3]float64
	Quality
	g shape
}

// estimates lists the parameters in the order of Covariance.
func (c *Curve) estimates() []*Estimate { return []*Estimate{&c.Offset, &c.Amplitude, &c.Shape} }

func (c *Curve) setErrors() {
	for i, e := range c.estimates() {
		e.Err = math.Sqrt(c.Covariance[i][i])
	}
}

// shape returns g and its derivative by the parameter.
type shape func(x, parameter float64) (value, derivative float64)

func power(x, exponent float64) (float64, float64) {
	if x == 0 {
		return 0, 0
	}
	value := repro.Pow(x, exponent)
	return value, value * repro.Log(x)
}

// Basis returns g(x; Shape), against which the data should be a straight line.
func (c Curve) Basis(x float64) float64 {
	value, _ := c.g(x, c.Shape.Value)
	return value
}

// At returns the fitted function.
func (c Curve) At(x float64) float64 { return math.FMA(c.Amplitude.Value, c.Basis(x), c.Offset.Value) }

// Gradient returns the derivatives of the fitted function by Offset, Amplitude and Shape.
func (c Curve) Gradient(x float64) [3]float64 {
	value, derivative := c.g(x, c.Shape.Value)
	return [3]float64{1, value, c.Amplitude.Value * derivative}
}

// separable is a model that is linear once its shape parameter is fixed.
type separable struct {
	g         shape
	name      string // Of the shape parameter.
	low, high float64
	offset    bool
}

// linearized fits the linear parameters and, if step is set, the first-order change of the shape
// times the amplitude. The coefficients are amplitude, that product, and offset.
func (m separable) linearized(points pointSet, parameter float64, step bool) (solution, error) {
	return points.fitBasis(func(x float64) []float64 {
		value, derivative := m.g(x, parameter)
		basis := []float64{value}
		if step {
			basis = append(basis, derivative)
		}
		if m.offset {
			basis = append(basis, 1)
		}
		return basis
	})
}

// fit scans the shape parameter for the least χ², so that it needs no starting values and cannot
// stop at a local minimum, and then bisects on the sign of the Gauss–Newton step.
func (m separable) fit(ctx context.Context, given []Point, correlations Correlations) (Curve, error) {
	count := 2
	if m.offset {
		count = 3
	}
	points, err := newPointSet(given, correlations, count)
	if err != nil {
		return Curve{}, err
	}
	const steps = 200
	at := func(i int) float64 { return float64(m.low * repro.Pow(m.high/m.low, float64(i)/steps)) }
	best := -1
	least := math.Inf(1)
	for i := range steps + 1 {
		if err := ctx.Err(); err != nil {
			return Curve{}, err
		}
		if s, err := m.linearized(points, at(i), false); err == nil && s.chi2 < least {
			best = i
			least = s.chi2
		}
	}
	if best <= 0 || best == steps {
		return Curve{}, fmt.Errorf(
			"%w: χ² has no minimum with %s between %.3g and %.3g, so the points do not follow this law",
			ErrUnconverged, m.name, m.low, m.high)
	}
	low := at(best - 1)
	high := at(best + 1)
	var s solution
	for range 50 {
		if err := ctx.Err(); err != nil {
			return Curve{}, err
		}
		middle := float64((low + high) / 2)
		s, err = m.linearized(points, middle, true)
		if err != nil {
			return Curve{}, err
		}
		if s.coefficients[0]*s.coefficients[1] > 0 {
			low = middle
		} else {
			high = middle
		}
	}
	c := Curve{Quality: points.judge(s.chi2, count), g: m.g}
	c.Amplitude.Value = s.coefficients[0]
	c.Shape.Value = low
	if m.offset {
		c.Offset.Value = s.coefficients[2]
	}
	// From the order of the coefficients to that of Covariance. The second was times the amplitude.
	place := []int{1, 2, 0}
	factor := []float64{c.Scale, c.Scale / c.Amplitude.Value, c.Scale}
	for i, row := range s.covariance {
		for j, x := range row {
			c.Covariance[place[i]][place[j]] = x * factor[i] * factor[j]
		}
	}
	c.setErrors()
	if !(c.Shape.Err < c.Shape.Value) {
		return Curve{}, fmt.Errorf(
			"%w: the points leave %s undetermined (%.2g ± %.2g); they need smaller errors or a wider range",
			ErrDegenerate, m.name, c.Shape.Value, c.Shape.Err)
	}
	return c, nil
}
