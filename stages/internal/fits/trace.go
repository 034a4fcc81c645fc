package fits

import (
	"math"
	"slices"

	"github.com/datline/datline/fitting"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/sources"
)

// This file traces the results of a fit to the sources of its points. Its methods of Sample may be called only after
// [Sample.Solve].

// Report warns about any special treatment of the points' errors: points that follow from the others, errors that come
// from the scatter, and errors of variables that were not used.
func (s *Sample) Report() {
	f, a := s.fit, s.solved
	if a.redundant > 0 {
		f.Warn("%d of %d points follow from the others, since they come from the same runs or measurements; "+
			"they do not count twice", a.redundant, len(s.Points))
	}
	if a.plain {
		f.Warn("the rows fix a parameter by their construction, so χ² takes them as independent; the errors do not")
	}
	if !a.weighted && s.statesErrors {
		f.Warn("the rows have no errors of their own in %v; what comes from the same runs or measurements "+
			"counts once, and the rest of the error comes from the scatter", f.y)
	}
	for k, errors := range s.ofVariables {
		unused := func(e sources.Error) bool { return !a.weighted && e.Without(a.common).IsUncertain() }
		switch c := s.variables[k]; {
		case slices.ContainsFunc(errors, unused):
			f.Doubt("%v is not used, since %v has no errors: the fit takes %v as exact", c.Err(), f.y, c)
		case slices.ContainsFunc(errors, sources.Error.IsUnknown):
			f.Doubt("%v is missing in some rows, where the fit takes %v as exact", c.Err(), c)
		}
	}
}

// Complete returns the errors of the law's first parameters with their sources, given the estimates of those
// parameters. The estimator has not seen the common sources that Solve left aside. So Complete adds their effect to the
// estimates and to covariance, in place. covariance may be nil.
func (s *Sample) Complete(estimates []*fitting.Estimate, covariance [][]float64) []sources.Error {
	a := s.solved
	var sizes []float64
	for _, e := range estimates {
		sizes = append(sizes, e.Err)
	}
	responses := a.responses()[:len(sizes)]
	if a.plain {
		a.correctSizes(sizes, responses)
	}
	fitted := sources.Fit(a.ofResiduals, responses, sizes)
	errors := fitted.Errors
	if a.common != nil || a.plain {
		for k, e := range estimates {
			parts := append(a.commonErrors(k), errors[k])
			errors[k] = sources.Sum(slices.Repeat([]float64{1}, len(parts)), parts)
			e.Err = errors[k].Size()
		}
		for k, row := range covariance {
			for l := range row {
				row[l] = sources.Covariance(errors[k], errors[l])
			}
		}
	}
	if fitted.Doubtful || slices.ContainsFunc(errors, sources.Error.Doubtful) {
		s.fit.Doubt("the fit combines %s", sources.DoubtText)
	}
	return errors
}

// correctSizes corrects standard deviations that were found as if the points were independent. It keeps any widening by
// the fit.
func (a *attempt) correctSizes(sizes []float64, responses [][]float64) {
	const rounding = 1e-7
	for k, size := range sources.Sizes(a.weighing, responses) {
		apart := 0.0
		for i, response := range responses[k] {
			apart = math.FMA(response*a.errorAt(i), response*a.errorAt(i), apart)
		}
		ratio := size / math.Sqrt(apart)
		if ratio < rounding {
			ratio = 0
		}
		sizes[k] *= ratio
	}
}

// Record stores errors[k] as the error of columns[k] in the current row, for the stages that read this fit. Call it
// before [Fit.Conclude].
func (f *Fit) Record(errors []sources.Error, columns ...col.Column) {
	for k, c := range columns {
		f.sources.Set(c.String(), errors[k])
	}
}

// CompleteModel calls [Sample.Complete] for all parameters of a fitted model.
func (s *Sample) CompleteModel(found fitting.ModelFit) []sources.Error {
	var estimates []*fitting.Estimate
	for k := range found.Parameters {
		estimates = append(estimates, &found.Parameters[k])
	}
	return s.Complete(estimates, found.Covariance)
}

// RecordCurve calls [Sample.Complete] for a curve, and records the errors and correlations of its offset, amplitude and
// shape. terms names their columns. The first Term is zero if the law has no offset.
func (s *Sample) RecordCurve(curve *fitting.Curve, terms [3]Term) {
	first := slices.IndexFunc(terms[:], func(t Term) bool { return t != Term{} })
	var covariance [][]float64
	for k := first; k < len(terms); k++ {
		covariance = append(covariance, curve.Covariance[k][first:])
	}
	for k, e := range s.Complete(estimatesOf(curve)[first:], covariance) {
		if terms[first+k].Negated {
			e = e.Times(-1)
		}
		s.fit.sources.Set(terms[first+k].Column.String(), e)
	}
	s.fit.correlateCurve(*curve, terms)
}
