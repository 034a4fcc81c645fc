package precision

import (
	"errors"
	"math"
	"slices"

	"github.com/datline/datline/fitting"
)

// This file is for a scan whose unstable side may mean nothing: see [Options.MayJump].

// ErrOneStable means that a scan has too few stable points to extrapolate from.
var ErrOneStable = errors.New("only the last value is on the stable side")

// stableBend takes the place of [Options.Bend] on the stable side of such a scan. For XY spins at Z = 3
// in a uniform field at T = 0, the chain from H = 4.9 to 5.5 gives a quadratic term of about 5 and a cubic
// one of about 30. Other models bend more, which Approach allows for by the distance that it extrapolates.
const stableBend = 30

// Distrusts reports whether a fit through all points of a scan must give way to one of the stable side.
// The fit stands if its spare points bear it out and the bracket is close to the line. It also stands if
// the user has kept to the stable side.
func (o Options) Distrusts(whole Root, err error) bool {
	// Up to this log λ, the unstable side of the model of stableBend still continues the stable one.
	const nearLine = 0.1
	b, crosses := LastBracket(whole.Points)
	keptStable := o.Extrapolate && !slices.ContainsFunc(whole.Points, func(p fitting.Point) bool { return p.Y >= 0 })
	confirmed := err == nil && crosses && whole.P >= fitting.Poor && max(b.Low.Y, -b.High.Y) <= nearLine
	return o.MayJump && !keptStable && !confirmed
}

// Approach extrapolates from the points above the last one that is not negative. If there is an error,
// Points has the whole scan.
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
	// No bound on the bend holds for every model. So the root is only as certain as it is close to a
	// value that was measured, on either side. Its noise excuses a part of that distance.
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

// smoothPart returns as many of the nearest stable points as give a good fit. If no number of them
// does, it returns the fewest that show a slope.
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

// closer returns the next value for a root that is being approached. It is a third of the way from the
// root to the nearest stable point, and so likely to be stable too. Within the noise it is that point itself.
func (r Root) closer() float64 {
	nearest := r.Points[0].X
	from := max(r.Value, r.lastUnstable)
	if nearest-from < r.Noise && r.Noise < r.Points[1].X-nearest {
		return nearest
	}
	step := (nearest - from) / 3
	return short(from+step, step/2)
}

// surround returns runs on both sides of the last point, which is the only stable one. They are half
// as far from it as the unstable point before it is.
func (p *pursuit) surround(points []fitting.Point) batch {
	const loneShare = 0.1 // A single point counts as a scan that is this wide, as in goBeyond.
	last := points[len(points)-1].X
	gap := float64(loneShare * last)
	if len(points) > 1 {
		gap = last - points[len(points)-2].X
	}
	step := float64(gap / 2)
	return p.addValues(step/4, last-step, last+step)
}
