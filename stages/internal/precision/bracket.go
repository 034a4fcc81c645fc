package precision

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/datline/datline/fitting"
	"github.com/datline/datline/internal/repro"
)

// This file deals with a fit that its own points refute. The scan is then too wide for the polynomial, or log λ has a
// kink. In both cases the fitted root can lie far from the place where the points change sign.

// refuted is the p-value of χ² below which a fit is not used. One good scan in a thousand is then narrowed needlessly.
// Between this value and [fitting.Poor], the fit stands, with wider errors and a warning.
const refuted = 1e-3

// shrinking sets how fast a long scan is narrowed: each round drops one in this many points, and at least one point.
// That keeps the work in proportion to the length of the scan.
const shrinking = 8

// clearSign is the number of errors by which a point must differ from 0 for its sign to count as certain.
const clearSign = 3

func clearlyPositive(p fitting.Point) bool { return p.Y > clearSign*p.Err }
func clearlyNegative(p fitting.Point) bool { return p.Y < -clearSign*p.Err }

// Bracket is two neighbouring points between which log λ falls through zero. Low is positive, and High is not.
type Bracket struct{ Low, High fitting.Point }

// LastBracket returns the last two points between which the points fall through zero, if there are any.
func LastBracket(points []fitting.Point) (b Bracket, found bool) {
	for i := len(points) - 1; i > 0; i-- {
		if points[i-1].Y > 0 && points[i].Y <= 0 {
			return Bracket{Low: points[i-1], High: points[i]}, true
		}
	}
	return b, false
}

// Clear reports whether the signs of both points are certain.
func (b Bracket) Clear() bool { return clearlyPositive(b.Low) && clearlyNegative(b.High) }

// Refuted reports whether the points of a root contradict its fit. Points with errors do so if χ² has p < 0.001. Points
// without errors do so if they change sign only once, and the root lies more than half a step outside that bracket.
func (r Root) Refuted() bool {
	b, crosses := LastBracket(r.Points)
	if !crosses {
		return false
	}
	if r.Dof == 0 { // The curve passes through every point, so only their signs can tell against it.
		return Erratic(r.Points)
	}
	if b.Low.Err > 0 {
		// Replicas may have shown that the stated errors are too small.
		scale := max(r.spread.scale(), 1)
		return r.probability(scale*scale) < refuted
	}
	onItsSide := func(p fitting.Point) bool { return (p.Y > 0) == (p.X <= b.Low.X) }
	once := !slices.ContainsFunc(r.Points, func(p fitting.Point) bool { return !onItsSide(p) })
	return once && math.Abs(r.Value-b.middle()) > b.High.X-b.Low.X
}

// probability returns the p-value of the fit's χ², assuming that the true variances are the stated variances times a
// factor. The result is rounded, since its last bits depend on the processor.
func (r Root) probability(factor float64) float64 {
	return repro.Round(distuv.ChiSquared{K: float64(r.Dof)}.Survival(r.Chi2/factor), 3)
}

// Unchecked reports whether a root rests on an untested curve across a wide bracket, and returns that bracket. A curve
// is untested if it has no point to spare, and so no χ². A bracket is wide if its ends differ by more than a factor of
// 1.5. For a line through two points, it is also wide if the given [Options.Bend] would move the root by more than
// three errors.
func (r Root) Unchecked(bend float64) (b Bracket, unchecked bool) {
	// log λ is about straight within a pilot's window. That window is usually at most ±20%, which is a factor of 1.5.
	const widest = 1.5
	b, crosses := LastBracket(r.Points)
	shift := bend * (r.Value - b.Low.X) * (b.High.X - r.Value) / math.Abs(r.Value)
	bends := len(r.Points) == 2 && shift > clearSign*r.Err
	return b, crosses && r.Dof == 0 && (b.High.X > widest*b.Low.X || bends)
}

func (b Bracket) middle() float64 { return float64((b.Low.X + b.High.X) / 2) }

// Erratic reports whether a point that is certainly negative comes before one that is certainly positive.
func Erratic(points []fitting.Point) bool {
	first := slices.IndexFunc(points, clearlyNegative)
	return first >= 0 && slices.ContainsFunc(points[first:], clearlyPositive)
}

