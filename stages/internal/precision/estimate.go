// Package precision finds the root of log λ to a stated error. [Estimate] fits the runs that have been made, and
// [Pursue] chooses which runs to make next.
//
// The package assumes that log λ falls along the scan, so that the unstable side comes first. A caller negates a log λ
// that rises. These words are used:
//   - A run is one measurement of log λ at one value of the scanned variable. Runs at the same value are replicas.
//   - A point is the pooled result of the replicas at one value.
//   - The bend is the size of the higher Taylor coefficients of log λ, which the fitted polynomial leaves out.
//   - The noise of a root is its statistical error. Its bias is a bound on the shift that the bend causes.
//   - The target is the error that the spec asks for.
package precision

import (
	"cmp"
	"math"
	"slices"

	"github.com/datline/datline/fitting"
)

// Run is one measurement of log λ.
type Run struct {
	// X is the value of the scanned variable.
	X float64
	fitting.Estimate
	// Length is the number of steps that were measured.
	Length float64
}

// Options say how a root is fitted.
type Options struct {
	// Extrapolate allows a root although log λ does not change sign.
	Extrapolate bool
	// Linear fits a line, where [Estimate] would fit a parabola.
	Linear bool
	// MayJump says that log λ may be erratic on the unstable side. The root is then extrapolated from the stable side,
	// unless the points show that log λ is smooth.
	MayJump bool
	// Bend bounds the higher Taylor coefficients of log λ about its root x₀. The series is in powers of (x − x₀)/x₀,
	// and each coefficient is divided by the linear coefficient.
	Bend float64
	// Finder, if set, is called in place of [fitting.FindRoot]. It lets the caller allow for correlated points.
	Finder func([]fitting.Point, fitting.RootOptions) (fitting.Root, error)
}

// Find fits a polynomial to the points, with Finder if that is set. The error of its root does not allow for the
// curvature.
func (o Options) Find(points []fitting.Point, options fitting.RootOptions) (fitting.Root, error) {
	if o.Finder == nil {
		return fitting.FindRoot(points, options)
	}
	return o.Finder(points, options)
}

// Root is a root whose error allows for the curvature.
type Root struct {
	fitting.Root
	// Noise is the statistical part of the error. Bias is a bound on the shift by the powers that the polynomial leaves
	// out.
	Noise, Bias float64
	// Points are the points that were fitted.
	Points []fitting.Point
	// Approached says that the root is extrapolated from the stable side, by [Approach].
	Approached bool
	// lastUnstable is the highest value that is not stable, if Approached is set. It is 0 if there is no such value.
	lastUnstable float64
	// spread is the scatter of the runs about their points.
	spread scatter
}

// Reached returns the smallest target error that the root meets. The error must be within the target, and the bias
// within a third of the target.
func (r Root) Reached() float64 { return max(r.Err, 3*r.Bias) }

// Estimate pools the runs and fits a parabola, or a line if there are only two values. It leaves out the values
// furthest from the root if that lets the root meet a smaller target. The Points of the result are set even if the fit
// fails.
func Estimate(runs []Run, o Options) (Root, error) {
	points, spread := pool(runs)
	if o.MayJump && o.Distrusts(fit(points, spread, o)) {
		return Approach(runs, o)
	}
	return fitNearRoot(points, spread, o)
}

// fitNearRoot fits the points. While the bias limits the root, it drops the furthest point and fits again. It returns
// the fit that meets the smallest target.
func fitNearRoot(points []fitting.Point, spread scatter, o Options) (Root, error) {
	best, err := fit(points, spread, o)
	for last := best; err == nil && len(last.Points) > o.terms() && last.Reached() > last.Err; {
		narrower, failed := fit(withoutFurthest(last.Points, last.Value), spread, o)
		if failed != nil {
			break
		}
		last = narrower.withSlopeOf(last)
		if last.Reached() < best.Reached() {
			best = last
		}
	}
	return best, err
}

// terms returns the number of coefficients of the polynomial, if there are enough points for it.
func (o Options) terms() int {
	if o.Linear {
		return 2
	}
	return 3
}

// withSlopeOf returns the root with the slope of a wider fit, unless its own slope is known to a sixteenth. Points that
// lie close together may be steep by chance, and their root would then only seem precise.
func (r Root) withSlopeOf(wider Root) Root {
	const wellKnown = 16 // The slope, in units of its error.
	if -r.Slope.Value >= wellKnown*r.Slope.Err {
		return r
	}
	r.Noise = float64(r.Noise * max(r.Slope.Value/wider.Slope.Value, 1))
	r.Err = hypot(r.Noise, r.Bias)
	r.Slope = wider.Slope
	return r
}

