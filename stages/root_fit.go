package stages

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/datline/datline/fitting"
	"github.com/datline/datline/internal/physics"
	"github.com/datline/datline/internal/units"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/fits"
	"github.com/datline/datline/stages/internal/model"
	"github.com/datline/datline/stages/internal/precision"
	"github.com/datline/datline/stages/internal/rows"
	"github.com/datline/datline/stages/internal/scan"
)

// These are the statuses other than ok with which a root still has a value.
const (
	extrapolated = "extrapolated"
	imprecise    = "imprecise"
	interpolated = "interpolated"
)

// poorFit is the status of a scan whose points no curve describes.
const poorFit = "poor fit"

// edgeShare is the share of a scan, at each end, in which a root counts as poorly bracketed.
const edgeShare = 0.1

// rootFit holds the state of the fit of one scan.
type rootFit struct {
	*fits.Fit
	params  *rootParams
	over    scan.Variable
	options precision.Options
	moment  physics.Moment
	// sign is 1 if log λ falls along the scan, and −1 if it rises. All points hold log λ times this sign.
	sign float64
	// fromFile says that some input is not a simulation.
	fromFile bool
	// runs has every measurement of the scan.
	runs []precision.Run
	// scanned has all points of the scan. The final fit may use only some of them.
	scanned []fitting.Point
	// errors has the errors of the point at each value of the scanned variable.
	errors map[float64]pooledError
}

// fit finds the root of one scan, and reports it or the reason why there is none. A closed form never overrules a
// measurement. If it expects no transition but log λ is clearly positive, the data are fitted, with a warning.
func (p *rootParams) fit(f *fits.Fit) {
	r := &rootFit{Fit: f, params: p, over: p.variable(), options: p.options(f.Rows[0])}
	r.fromFile = slices.ContainsFunc(fits.UserKinds, f.Task.HasInput)
	r.options.Finder = r.find
	r.sign = falling(f.Rows, r.over)
	r.moment = model.MomentOf(f.Rows[0])
	if r.moment != physics.Second {
		f.Remark(notTheLine(r.moment, r.over))
	}
	if err := r.gather(); err != nil {
		r.refuse(r.scanned, err)
		return
	}
	root, err := r.estimate()
	needless := r.over.Needless(f.Rows[0])
	if needless && anyUnstable(r.scanned, r.sign) {
		f.Doubt("the closed form for %v expects no transition here, but log λ is positive; "+
			"the grid may be too coarse, or the population too small", endOfLine(f.Rows[0]))
		needless = false
	}
	stableAtZero := errors.Is(err, fitting.ErrAllNegative) && r.scanned[0].X == 0 &&
		r.sign > 0 && r.over.Falling(f.Rows[0]) > 0
	low, high := r.over.Range()
	switch {
	case needless || stableAtZero:
		r.list(root.Points)
		f.End(fits.NoTransition)
	case err != nil:
		r.refuse(root.Points, err)
	case root.Refuted():
		r.salvage(root)
	case root.Value < low:
		r.refuse(root.Points, errors.New("the fit crosses zero at a negative value"))
	case root.Value > high:
		r.refuse(root.Points, fmt.Errorf("the fit crosses zero above %v = %v", r.over.Column(), high))
	default:
		r.conclude(root, fits.OK)
	}
}

// endOfLine returns the column of the temperature at which a row's line meets H = 0. That is T_ferro for a uniform
// perturbation, and T_g otherwise.
func endOfLine(r rows.Row) col.Column {
	if model.PerturbationOf(r) == model.UniformPerturbation {
		return col.TFerro
	}
	return col.Tg
}

// anyUnstable reports whether some point has a log λ that is clearly positive. The points hold log λ times sign.
func anyUnstable(points []fitting.Point, sign float64) bool {
	return slices.ContainsFunc(points, func(p fitting.Point) bool {
		return isUnstable(fitting.Estimate{Value: sign * p.Y, Err: p.Err})
	})
}

// estimate fits the scan and returns its root. The root's Points are set even if the fit fails.
func (r *rootFit) estimate() (precision.Root, error) {
	if r.params.Error > 0 {
		return precision.Estimate(r.runs, r.options)
	}
	root, err := r.fitPlainly(r.scanned)
	if r.options.Distrusts(root, err) {
		return precision.Approach(r.runs, r.options)
	}
	return root, err
}

