package precision

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/datline/datline/fitting"
	"github.com/datline/datline/internal/repro"
)

// This file is for a fit that its own points refute. The scan is then too wide for the polynomial, or
// log λ has a kink, and the fitted root can lie far from the place where the points change sign.

// refuted is the probability of χ² below which a fit is not used. Between this and [fitting.Poor],
// the fit stands with wider errors and a warning. One good scan in a thousand is narrowed needlessly.
const refuted = 1e-3

// A long scan is narrowed by one point in shrinking at a time. That keeps the work in proportion to its length.
const shrinking = 8

// clearSign is the number of deviations at which the sign of a point is certain.
const clearSign = 3

func clearlyPositive(p fitting.Point) bool { return p.Y > clearSign*p.Err }
func clearlyNegative(p fitting.Point) bool { return p.Y < -clearSign*p.Err }

// Bracket is two neighbouring points, of which the first is positive and the second is not.
type Bracket struct{ Low, High fitting.Point }

// LastBracket returns the highest place where the points fall through zero.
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

// Refuted reports whether the points of a root contradict its fit. Points without errors do so if
// they change sign only once, and the root lies well away from that place.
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

// probability returns the chance of a larger χ², if the true variances are the stated ones times a factor.
// It is rounded, since its last bits depend on the processor.
func (r Root) probability(factor float64) float64 {
	return repro.Round(distuv.ChiSquared{K: float64(r.Dof)}.Survival(r.Chi2/factor), 3)
}

// Unchecked reports whether a root rests on a straight or parabolic guess across a wide gap. For a line
// through two points, a gap is also wide if the given [Options.Bend] would move the root by over three errors.
func (r Root) Unchecked(bend float64) (b Bracket, unchecked bool) {
	// The pilot's window, in which log λ is about straight, spans a factor of 1.5 at most: ±20%.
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

// Narrowed leaves out the points furthest from the crossing, until the rest bear out their fit. At
// least one point must be left over to check it. refit makes the fit.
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

// MayBeNoise reports whether errors that are too small could explain the χ² of a fit, with no bend at all.
func (r Root) MayBeNoise() bool {
	return r.Points[0].Err > 0 && r.probability(mostChi2) >= fitting.Poor
}

// covering widens the error of a narrowed root to include the root of the whole scan, unless that one
// is certainly wrong. Among noisy points some will lie on a curve by chance, and their root only seems precise.
func (r Root) covering(whole Root) Root {
	if !whole.MayBeNoise() {
		return r
	}
	shift := r.Value - whole.Value
	r.Bias = hypot(r.Bias, shift)
	r.Err = hypot(max(r.Err, whole.Err), shift)
	return r
}

// Refit returns the function that fits some of the points of a root from [Estimate] in the same way.
func (r Root) Refit(o Options) func([]fitting.Point) (Root, error) {
	return func(points []fitting.Point) (Root, error) { return fit(points, r.spread, o) }
}

// Interpolated returns the root of the line through the two points that bracket the crossing. A curve
// that bends only one way there has its root between that line's and the root of the neighbouring
// segment, continued into the bracket. The distance between these two is part of the error.
func (r Root) Interpolated(o Options) (Root, error) {
	b, _ := LastBracket(r.Points)
	pair := []fitting.Point{b.Low, b.High}
	exact := slices.Clone(pair)
	if b.Low.Err == 0 { // The fit needs errors. These are too small to show.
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

// continued returns where the line through two neighbouring points crosses zero within the bracket.
// If it does not cross there, it returns the end of the bracket that is further from them.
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
