package fitting

import (
	"context"
	"fmt"
	"math"

	"github.com/datline/datline/internal/repro"
)

// Curve is the result of a fit of y = Offset + Amplitude·g(x; Shape). The function g depends on the [Law].
type Curve struct {
	Offset, Amplitude, Shape Estimate
	// Covariance is the covariance matrix of Offset, Amplitude and Shape, in that order.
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

// shape is the function g of a [Curve]. It returns g(x; parameter), and the derivative of g by the parameter.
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

// At returns the value of the fitted curve at x.
func (c Curve) At(x float64) float64 { return math.FMA(c.Amplitude.Value, c.Basis(x), c.Offset.Value) }

// Gradient returns the derivatives of the fitted function by Offset, Amplitude and Shape.
func (c Curve) Gradient(x float64) [3]float64 {
	value, derivative := c.g(x, c.Shape.Value)
	return [3]float64{1, value, c.Amplitude.Value * derivative}
}

// separable is a model that is linear once its shape parameter is fixed. The fit looks for that parameter between low
// and high. offset says whether the model has an offset.
type separable struct {
	g         shape
	name      string // What error messages call the shape parameter.
	low, high float64
	offset    bool
}

// linearized fits the linear parameters at a fixed shape parameter. If step is set, it also fits the first-order change
// of the shape parameter, times the amplitude. The coefficients of the solution are the amplitude, then that product if
// step is set, then the offset if the model has one.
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

// fit fits the model. It first scans the shape parameter for the least χ², so it needs no starting values and cannot
// stop at a local minimum. It then refines the parameter by bisection on the sign of the Gauss–Newton step. It refuses
// the result if the shape parameter's error is as large as its value.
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
	// place maps the order of the coefficients to the order of Covariance. The second coefficient is the change of the
	// shape times the amplitude, so its factor divides by the amplitude.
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