// fitPlainly fits the polynomial that the spec names. The error of its root does not allow for the curvature.
func (r *rootFit) fitPlainly(points []fitting.Point) (root precision.Root, err error) {
	root.Points = points
	options := fitting.RootOptions{Quadratic: !r.options.Linear, Extrapolate: r.options.Extrapolate}
	root.Root, err = r.find(points, options)
	return root, err
}

// salvage looks for the root of a scan whose points refute the fit through all of them. It tries these steps:
//  1. If a clearly negative point comes before a clearly positive one, there is no result. The status is poor fit.
//  2. It leaves out the values furthest from the crossing, until the rest fit well. The status is ok.
//  3. It interpolates between the two values that bracket the crossing. The status is interpolated.
func (r *rootFit) salvage(whole precision.Root) {
	refit := r.fitPlainly
	if r.params.Error > 0 {
		refit = whole.Refit(r.options)
	}
	name := r.over.Column()
	b, _ := precision.LastBracket(whole.Points)
	advice := fmt.Sprintf("scan %v more finely from %v to %v", name, b.Low.X, b.High.X)
	if precision.Erratic(whole.Points) {
		r.list(whole.Points)
		r.Warn("no result: log λ changes sign more than once; for the last change, %s", advice)
		r.End(poorFit)
		return
	}
	if root, found := whole.Narrowed(refit); found {
		r.Warn("log λ bends too much over the whole scan, so only the values of %v from %v to %v are fitted",
			name, root.Points[0].X, root.Points[len(root.Points)-1].X)
		if whole.MayBeNoise() {
			r.Warn("the bend may be noise, so the error covers the root of the whole scan, %s; "+
				"more replicas would tell", units.Measured(whole.Value, whole.Err))
		}
		r.conclude(root, fits.OK)
		return
	}
	root, err := whole.Interpolated(r.options)
	if err != nil {
		r.list(whole.Points)
		r.Warn("no result: the points lie on no smooth curve within their errors; add replicas, and %s", advice)
		r.End(poorFit)
		return
	}
	r.Warn("poor fit: χ² = %.3g for %d degrees of freedom, so the root is interpolated between the two values "+
		"next to it, and its error allows for the bend; %s", whole.Chi2, whole.Dof, advice)
	r.conclude(root, interpolated)
}

// list fills the table data with the given points.
func (r *rootFit) list(points []fitting.Point) {
	for _, point := range points {
		data := rows.Cells{}
		data.Number(r.over.Column(), point.X)
		data.Estimate(col.LogLambda, fitting.Estimate{Value: r.sign * point.Y, Err: r.errorAt(point)})
		r.Add(fits.Data, data)
	}
}

// conclude reports a root that was found. It refines the status, warns of all that may bias the root, and fills the
// tables.
func (r *rootFit) conclude(root precision.Root, status string) {
	r.record(&root)
	r.list(root.Points)
	first := root.Points[0].X
	last := root.Points[len(root.Points)-1].X
	found := units.Measured(root.Value, root.Err)
	outside := root.Position < 0 || root.Position > 1
	switch {
	case status != fits.OK:
	case root.Approached:
		status = extrapolated
		r.Warn("the root, %s, is extrapolated from the stable values from %v to %v, since %s",
			found, first, last, whyOneSided)
	case outside:
		status = extrapolated
		r.Warn("the root is extrapolated: %s lies outside the scan from %v to %v", found, first, last)
	case math.Abs(root.Position-0.5) > 0.5-edgeShare && r.params.Error == 0:
		r.Warn("the root, %s, is at the edge of its scan from %v to %v; centre the scan on it", found, first, last)
	}
	if status != interpolated && r.params.missesTarget(r.Fit, root) {
		status = imprecise
	}
	if b, unchecked := root.Unchecked(r.options.Bend); unchecked && status == fits.OK && r.params.Error == 0 {
		r.Doubt("nothing checks the curve between %v = %v and %v, where a bend would move the root beyond its error; "+
			"add values there", r.over.Column(), b.Low.X, b.High.X)
	}
	r.checkGrid(root.Root)
	if s, known := r.simulationAt(root.Value); known {
		r.checkPopulation(s, root.Root)
		r.checkStart(s)
		if s.Overshoots() {
			r.Remark(overshoot) // The lyapunov stage has given this as a warning already.
		}
	}

	sign := r.sign
	for _, x := range fits.Along(min(first, root.Value), max(last, root.Value)) {
		curve := rows.Cells{}
		curve.Number(r.over.Column(), x)
		curve.Number(col.LogLambda, sign*root.At(x))
		r.Add(fits.Curve, curve)
	}
	results := rows.Cells{}
	results.Estimate(scan.Critical(r.over), root.Estimate)
	results.Estimate(col.Slope, fitting.Estimate{Value: sign * root.Slope.Value, Err: root.Slope.Err})
	r.Correlate(scan.Critical(r.over), col.Slope, sign*root.Correlation)
	r.Conclude(results, root.Quality, status)
}

