package fits

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/datline/datline/fitting"
	"github.com/datline/datline/stages/internal/sources"
)

// Solve fits the sample with an estimator, which it may call several times. The last call has the result.
//
// A source that most points share is first left aside, and applied to the result (D'Agostini, 1994). If the
// law can absorb the source, as a free amplitude absorbs a factor, that equals the fit with the whole covariance.
// It also takes linear time, and keeps a poor χ² from widening an error that χ² does not test. Any other
// source goes into the covariance.
func (s *Sample) Solve(estimator func(Trial) (Law, error)) error {
	s.solved = nil
	blocks := sources.Blocks(s.lists()...)
	var common []sources.Common
	if len(blocks) > 0 {
		s.usage = sources.UsageOf(s.lists()...)
		common = s.usage.Common(s.lists()...)
	}
	for len(common) > 0 {
		a := s.newAttempt(common, estimator)
		if a == nil {
			break
		}
		err := a.run(sources.Blocks(a.lists()...))
		if err != nil && sources.CheckLimits(blocks) != nil {
			return s.end(a, err) // The whole covariance would be refused, and say less.
		} else if err != nil {
			break
		}
		absorbed := a.absorbed()
		if len(absorbed) == len(common) {
			return s.end(a, nil)
		}
		common = absorbed
	}
	a := s.newAttempt(nil, estimator)
	if !a.weighted {
		blocks = sources.Blocks(a.lists()...)
	}
	return s.end(a, a.run(blocks))
}

func (s *Sample) end(a *attempt, err error) error {
	s.solved = a
	s.fit.failure = cmp.Or(s.fit.failure, a.beyondLimits)
	return err
}

// attempt is a fit that leaves some common sources aside.
type attempt struct {
	*Sample
	estimator func(Trial) (Law, error)
	common    []sources.Common
	// own has the errors of the values without the common sources. widening has the factor by which each
	// point states a larger error than its sources give it, as a mean of replicas does if they scatter.
	own      []sources.Error
	widening []float64
	weighted bool

	trial Trial
	law   Law
	// ofResiduals has the error of each point's distance from the law. weighing has those errors with their
	// widening, and correlations has their covariance.
	ofResiduals, weighing []sources.Error
	correlations          *sources.Correlations
	// effects is set by [attempt.absorbed].
	effects      []effect
	beyondLimits error
}

// newAttempt returns nil if the points cannot be weighed without the common sources.
func (s *Sample) newAttempt(common []sources.Common, estimator func(Trial) (Law, error)) *attempt {
	a := &attempt{Sample: s, estimator: estimator, common: common, own: s.ofValues}
	a.trial = Trial{Points: slices.Clone(s.Points), places: slices.Clone(s.places), variables: len(s.variables)}
	if common != nil {
		a.own = make([]sources.Error, len(s.Points))
	}
	for i, point := range s.Points {
		a.widening = append(a.widening, cmp.Or(point.Err, 1)/s.ofValues[i].Size())
		if common != nil {
			a.own[i] = s.ofValues[i].Without(common)
			a.trial.Points[i].Err = point.Err * (a.own[i].Size() / s.ofValues[i].Size())
		}
	}
	a.weighted = anyWeighted(a.trial.Points)
	bare := len(slices.DeleteFunc(slices.Clone(a.own), sources.Error.IsUncertain))
	switch {
	case common == nil || bare == 0:
	case bare < len(s.Points) || len(common) >= len(s.Points) || !anyWeighted(s.Points):
		return nil
	default: // The values are data without errors, times a shared factor or the like. So they scatter.
		scatter := sources.Named(fmt.Sprint(s.Points))
		for i := range a.own {
			a.own[i] = sources.Own(scatter.InRow(i), 1)
			a.widening[i] = 1
		}
	}
	return a
}

// lists is [Sample.lists] for the errors that the covariance has. Those of the variables cannot be set
// against errors that are yet to be found from the scatter.
func (a *attempt) lists() [][]sources.Error {
	lists := [][]sources.Error{a.own}
	for k, errors := range a.ofVariables {
		var own []sources.Error
		for i := range errors {
			own = append(own, a.ofVariable(k, i).Without(a.common))
		}
		if a.weighted && slices.ContainsFunc(own, sources.Error.IsUncertain) {
			lists = append(lists, own)
		}
	}
	return lists
}

// errorAt returns the error by which package fitting divides a point.
func (a *attempt) errorAt(point int) float64 { return cmp.Or(a.trial.Points[point].Err, 1) }

// run calls the estimator. The covariance may depend on the law itself, through a shared factor or through the
// errors of the variables. It then repeats the call until the law no longer changes.
func (a *attempt) run(blocks [][]int) error {
	const (
		mostRounds = 200
		settled    = 1e-5 // In errors of a point.
	)
	a.ofResiduals = a.own
	if a.weighted && slices.ContainsFunc(a.trial.Points, func(p fitting.Point) bool { return !(p.Err > 0) }) {
		return a.estimate() // It says what is wrong.
	}
	if a.beyondLimits = sources.CheckLimits(blocks); a.beyondLimits != nil {
		return a.beyondLimits
	}
	a.weighing = slices.Clone(a.own)
	for i, factor := range a.widening {
		if factor != 1 {
			a.weighing[i] = a.own[i].Times(factor)
		}
	}
	if err := a.correlate(blocks); err != nil {
		return err
	}
	// Rows that follow from each other must keep doing so, and their shared errors are too small to pull a fit.
	grows := len(blocks) > 0 && a.correlations.Redundant() == 0 && slices.ContainsFunc(a.own, sources.Error.Grows)
	if !grows && len(a.lists()) == 1 {
		return cmp.Or(a.estimate(), a.checkAgreement())
	}
	// A fit without the correlations is a start that no shared factor has pulled down.
	measured := a.trial.Correlations
	if a.trial.Correlations = nil; a.estimate() != nil {
		a.trial.Correlations = measured
		if err := a.estimate(); err != nil {
			return err
		}
	}
	for round := range mostRounds {
		before := a.residuals()
		if round > 0 && !a.AsMeasured {
			a.moveVariables(before, blocks)
		}
		a.follow(grows)
		if err := cmp.Or(a.correlate(blocks), a.estimate()); err != nil {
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

func (a *attempt) correlate(blocks [][]int) (err error) {
	stated := make([]float64, len(a.Points))
	for i := range stated {
		stated[i] = a.errorAt(i)
	}
	a.correlations, err = sources.Correlate(a.fit.Context, a.weighing, stated, blocks)
	a.trial.Correlations = nil
	if a.correlations != nil {
		a.trial.Correlations = a.correlations
	}
	return err
}

// checkAgreement refuses points that have the same errors, and yet lie at different distances from the law.
func (a *attempt) checkAgreement() error {
	const rounding = 0.01 // In errors of a point. It allows for what first order leaves out.
	if a.correlations.Redundant() == 0 || a.law.At == nil {
		return nil
	}
	for i, pull := range a.correlations.Unexplained(a.pulls(a.residuals())) {
		if math.Abs(pull) > rounding && !a.usage.HasOwn(a.own[i]) {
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
