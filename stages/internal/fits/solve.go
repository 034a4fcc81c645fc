package fits

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/datline/datline/stages/internal/sources"
)

// Solve fits the sample with an estimator, which it may call several times. The last call has the result.
//
// A source that most points share is first left aside, and applied to the result (D'Agostini, 1994). If the
// law can absorb the source, as a free amplitude absorbs a factor, that equals the fit with the whole covariance.
// It also takes linear time, and keeps a poor χ² from widening an error that χ² does not test. Any other
// source goes into the covariance.
func (s *Sample) Solve(estimator func(Trial) (Law, error)) error {
	blocks := sources.Blocks(s.lists()...)
	var common []sources.Common
	if len(blocks) > 0 {
		s.usage = sources.UsageOf(s.lists()...)
		common = s.usage.Common(s.lists()...)
	}
	// In χ². Where the whole covariance would be refused, a source may leave what first order cannot tell.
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
			return s.end(a, err) // It says more than that refusal would.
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
		a.blocks = blocks // They are the same, and take a while to find.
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
	// blocks are the sets of points that are still correlated.
	blocks [][]int

	trial Trial
	law   Law
	// ofResiduals has the error of each point's distance from the law. weighing has those errors with their
	// widening, and correlations has their covariance.
	ofResiduals, weighing []sources.Error
	correlations          *sources.Correlations
	// redundant is the number of points that follow from the others. plain says that the estimator has not
	// been given the correlations, and so has the errors wrong.
	redundant int
	plain     bool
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

// isBare reports whether a point's value lacks an error of its own, beside the common sources and the errors
// of its variables.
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

// useScatter is for values that are data without errors, times an uncertain factor or the like.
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
