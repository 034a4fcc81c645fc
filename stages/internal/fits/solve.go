package fits

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/datline/datline/stages/internal/sources"
)

// Solve fits the sample with an estimator, by generalized least squares. It may call the estimator several times, and
// the last call gives the result.
//
// A factor that several rows share gives the low rows smaller errors than the high rows, which would pull a fit down
// (D'Agostini, 1994). Solve has two remedies, and chooses by the law.
//
// It first leaves the common sources aside, and [Sample.Complete] applies them to the results. This is right if the law
// can absorb a source, as a free amplitude absorbs a shared factor, or a free offset a shared offset. The result then
// equals that of a fit with the whole covariance, but takes only linear time. Also, a poor χ² does not widen this part
// of the errors, which χ² does not test.
//
// Any other source goes into the covariance. There it is evaluated at the fitted values: see [attempt.iterate].
func (s *Sample) Solve(estimator func(Trial) (Law, error)) error {
	blocks := sources.Blocks(s.lists()...)
	var common []sources.Common
	if len(blocks) > 0 {
		s.usage = sources.UsageOf(s.lists()...)
		common = s.usage.Common(s.lists()...)
	}
	// A source counts as absorbed if it adds less than negligible to χ². If the whole covariance is beyond the limits,
	// the bound is looser: a source may then leave as much as first order cannot tell.
	negligible := 1e-6
	tooLarge := sources.CheckLimits(blocks) != nil
	if tooLarge {
		negligible = 0.1
	}
	for len(common) > 0 {
		a := s.newAttempt(common, estimator)
		if a == nil {
			break
		}
		a.blocks = sources.Blocks(a.lists()...)
		err := a.run()
		if err != nil && tooLarge {
			return s.end(a, err) // This error says more than a refusal for the limits would.
		} else if err != nil {
			break
		}
		absorbed := a.absorbed(negligible)
		if len(absorbed) == len(common) {
			return s.end(a, nil)
		}
		common = absorbed
	}
	a := s.newAttempt(nil, estimator)
	if a.weighted {
		a.blocks = blocks // The sample's blocks still hold, and finding them again would take a while.
	} else {
		a.blocks = sources.Blocks(a.lists()...)
	}
	return s.end(a, a.run())
}

func (s *Sample) end(a *attempt, err error) error {
	s.solved = a
	s.fit.failure = cmp.Or(s.fit.failure, a.beyondLimits)
	return err
}

// attempt is one way to fit a sample: the sources in common are left aside, and all other sources go into the
// covariance.
type attempt struct {
	*Sample
	estimator func(Trial) (Law, error)
	common    []sources.Common
	// own holds the errors of the values without the common sources. widening holds, for each point, the ratio of its
	// stated error to the error that its sources give. The ratio exceeds 1 for a mean of replicas that scatter, for
	// example. weighted is false if the fit takes its errors from the scatter.
	own      []sources.Error
	widening []float64
	weighted bool
	// blocks lists the sets of points that are still correlated without the common sources.
	blocks [][]int

	trial Trial
	law   Law
	// ofResiduals holds the error of each point's distance from the law. weighing holds the same errors with their
	// widening, and correlations is the covariance of weighing.
	ofResiduals, weighing []sources.Error
	correlations          *sources.Correlations
	// redundant is the number of points that follow from the others. plain says that the estimator was not given the
	// correlations, so the errors that it returned need correcting.
	redundant int
	plain     bool
	// effects is set by [attempt.absorbed].
	effects      []effect
	beyondLimits error
}

// newAttempt prepares an attempt that leaves the given common sources aside. It returns nil if the points cannot be
// weighed without those sources.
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
	bare := 0
	for i := range s.Points {
		if a.isBare(i) {
			bare++
		}
	}
	switch {
	case bare == len(s.Points) && s.statesErrors && len(common) < len(s.Points):
		a.useScatter()
	case bare > 0 && common != nil:
		return nil
	}
	return a
}

// isBare reports whether a point's value has no error of its own. All its error then comes from the common sources and
// from the errors of its variables.
func (a *attempt) isBare(point int) bool {
	own := a.own[point]
	if !own.IsUncertain() || a.Points[point].Err == 0 && a.statesErrors {
		return true
	}
	for k := range a.variables {
		if e := a.ofVariable(k, point).Without(a.common); e.IsUncertain() {
			if correlation := sources.Covariance(own, e) / own.Size() / e.Size(); math.Abs(correlation) > 1-1e-9 {
				return true
			}
		}
	}
	return false
}

// useScatter makes the fit take the points' own errors from their scatter. It is for data without errors that were
// multiplied by an uncertain factor, or the like. The factor's error is added to the results afterwards.
func (a *attempt) useScatter() {
	a.weighted = false
	a.own = make([]sources.Error, len(a.Points))
	ofRows := len(a.Rows) == len(a.Points)
	var pooled sources.Source
	if !ofRows {
		pooled = sources.Named(fmt.Sprint(a.Points))
	}
	for i := range a.own {
		if ofRows {
			a.own[i] = a.fit.scatterOf(a.Rows[i])
		} else {
			a.own[i] = sources.Own(pooled.InRow(i), 1)
		}
		a.widening[i] = 1 / a.own[i].Size()
		a.trial.Points[i].Err = 0
	}
}

// lists is like [Sample.lists], but returns only the errors that go into the covariance. It leaves out the errors of
// the variables if the values have none, because they cannot be weighed against errors that are yet to be found from
// the scatter.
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

// errorAt returns the error by which package fitting divides a point. It is 1 for a point without an error.
func (a *attempt) errorAt(point int) float64 { return cmp.Or(a.trial.Points[point].Err, 1) }
