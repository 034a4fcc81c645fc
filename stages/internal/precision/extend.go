package precision

import (
	"errors"
	"math"

	"github.com/datline/datline/fitting"
	"github.com/datline/datline/internal/repro"
)

// search returns the next batch for a scan that has no clear root yet. err is the error of its fit, if any.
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
	// The slope is lost in the noise. A wider scan shows the slope sooner, as long as log λ does not bend over it. The
	// runs at the present values are doubled too.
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

// goBeyond extends a scan whose points all lie on one side of the root. edge is the point nearest to the root, and
// direction is 1 to go up or −1 to go down.
func (p *pursuit) goBeyond(points []fitting.Point, edge fitting.Point, direction float64) batch {
	span := max(points[len(points)-1].X-points[0].X, edge.X/10)
	// Two new values are placed about the root of a straight line through the points. If that root is far away or does
	// not exist, they are placed two spans beyond the edge.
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
	// No value can be added. But the edge may have the wrong sign by chance, which more runs would show.
	const sigmas = 3
	if len(points) > 1 && math.Abs(edge.Y) < sigmas*edge.Err {
		return p.double(edge.X)
	}
	return nil
}

// addValues rounds the values to about the given unit, and returns a run at each value that is new and allowed.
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

// double returns the runs that double the replicas at a value, or fewer if MaxReplicas allows no more.
func (p *pursuit) double(x float64) (runs batch) {
	for range min(p.made[x], p.MaxReplicas-p.made[x]) {
		runs = append(runs, planned{value: x})
	}
	return runs
}

// short returns the shortest decimal number that lies within unit/2 of x.
func short(x, unit float64) float64 {
	const mostDigits = 12
	for digits := 1; digits < mostDigits; digits++ {
		if rounded := repro.Round(x, digits); math.Abs(rounded-x) <= unit/2 {
			return rounded
		}
	}
	return repro.Round(x, mostDigits)
}
