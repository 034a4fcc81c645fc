package precision

import (
	"errors"

	"github.com/datline/datline/fitting"
)

// This file is for a scan whose unstable side means nothing: see [Options.OneSided].

// ErrOneStable means that a one-sided scan has too few points to extrapolate from.
var ErrOneStable = errors.New("only the last value is on the stable side")

// StableSide returns the points above the last one that is not negative. If these are too few to
// extrapolate from, it returns all points, and [fitting.ErrAllPositive] or [ErrOneStable].
func StableSide(points []fitting.Point) ([]fitting.Point, error) {
	first := len(points)
	for first > 0 && points[first-1].Y < 0 {
		first--
	}
	switch stable := len(points) - first; {
	case stable == 0 && first > 0:
		return points, fitting.ErrAllPositive
	case stable == 1:
		return points, ErrOneStable
	}
	return points[first:], nil
}

// smoothPart returns as many of the nearest stable points as give a good fit. Further out, log λ bends
// more than any bound foresees.
func smoothPart(stable []fitting.Point, spread scatter, o Options) []fitting.Point {
	for n := len(stable); n > 2; n-- {
		if r, err := fit(stable[:n], spread, o); err == nil && !(r.P < fitting.Poor) {
			return stable[:n]
		}
	}
	return stable[:min(2, len(stable))]
}

// surround returns runs on both sides of the last point, which is the only stable one.
func (p *pursuit) surround(points []fitting.Point) batch {
	last := points[len(points)-1].X
	step := last / 20
	if len(points) > 1 {
		step = float64((last - points[len(points)-2].X) / 2)
	}
	return p.addValues(step/4, last-step, last+step)
}

// closerOnStableSide returns a value half way from the nearest point to the root. It returns the
// nearest point itself if the new value could well be unstable.
func closerOnStableSide(r Root) float64 {
	nearest := r.Points[0].X
	half := float64((nearest - r.Value) / 2)
	if half < r.Noise {
		return nearest
	}
	return short(nearest-half, half/2)
}
