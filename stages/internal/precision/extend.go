package precision

import (
	"errors"
	"math"

	"github.com/datline/datline/fitting"
	"github.com/datline/datline/internal/repro"
)

// search returns the next batch while there is no clear root, for the reason that err gives.
func (p *pursuit) search(points []fitting.Point, err error) batch {
	switch {
	case len(points) == 0:
		return nil
	case errors.Is(err, fitting.ErrAllPositive):
		return p.goBeyond(points, points[len(points)-1], 1)
	case errors.Is(err, ErrOneStable):
		return p.surround(points)
	case errors.Is(err, fitting.ErrAllNegative):
		return p.goBeyond(points, points[0], -1)
	}
	// The slope is lost in the noise. A wider scan shows it sooner, up to where log λ bends.
	first := points[0].X
	last := points[len(points)-1].X
	var runs batch
	if span := last - first; span < (first+last)/2 {
		runs = p.addValues(span/8, max(first-float64(span/2), first/2), last+float64(span/2))
	}
	if len(points) > 1 {
		for _, point := range points {
			runs = append(runs, p.double(point.X)...)
		}
	}
	return runs
}

// goBeyond extends a scan whose points all lie on one side of the root, from the nearest of them.
func (p *pursuit) goBeyond(points []fitting.Point, edge fitting.Point, direction float64) batch {
	span := max(points[len(points)-1].X-points[0].X, edge.X/10)
	// Two values go to either side of where a line would cross, if that is not far, and two spans off otherwise.
	distance := 2 * span
	if line, err := fitting.FindRoot(points, fitting.RootOptions{Extrapolate: true}); err == nil {
		distance = min(max(direction*(line.Value-edge.X), span/2), distance)
	}
	near := math.FMA(direction, float64(distance)-float64(span/4), edge.X)
	far := math.FMA(direction, float64(distance)+float64(span/4), edge.X)
	unit := min(span, edge.X) / 16
	if runs := p.addValues(unit, max(near, edge.X/2), max(far, edge.X/3)); runs != nil {
		return runs
	}
	// The scan must stay as it is. Its end may have the wrong sign by chance.
	const sigmas = 3
	if len(points) > 1 && math.Abs(edge.Y) < sigmas*edge.Err {
		return p.double(edge.X)
	}
	return nil
}

// addValues returns a run at each of those values that are new and allowed, rounded to about the unit.
func (p *pursuit) addValues(unit float64, values ...float64) (runs batch) {
	for _, x := range values {
		x = short(x, unit)
		repeats := len(runs) > 0 && runs[0].value == x
		if x > 0 && p.made[x] == 0 && !repeats && p.mayAdd(x) {
			p.added++
			runs = append(runs, planned{value: x})
		}
	}
	return runs
}

// double returns as many more runs at a value as it has, or as the limit leaves room for.
func (p *pursuit) double(x float64) (runs batch) {
	for range min(p.made[x], p.MaxReplicas-p.made[x]) {
		runs = append(runs, planned{value: x})
	}
	return runs
}

// short returns the shortest decimal within half a unit of x.
func short(x, unit float64) float64 {
	const mostDigits = 12
	for digits := 1; digits < mostDigits; digits++ {
		if rounded := repro.Round(x, digits); math.Abs(rounded-x) <= unit/2 {
			return rounded
		}
	}
	return repro.Round(x, mostDigits)
}