// whyOneSided is the reason that a warning gives for approaching a root from the stable side alone.
const whyOneSided = "in a uniform field at T = 0 log λ can be erratic on the unstable side"

// refuse reports a scan without a root. If the points show where to scan instead, the warning says so.
func (r *rootFit) refuse(points []fitting.Point, err error) {
	r.list(points)
	allPositive := errors.Is(err, fitting.ErrAllPositive)
	switch {
	case r.options.MayJump && (allPositive || errors.Is(err, precision.ErrOneStable)):
		r.Warn("no result: the root is approached from the stable side, since %s; that takes two stable values, "+
			"so scan %v from %v upwards, or ask for an error with an automatic scan",
			whyOneSided, r.over.Column(), points[len(points)-1].X)
		r.End("scan higher " + r.over.Column().String())
	case allPositive:
		r.missed(points, "higher")
	case errors.Is(err, fitting.ErrAllNegative):
		r.missed(points, "lower")
	default:
		r.Refuse(err)
		if b, found := precision.LastBracket(points); found && b.Clear() {
			r.Doubt("log λ changes sign between %v = %v and %v; scan more finely there",
				r.over.Column(), b.Low.X, b.High.X)
		}
	}
}

// missed reports a scan in which log λ does not change sign. way says whether to scan higher or lower values. The
// warning also guesses where the root is.
func (r *rootFit) missed(points []fitting.Point, way string) {
	hint := ""
	if len(points) == 1 {
		hint = "; a root needs two values at least"
	}
	guess, err := fitting.FindRoot(points, fitting.RootOptions{Extrapolate: true})
	low, high := r.over.Range()
	if err == nil && low < guess.Value && guess.Value <= high {
		hint = fmt.Sprintf("; a straight line through them would cross near %.3g", guess.Value)
	}
	if r.atEndOfReach(points, way) {
		hint += "; the scan can go no further, so there may be no transition"
	} else if r.over.Falling(r.Rows[0]) == 0 {
		hint += "; this direction follows only from the points, and there may be no transition"
	} else if way == "lower" && r.moment > physics.Second {
		hint += "; a moment above 2 has a root only at low T, so there may be none"
	}
	sign := "<"
	if r.sign*points[0].Y > 0 {
		sign = ">"
	}
	name := r.over.Column()
	r.Warn("no sign change: log λ %s 0 at every %v from %v to %v, so move the scan to %s %v%s",
		sign, name, points[0].X, points[len(points)-1].X, way, name, hint)
	r.End("scan " + way + " " + name.String())
}

// atEndOfReach reports whether a scan cannot move further in the given direction. It has then reached the end of the
// values that a pilot would try.
func (r *rootFit) atEndOfReach(points []fitting.Point, way string) bool {
	low, high := r.over.Range()
	if variable, placeable := r.over.(scan.Placeable); placeable {
		if s, known := r.simulationAt(points[0].X); known {
			low, high = variable.Reach(s)
		}
	}
	const margin = 1e-3 // A search stops about this close to an end.
	if way == "lower" {
		return points[0].X <= low*(1+margin)
	}
	return points[len(points)-1].X >= high*(1-margin)
}
