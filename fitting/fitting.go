// Package fitting turns measurements into estimates with error bars: means of correlated series,
// roots, and the extrapolations of the critical field. A fit that the data cannot support returns
// an error, never a number.
//
// Errors are one standard deviation, from linear propagation. If χ² is improbably large (p < 0.05)
// they are multiplied by √(χ²/dof). Results are the same bits on every processor, which is why the
// small linear systems are solved here and not by gonum's vectorized routines.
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

// Point is a measurement of Y at X. The points of a fit are independent, unless it is given their
// [Correlations]. If every Err is 0, they are weighted equally and the errors come from their scatter.
type Point struct{ X, Y, Err float64 }

// Correlations is the covariance of some points' pulls, which are their values over their errors.
type Correlations interface {
	// Whiten returns independent combinations of the pulls, each with variance 1. They are fewer than the
	// pulls if some points follow from the others.
	Whiten(pulls []float64) []float64
	// Covariance returns the covariance of two weighted sums of the pulls.
	Covariance(a, b []float64) float64
}

// whitened is [Correlations.Whiten], where nil stands for independent points.
func whitened(c Correlations, pulls []float64) []float64 {
	if c == nil {
		return pulls
	}
	return c.Whiten(pulls)
}

// pointSet is the points of a fit, with unit errors if they have none.
type pointSet struct {
	// sorted are in order. So are points, unless they have correlations, which go by the caller's order.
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

// The reasons why a fit gives no result. The errors returned wrap them and say more.
var (
	ErrTooFew      = errors.New("too few points")
	ErrDegenerate  = errors.New("degenerate")
	ErrUnconverged = errors.New("not converged")
)

// Quality says how well a fit describes its points.
type Quality struct {
	Chi2 float64
	Dof  int
	// P is the probability of a larger χ², to three digits. It is NaN without errors or without
	// degrees of freedom.
	P float64
	// Scale is the factor by which the errors were multiplied.
	Scale float64
}

// Poor is the [Quality.P] below which a fit counts as poor.
const Poor = 0.01

// judge rates a fit. P is rounded, since its last bits depend on the processor.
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

// prepare returns the points in order, with unit errors if they have none.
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