// scatter is the χ² of the runs, in terms of the errors that they state.
type scatter struct {
	chi2 float64
	dof  int
	// runs is the number of runs whose errors were pooled.
	runs int
}

// statedDof is the number of degrees of freedom that the runs' stated errors count for, against their scatter. So the
// stated errors decide while the runs are few, and the scatter decides once they are many. With this value, roots
// scatter over seeds as their errors say. See docs/validation.md.
const statedDof = 12

// scale estimates the factor by which the true errors of the runs exceed their stated errors.
func (s scatter) scale() float64 { return math.Sqrt((statedDof + s.chi2) / float64(statedDof+s.dof)) }

// caution returns the factor by which the error of a root is widened to allow for the stopping rule. The first error
// that meets a target is too small on average. It comes from few runs and a noisy slope, and chance has tended to lower
// it. Each term is the mean effect of one uncertainty on the variance, as in Student's distribution.
func (s scatter) caution(slope fitting.Estimate) float64 {
	const perRun = 0.6 // Twice the relative variance of the variance that one run states.
	relative := slope.Err / slope.Value
	ofScale := float64(2*s.dof) / float64((statedDof+s.dof)*(statedDof+s.dof))
	return math.Sqrt(math.FMA(3*relative, relative, 1+perRun/float64(s.runs)+ofScale))
}

// Pool averages the runs at each value into a point, exactly as [Estimate] does.
func Pool(runs []Run) []fitting.Point {
	points, _ := pool(runs)
	return points
}

// pool averages the runs at each value, weighted by their lengths. It also returns their scatter.
//
// The error that one run states is itself uncertain by a quarter. Weights or a stopping rule that followed that error
// would make the root look more precise than it is. So the variance at each value is averaged with the mean variance of
// all runs, which counts as two more runs.
func pool(runs []Run) (points []fitting.Point, spread scatter) {
	const lean = 2
	runs = slices.Clone(runs)
	slices.SortFunc(runs, func(a, b Run) int {
		return cmp.Or(cmp.Compare(a.X, b.X), cmp.Compare(a.Value, b.Value))
	})
	spread.runs = len(runs)
	common := stepVariances(runs) / float64(len(runs))
	for len(runs) > 0 {
		n := 1
		for n < len(runs) && runs[n].X == runs[0].X {
			n++
		}
		replicas := runs[:n]
		runs = runs[n:]

		var length, sum float64
		for _, r := range replicas {
			length += r.Length
			sum = math.FMA(r.Length, r.Value, sum)
		}
		mean := sum / length
		variance := math.FMA(lean, common, stepVariances(replicas)) / float64(lean+n)
		for _, r := range replicas {
			spread.chi2 += r.Length * (r.Value - mean) * (r.Value - mean) / variance
		}
		spread.dof += n - 1
		points = append(points, fitting.Point{X: replicas[0].X, Y: mean, Err: math.Sqrt(variance / length)})
	}
	return points, spread
}

// stepVariances returns the sum of the variances that the runs would have if each were one step long.
func stepVariances(runs []Run) (sum float64) {
	for _, r := range runs {
		sum = math.FMA(r.Length*r.Err, r.Err, sum)
	}
	return sum
}

// mostChi2 is the largest χ² per degree of freedom that is blamed on errors that are too small. A misfit of more than
// three errors counts as a bend, and not as noise.
const mostChi2 = 3 * 3

// fit fits a polynomial to all the given points. The error of its root includes the scatter, the caution and the bias.
func fit(points []fitting.Point, spread scatter, o Options) (Root, error) {
	options := fitting.RootOptions{Quadratic: len(points) > 2 && !o.Linear, Extrapolate: o.Extrapolate}
	found, err := o.Find(points, options)
	r := Root{Root: found, Points: points, spread: spread}
	if err != nil {
		return r, err
	}
	// A bend that the points show is counted as bias, and must not widen the noise as well.
	spread.chi2 += min(found.Chi2, mostChi2*float64(found.Dof))
	spread.dof += found.Dof
	r.Scale = spread.scale()
	r.Slope.Err *= r.Scale / found.Scale
	r.Noise = float64(found.Err * r.Scale / found.Scale * spread.caution(r.Slope))
	r.Bias = curvatureBias(points, found, o.Bend)
	r.Err = hypot(r.Noise, r.Bias)
	return r, nil
}

// hypot returns √(a² + b²). Unlike math.Hypot, it gives the same bits on every processor.
func hypot(a, b float64) float64 { return math.Sqrt(math.FMA(a, a, b*b)) }

func withoutFurthest(points []fitting.Point, root float64) []fitting.Point {
	if root-points[0].X > points[len(points)-1].X-root {
		return points[1:]
	}
	return points[:len(points)-1]
}
