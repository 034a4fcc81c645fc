package precision

import (
	"errors"
	"math"
	"slices"

	"github.com/datline/datline/fitting"
)

// This file deals with a scan whose unstable side may be meaningless, which [Options.MayJump] marks. That is the case
// with ±J in a uniform field at T = 0. The symmetry breaks at once on the unstable side, and log λ there jumps from run
// to run. The root is then extrapolated from the stable side.

// ErrOneStable means that a scan has too few stable points to extrapolate from.
var ErrOneStable = errors.New("only the last value is on the stable side")

// stableBend replaces [Options.Bend] on the stable side of such a scan, which bends strongly. It was measured for XY
// spins at Z = 3 in a uniform field at T = 0. The chain from H = 4.9 to 5.5 gives a quadratic term of about 5, and a
// cubic term of about 30. Other models bend more. Approach allows for that by counting the distance that it
// extrapolates as a bias.
const stableBend = 30

// Distrusts reports whether a fit through all points of a scan must be replaced by a fit of the stable side. err is the
// error of the fit through all points. Distrusts is false unless MayJump is set.
//
// The fit stands if it has a point to spare, p ≥ 0.01, and |log λ| ≤ 0.1 at both values next to the crossing. It also
// stands if the user has scanned only stable values and asked to extrapolate.
func (o Options) Distrusts(whole Root, err error) bool {
	// In the model on which stableBend was measured, the unstable side continues the stable side up to this log λ.
	const nearLine = 0.1
	b, crosses := LastBracket(whole.Points)
	keptStable := o.Extrapolate && !slices.ContainsFunc(whole.Points, func(p fitting.Point) bool { return p.Y >= 0 })
	confirmed := err == nil && crosses && whole.P >= fitting.Poor && max(b.Low.Y, -b.High.Y) <= nearLine
	return o.MayJump && !keptStable && !confirmed
}

// Approach extrapolates the root from the stable side. It uses only the points above the last point that is not
// negative. If it fails, the Points of the result are the whole scan.
func Approach(runs []Run, o Options) (Root, error) {
	points, spread := pool(runs)
	first := len(points)
	for first > 0 && points[first-1].Y < 0 {
		first--
	}
	switch stable := len(points) - first; {
	case stable == 0 && first > 0:
		return Root{Points: points}, fitting.ErrAllPositive
	case stable == 1:
		return Root{Points: points}, ErrOneStable
	}
	o.Extrapolate = true
	o.Bend = stableBend
	r, err := fitNearRoot(smoothPart(points[first:], spread, o), spread, o)
	if err != nil {
		return Root{Points: points}, err
	}
	// No bound on the bend holds for every model. So the bias is at least the distance from the root to the nearest
	// measured value on either side, less the root's noise. With a target and an automatic scan, Pursue adds values
	// until that distance is small.
	distance := math.Abs(points[first].X - r.Value)
	if first > 0 {
		r.lastUnstable = points[first-1].X
		distance = min(distance, math.Abs(r.Value-r.lastUnstable))
	}
	r.Bias = max(r.Bias, distance-r.Noise)
	r.Err = hypot(r.Noise, r.Bias)
	r.Approached = true
	return r, nil
}

// smoothPart returns as many of the stable points nearest to the root as give a good fit. If no number of them gives a
// good fit, it returns the fewest points that still show a slope.
func smoothPart(stable []fitting.Point, spread scatter, o Options) []fitting.Point {
	fewest := stable
	for n := len(stable); n >= 2; n -= max(n/shrinking, 1) {
		r, err := fit(stable[:n], spread, o)
		if err != nil {
			continue
		}
		if r.P >= fitting.Poor {
			return stable[:n]
		}
		fewest = stable[:n]
	}
	return fewest
}

// closer returns the next value to measure for a root that is approached from the stable side. The value lies a third
// of the way from the root to the nearest stable point, so it is likely to be stable too. If that point is within the
// noise of the root already, closer returns the point's own value.
func (r Root) closer() float64 {
	nearest := r.Points[0].X
	from := max(r.Value, r.lastUnstable)
	if nearest-from < r.Noise && r.Noise < r.Points[1].X-nearest {
		return nearest
	}
	step := (nearest - from) / 3
	return short(from+step, step/2)
}

// surround returns a run on each side of the last point, which is the only stable point. Each run is half as far from
// that point as the unstable point before it is.
func (p *pursuit) surround(points []fitting.Point) batch {
	const loneShare = 0.1 // A single point counts as a scan of this relative width, as in goBeyond.
	last := points[len(points)-1].X
	gap := float64(loneShare * last)
	if len(points) > 1 {
		gap = last - points[len(points)-2].X
	}
	step := float64(gap / 2)
	return p.addValues(step/4, last-step, last+step)
}
