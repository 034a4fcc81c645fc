// Package fitting turns measurements into estimates with error bars: means of correlated series, roots, and the
// extrapolations of the critical field. A fit that the data cannot support returns an error, never a number.
//
// Error bars are one standard deviation, statistical only, and come from linear propagation. If χ² is improbably large
// (p < 0.05), they are multiplied by √(χ²/dof). A pull is a point's value, or its residual, divided by its error. To
// whiten pulls is to turn them into independent combinations with variance 1.
//
// Results have the same bits on every processor. That is why the small linear systems are solved here, and not by
// gonum's vectorized routines.
package fitting

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/datline/datline/internal/repro"
)

// Point is a measurement of Y at X, and Err is the error of Y. The points of a fit are independent, unless the fit is
// given their [Correlations]. If every Err is 0, the points are weighted equally, and the errors of the results come
// from their scatter.
type Point struct{ X, Y, Err float64 }

// Correlations is the covariance matrix of the pulls of some points. A pull is a point's value divided by its error.
type Correlations interface {
	// Whiten returns independent combinations of the pulls, each with variance 1. There are fewer combinations than
	// pulls if some points follow from the others.
	Whiten(pulls []float64) []float64
	// Covariance returns the covariance of two weighted sums of the pulls. a and b hold the weights.
	Covariance(a, b []float64) float64
}

// whitened returns c.Whiten(pulls). A nil c stands for independent points, whose pulls need no change.
func whitened(c Correlations, pulls []float64) []float64 {
	if c == nil {
		return pulls
	}
	return c.Whiten(pulls)
}

// pointSet holds the points of a fit. Points without errors are given the error 1, and weighted is then false.
type pointSet struct {
	// sorted holds the points in ascending order. points is the same list, unless there are correlations. It then keeps
	// the caller's order, to which the correlations refer.
	points, sorted []Point
	correlations   Correlations
	weighted       bool
	// independent is the number of points that do not follow from the others.
	independent int
}

func newPointSet(points []Point, c Correlations, parameters int) (s pointSet, err error) {
	s.sorted, s.weighted, err = prepare(points, parameters)
	s.points = s.sorted
	s.independent = len(points)
	if err != nil || c == nil {
		return s, err
	}
	s.correlations = c
	s.points = slices.Clone(points)
	for i, p := range points {
		s.points[i].Err = cmp.Or(p.Err, 1)
	}
	s.independent = len(c.Whiten(make([]float64, len(points))))
	if s.independent < parameters || s.independent == parameters && !s.weighted {
		return s, fmt.Errorf("%w: only %d of them are independent", ErrTooFew, s.independent)
	}
	return s, nil
}

func (s pointSet) judge(chi2 float64, parameters int) Quality {
	return judge(chi2, s.independent-parameters, s.weighted)
}

// Estimate is a value and its error.
type Estimate struct{ Value, Err float64 }

// The reasons why a fit gives no result. A fit returns an error that wraps one of them and adds the details.
var (
	// ErrTooFew means that there are too few distinct or independent points for the parameters.
	ErrTooFew = errors.New("too few points")
	// ErrDegenerate means that the points are invalid, or do not determine the result.
	ErrDegenerate = errors.New("degenerate")
	// ErrUnconverged means that no minimum of χ² was found.
	ErrUnconverged = errors.New("not converged")
)

// Quality says how well a fit describes its points.
type Quality struct {
	// Chi2 is χ² at the minimum, and Dof is its number of degrees of freedom.
	Chi2 float64
	Dof  int
	// P is the probability of a larger χ², to three digits. It is NaN if the points have no errors, or if there are no
	// degrees of freedom.
	P float64
	// Scale is the factor by which the errors of the results were multiplied. It is √(χ²/dof) if P < 0.05 or if the
	// points have no errors, and otherwise 1.
	Scale float64
}

// Poor is the [Quality.P] below which a fit counts as poor.
const Poor = 0.01

// judge returns the quality of a fit. It rounds P, because the last bits of P depend on the processor.
func judge(chi2 float64, dof int, weighted bool) Quality {
	q := Quality{Chi2: chi2, Dof: dof, P: math.NaN(), Scale: 1}
	if dof > 0 && weighted {
		q.P = repro.Round(distuv.ChiSquared{K: float64(dof)}.Survival(chi2), 3)
	}
	if dof > 0 && (!weighted || q.P < 0.05) {
		q.Scale = math.Sqrt(chi2 / float64(dof))
	}
	return q
}

// prepare checks the points, and returns a sorted copy. If no point has an error, every copy gets the error 1 and
// weighted is false.
func prepare(points []Point, parameters int) (sorted []Point, weighted bool, err error) {
	sorted = slices.Clone(points)
	slices.SortFunc(sorted, func(a, b Point) int {
		return slices.Compare([]float64{a.X, a.Y, a.Err}, []float64{b.X, b.Y, b.Err})
	})
	weighted = slices.ContainsFunc(sorted, func(p Point) bool { return p.Err != 0 })
	distinct := 0
	for i, p := range sorted {
		finite := repro.IsFinite(p.X + p.Y + p.Err)
		if !finite || weighted && p.Err <= 0 {
			return nil, false, fmt.Errorf(
				"%w: the point at %v has the value %v ± %v; every point needs a finite value and a positive error",
				ErrDegenerate, p.X, p.Y, p.Err)
		}
		if !weighted {
			sorted[i].Err = 1
		}
		if i == 0 || p.X != sorted[i-1].X {
			distinct++
		}
	}
	if !weighted && len(sorted) == parameters {
		return nil, false, fmt.Errorf("%w: without error bars the fit needs %d, to tell its errors from their scatter",
			ErrTooFew, parameters+1)
	}
	if distinct < parameters {
		return nil, false, fmt.Errorf("%w: the fit needs %d different ones, and has %d",
			ErrTooFew, parameters, distinct)
	}
	return sorted, weighted, nil
}
