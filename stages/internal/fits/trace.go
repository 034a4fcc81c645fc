package fits

import (
	"slices"

	"github.com/datline/datline/fitting"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/rows"
	"github.com/datline/datline/stages/internal/sources"
)

// This file makes the results of a fit depend on the sources of its points.

// Report says what the fit has made of the points' errors. It comes after [Sample.Solve].
func (s *Sample) Report() {
	f := s.fit
	if s.correlations != nil && s.correlations.Redundant() > 0 {
		f.Warn("%d of %d points follow from the others, since they come from the same runs or measurements; "+
			"they do not count twice", s.correlations.Redundant(), len(s.Points))
	}
	for k, errors := range s.ofVariables {
		switch c := s.variables[k]; {
		case errors != nil && !s.weighted():
			f.Doubt("%v is not used, since %v has no errors: the fit takes %v as exact", c.Err(), f.y, c)
		case slices.ContainsFunc(errors, sources.Error.IsUnknown):
			f.Doubt("%v is missing in some rows, where the fit takes %v as exact", c.Err(), c)
		}
	}
}

// Trace records the sources of the results of a least-squares fit. It comes before [Fit.Conclude].
// gradient fills in the law's derivative at a point by each of its parameters. The first parameters are
// the columns, whose errors must be among the results.
func (s *Sample) Trace(
	results rows.Cells,
	columns []col.Column,
	parameters int,
	gradient func(point int, gradient []float64),
) {
	s.TraceResponses(results, columns, s.Responses(parameters, gradient)[:len(columns)])
}

// Responses returns the derivative of each parameter of a least-squares fit by the value of each point.
func (s *Sample) Responses(parameters int, gradient func(point int, gradient []float64)) [][]float64 {
	stated := s.stated()
	slopes := make([][]float64, parameters)
	row := make([]float64, parameters)
	for i, err := range stated {
		gradient(i, row)
		for k, slope := range row {
			slopes[k] = append(slopes[k], slope/err)
		}
	}
	responses := sources.Responses(slopes, s.correlations)
	for _, response := range responses {
		for i, err := range stated {
			response[i] /= err
		}
	}
	return responses
}

// TraceResponses is [Sample.Trace] for any estimator, given each column's derivative by each point.
func (s *Sample) TraceResponses(results rows.Cells, columns []col.Column, responses [][]float64) {
	sizes := make([]float64, len(columns))
	for k, c := range columns {
		sizes[k], _ = results[c.Err()].Number()
	}
	fitted := sources.Fit(s.ofResiduals, responses, sizes)
	for k, c := range columns {
		s.fit.sources.Set(c.String(), fitted.Errors[k])
	}
	if fitted.Doubtful {
		s.fit.Doubt("the fit combines %s", sources.DoubtText)
	}
}

// FitLaw fits one of the built-in laws.
func (s *Sample) FitLaw(law fitting.Law) (curve fitting.Curve, err error) {
	err = s.Solve(func(c fitting.Correlations) (Law, error) {
		curve, err = law.FitCorrelated(s.fit.Context, s.Points, c)
		return s.LawOf(curve.At), err
	})
	return curve, err
}

// TraceLaw is [Sample.Trace] for the offset, the amplitude and the shape of a law. A zero Term is one that the
// law lacks.
func (s *Sample) TraceLaw(results rows.Cells, law fitting.Curve, terms [3]Term) {
	s.fit.CorrelateLaw(law, terms)
	first := slices.IndexFunc(terms[:], func(t Term) bool { return t != Term{} })
	var columns []col.Column
	for _, t := range terms[first:] {
		columns = append(columns, t.Column)
	}
	s.Trace(results, columns, len(columns), func(i int, gradient []float64) {
		all := law.Gradient(s.Points[i].X)
		for k, t := range terms[first:] {
			gradient[k] = all[first+k]
			if t.Negated {
				gradient[k] = -gradient[k]
			}
		}
	})
}