// Narrowed leaves out the points furthest from the crossing, until the rest give a good fit. A good fit has p ≥ 0.01, a
// degree of freedom to spare, and its root among its points. refit fits a part of the points.
func (r Root) Narrowed(refit func([]fitting.Point) (Root, error)) (narrower Root, found bool) {
	b, _ := LastBracket(r.Points)
	for points := r.Points; len(points) > 3; {
		for range max(len(points)/shrinking, 1) {
			points = withoutFurthest(points, b.middle())
		}
		narrower, err := refit(points)
		if err != nil || narrower.Dof == 0 {
			continue
		}
		inside := narrower.Position >= 0 && narrower.Position <= 1
		if inside && !(narrower.P < fitting.Poor) && !narrower.Refuted() {
			return narrower.covering(r), true
		}
	}
	return r, false
}

// MayBeNoise reports whether the χ² of a fit could come from errors that are too small, with no bend at all. It allows
// for true errors up to three times the stated errors.
func (r Root) MayBeNoise() bool {
	return r.Points[0].Err > 0 && r.probability(mostChi2) >= fitting.Poor
}

// covering widens the error of a narrowed root to include the root of the whole scan, unless the whole scan certainly
// bends. Some noisy points will lie on a curve by chance, and their root then only seems precise.
func (r Root) covering(whole Root) Root {
	if !whole.MayBeNoise() {
		return r
	}
	shift := r.Value - whole.Value
	r.Bias = hypot(r.Bias, shift)
	r.Err = hypot(max(r.Err, whole.Err), shift)
	return r
}

// Refit returns a function for [Root.Narrowed], which fits a part of the points as [Estimate] has fitted all of them.
func (r Root) Refit(o Options) func([]fitting.Point) (Root, error) {
	return func(points []fitting.Point) (Root, error) { return fit(points, r.spread, o) }
}

// Interpolated returns the root of the straight line through the two points that bracket the crossing.
//
// Its error allows for a bend. Each neighbouring segment of the scan is continued into the bracket, where it gives
// another root. A curve that bends only one way there has its root between the line's root and that other root. So the
// distance between the two is part of the error.
func (r Root) Interpolated(o Options) (Root, error) {
	b, _ := LastBracket(r.Points)
	pair := []fitting.Point{b.Low, b.High}
	exact := slices.Clone(pair)
	if b.Low.Err == 0 { // The fit needs errors, so the points get some that are too small to show.
		const rounding = 1e-12
		exact[0].Err = rounding * (b.Low.Y - b.High.Y)
		exact[1].Err = exact[0].Err
	}
	line, err := o.Find(exact, fitting.RootOptions{})
	if err != nil {
		return r, err
	}
	found := Root{Root: line, Points: pair, Noise: line.Err}
	low := slices.Index(r.Points, b.Low)
	for _, i := range []int{low - 1, low + 1} {
		if i < 0 || i+1 >= len(r.Points) {
			continue
		}
		shift := b.continued(r.Points[i], r.Points[i+1]) - line.Value
		found.Bias = max(found.Bias, math.Abs(shift))
	}
	found.Err = hypot(found.Noise, found.Bias)
	return found, nil
}

// continued returns the value at which the line through two neighbouring points crosses zero within the bracket. If the
// line does not cross there, it returns the end of the bracket that is further from those points.
func (b Bracket) continued(first, second fitting.Point) float64 {
	x := first.X + first.Y*(second.X-first.X)/(first.Y-second.Y)
	switch {
	case b.Low.X <= x && x <= b.High.X:
		return x
	case second == b.Low:
		return b.High.X
	}
	return b.Low.X
}

// Crossing returns 1 if the points clearly fall through zero from the first to the last, and −1 if they
// clearly rise through it. Otherwise it returns 0.
func Crossing(points []fitting.Point) float64 {
	if len(points) < 2 {
		return 0
	}
	switch first, last := points[0], points[len(points)-1]; {
	case clearlyPositive(first) && clearlyNegative(last):
		return 1
	case clearlyNegative(first) && clearlyPositive(last):
		return -1
	}
	return 0
}
