// Package precision finds a root to a stated error. [Estimate] says what some runs show, and
// [Pursue] which runs to make next.
package precision

import (
	"cmp"
	"math"
	"slices"

	"github.com/datline/datline/fitting"
)

// Run is one measurement of log λ.
type Run struct {
	X float64
	fitting.Estimate
	// Length is the number of steps that were measured.
	Length float64
}

// Options say how a root is fitted.
type Options struct {
	Extrapolate bool
	// Linear fits a line, where [Estimate] would fit a parabola.
	Linear bool
	// MayJump says that log λ may be erratic on the unstable side. Unless the points show that it is not,
	// the root is then extrapolated from the stable side.
	MayJump bool
	// Bend bounds the Taylor coefficients of log λ about its root x₀, in units of its slope and of x₀.
	Bend float64
	// Finder, if set, takes the place of [fitting.FindRoot], for points that may be correlated.
	Finder func([]fitting.Point, fitting.RootOptions) (fitting.Root, error)
}

// Find fits a polynomial to some of the points, and does not allow for the curvature.
func (o Options) Find(points []fitting.Point, options fitting.RootOptions) (fitting.Root, error) {
	if o.Finder == nil {
		return fitting.FindRoot(points, options)
	}
	return o.Finder(points, options)
}

// Root is a root whose error allows for the curvature.
type Root struct {
	fitting.Root
	// Noise is the statistical part of its error, and Bias a bound on what the polynomial leaves out.
	Noise, Bias float64
	// Points are those of the fit: the runs at each value, pooled.
	Points []fitting.Point
	// Approached says that the root is extrapolated from the stable side, by [Approach].
	Approached bool
	// lastUnstable is then the highest value that is not stable, or 0.
	lastUnstable float64
	// spread is the scatter of the runs about those points.
	spread scatter
}

// Reached returns the least target that the root meets. The curvature may take a third of one.
func (r Root) Reached() float64 { return max(r.Err, 3*r.Bias) }

// Estimate fits a parabola, or a line if there are only two values. It leaves out the values furthest
// from the root for as long as their curvature costs more than they bring. Points is set even if
// there is an error.
func Estimate(runs []Run, o Options) (Root, error) {
	points, spread := pool(runs)
	if o.MayJump && o.Distrusts(fit(points, spread, o)) {
		return Approach(runs, o)
	}
	return fitNearRoot(points, spread, o)
}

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

// withSlopeOf takes the slope of a wider fit, unless its own is well known. Points that lie close
// together may be steep by chance, and the root would then seem precise.
func (r Root) withSlopeOf(wider Root) Root {
	const wellKnown = 16 // Deviations.
	if -r.Slope.Value >= wellKnown*r.Slope.Err {
		return r
	}
	r.Noise = float64(r.Noise * max(r.Slope.Value/wider.Slope.Value, 1))
	r.Err = hypot(r.Noise, r.Bias)
	r.Slope = wider.Slope
	return r
}

// scatter is a χ² against the errors that the runs state.
type scatter struct {
	chi2 float64
	dof  int
	// runs is how many have stated an error.
	runs int
}

// statedDof is the number of degrees of freedom that the runs' stated errors count for. So these errors
// rule while the runs are few, and the scatter rules once they are many. With this value, roots scatter
// as their errors say; see docs/validation.md.
const statedDof = 12

// scale returns the factor by which those errors are off.
func (s scatter) scale() float64 { return math.Sqrt((statedDof + s.chi2) / float64(statedDof+s.dof)) }

// caution returns the factor by which an error is too small on average when it is the first to
// meet a target: it comes from few runs and a noisy slope, and chance has tended to help. The
// terms are those of the mean of a variance under its own uncertainty, as in Student's distribution.
func (s scatter) caution(slope fitting.Estimate) float64 {
	const perRun = 0.6 // Twice the relative variance of the variance that one run states.
	relative := slope.Err / slope.Value
	ofScale := float64(2*s.dof) / float64((statedDof+s.dof)*(statedDof+s.dof))
	return math.Sqrt(math.FMA(3*relative, relative, 1+perRun/float64(s.runs)+ofScale))
}

// Pool returns a point for each value, as [Estimate] has them.
func Pool(runs []Run) []fitting.Point {
	points, _ := pool(runs)
	return points
}

// pool averages the runs at each value. The error of one run is uncertain by a quarter, and weights
// or a stopping rule that followed it would make the root look more precise than it is. So each
// value's variance leans on that of all, as if on two more runs.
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

// stepVariances adds up the variances that the runs would have, were they one step long.
func stepVariances(runs []Run) (sum float64) {
	for _, r := range runs {
		sum = math.FMA(r.Length*r.Err, r.Err, sum)
	}
	return sum
}

// mostChi2 is the largest χ² for each degree of freedom that is put down to errors that are too small.
// More than three deviations are a bend, and not noise.
const mostChi2 = 3 * 3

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

// hypot is math.Hypot, with the same bits everywhere.
func hypot(a, b float64) float64 { return math.Sqrt(math.FMA(a, a, b*b)) }

func withoutFurthest(points []fitting.Point, root float64) []fitting.Point {
	if root-points[0].X > points[len(points)-1].X-root {
		return points[1:]
	}
	return points[:len(points)-1]
}
