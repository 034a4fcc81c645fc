package fits

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/datline/datline/fitting"
	"github.com/datline/datline/stages/internal/sources"
)

// This file carries out an attempt, in one or several rounds. A round is one call of the estimator.

// run fits the law. One call of the estimator is enough, unless the covariance depends on the law itself, through a
// shared factor or through the errors of the variables. The fit is then repeated until the two agree.
func (a *attempt) run() error {
	a.ofResiduals = a.own
	if a.weighted && slices.ContainsFunc(a.trial.Points, func(p fitting.Point) bool { return !(p.Err > 0) }) {
		return a.estimate() // The estimator's error says which point is wrong.
	}
	if a.beyondLimits = sources.CheckLimits(a.blocks); a.beyondLimits != nil {
		return a.beyondLimits
	}
	a.weighing = slices.Clone(a.own)
	for i, factor := range a.widening {
		if factor != 1 {
			a.weighing[i] = a.own[i].Times(factor)
		}
	}
	if err := a.correlate(); err != nil {
		return err
	}
	if a.redundant = a.correlations.Redundant(); a.redundant > 0 {
		if done, err := a.tryPlainly(); done {
			return err
		}
	}
	// Growth is ignored if some rows follow from the others. They must keep doing so, and their shared errors are too
	// small to pull a fit.
	anyGrows := func(errors []sources.Error) bool { return slices.ContainsFunc(errors, sources.Error.Grows) }
	lists := a.lists()
	grows := len(a.blocks) > 0 && a.redundant == 0 && slices.ContainsFunc(lists, anyGrows)
	if !grows && len(lists) == 1 {
		return cmp.Or(a.estimate(), a.checkAgreement())
	}
	return a.iterate(grows)
}

// tryPlainly handles points that follow from each other, and that fix a parameter by their construction. For example,
// residuals fix their own mean. The covariance gives such a parameter no weight, so tryPlainly fits the law without the
// covariance, and [Sample.Complete] corrects the errors later. done is false if the points fix no parameter.
func (a *attempt) tryPlainly() (done bool, err error) {
	correlations := a.trial.Correlations
	a.trial.Correlations = nil
	if a.AsMeasured || a.estimate() != nil || !a.correlations.Hides(a.slopesOfPulls()) {
		a.trial.Correlations = correlations
		return false, nil
	}
	if err := a.checkAgreement(); err != nil {
		return true, err
	}
	// Weigh each point by its own measurement. A residual then weighs as much as the point that it came from.
	for i, e := range a.weighing {
		if own := a.usage.Own(e); a.weighted && own.IsUncertain() {
			a.trial.Points[i].Err = own.Size()
		}
	}
	a.follow(false)
	a.correlations = nil
	a.plain = true
	return true, a.estimate()
}

// iterate repeats the fit until its law no longer changes. Each round evaluates the covariance at the fitted values of
// the round before (Ball and others, 2010).
func (a *attempt) iterate(grows bool) error {
	const (
		mostRounds = 300
		// Large errors of a variable can make the rounds oscillate. After this many rounds, the variables move in
		// shorter steps.
		boldRounds = 20
		settled    = 1e-5 // The change of a residual, in units of its point's error, that counts as none.
	)
	// Start from a fit without the correlations, because no shared factor can have pulled that fit down.
	measured := a.trial.Correlations
	if a.trial.Correlations = nil; a.estimate() != nil {
		a.trial.Correlations = measured
		if err := a.estimate(); err != nil {
			return err
		}
	}
	for round := range mostRounds {
		before := a.residuals()
		share := 1.0
		if round > boldRounds {
			share = 0.3
		}
		if round > 0 && !a.AsMeasured {
			a.moveVariables(before, share)
		}
		a.follow(grows)
		if err := cmp.Or(a.correlate(), a.estimate()); err != nil {
			return err
		}
		if round > 0 && a.largestChange(before, a.residuals()) < settled {
			return a.checkAgreement()
		}
	}
	return fmt.Errorf("%w: the covariance of the points depends on the law, and the two do not settle",
		fitting.ErrUnconverged)
}

func (a *attempt) estimate() error {
	law, err := a.estimator(a.trial)
	if err == nil {
		a.law = law
	}
	return err
}

// correlate computes the covariance of the points from a.weighing, and gives it to the trial.
func (a *attempt) correlate() (err error) {
	stated := make([]float64, len(a.Points))
	for i := range stated {
		stated[i] = a.errorAt(i)
	}
	a.correlations, err = sources.Correlate(a.fit.Context, a.weighing, stated, a.blocks)
	a.trial.Correlations = nil
	if a.correlations != nil {
		a.trial.Correlations = a.correlations
	}
	return err
}

// checkAgreement refuses points whose errors all come from the same sources, but whose residuals differ by more than
// those sources can explain.
func (a *attempt) checkAgreement() error {
	const rounding = 0.01 // In units of a point's error. It allows for what first order leaves out.
	if a.correlations.Redundant() == 0 || a.law.At == nil {
		return nil
	}
	for i, pull := range a.correlations.Unexplained(a.pulls(a.residuals())) {
		if math.Abs(pull) > rounding && !a.usage.Own(a.own[i]).IsUncertain() {
			return fmt.Errorf("%w: some rows have all their errors from the same runs or measurements, and yet "+
				"differ; keep one of each with where, or give the rows errors of their own", fitting.ErrDegenerate)
		}
	}
	return nil
}

func (a *attempt) pulls(residuals []float64) []float64 {
	pulls := make([]float64, len(residuals))
	for i := range pulls {
		pulls[i] = residuals[i] / a.errorAt(i)
	}
	return pulls
}

func (a *attempt) largestChange(before, after []float64) (largest float64) {
	for i := range before {
		largest = max(largest, math.Abs(after[i]-before[i])/a.errorAt(i))
	}
	return largest
}
