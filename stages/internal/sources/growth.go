package sources

import (
	"math"
	"slices"

	"github.com/datline/datline/internal/repro"
)

// This file tracks the growth of a shift: how the shift that a source gives to a value changes with that value.
//
// A factor that several rows share moves each row in proportion to its value. A covariance that is built from the
// measured values therefore gives the low rows smaller errors, and pulls a fit down (D'Agostini, 1994). The remedy is
// to build the covariance from the fitted values (Ball and others, 2010), and that needs the growth.

// Function describes how a formula responds to its arguments, near their measured values.
type Function struct {
	Gradient []float64
	// GradientAt returns the gradient after each argument has been shifted by its entry in moves.
	GradientAt func(moves []float64) []float64
	// Joins says that the arguments come from several tables. A source of an argument may then be shared with rows that
	// another stage computes, although it is not marked as shared here.
	Joins bool
}

// Through returns the error of a function's value, given the errors of its arguments. It also finds the growth of the
// sources that are shared, or that may turn out to be shared.
func Through(f Function, arguments []Error) Error {
	const mostTerms = 16 // With more terms, finding the growth of each in turn would take too long.
	result := Sum(f.Gradient, arguments)
	isShared := func(t term) bool { return t.shared }
	mayBeShared := (f.Joins || result.Grows()) && len(result.terms) <= mostTerms
	for i := range result.terms {
		result.terms[i].growth = 0
	}
	switch {
	case slices.ContainsFunc(result.terms, isShared):
		result.setGrowth(f, arguments, isShared)
	case mayBeShared:
		for _, one := range result.terms {
			result.setGrowth(f, arguments, func(t term) bool { return t.source == one.source })
		}
	}
	return result
}

// setGrowth sets the growth of the chosen terms of e: the change of their shifts when the other terms raise the value
// by 1.
func (e Error) setGrowth(f Function, arguments []Error, chosen func(term) bool) {
	own := e.dropping(chosen)
	size := own.Size()
	if size == 0 {
		return
	}
	// rates[i] is how far argument i moves when the other sources raise the result by 1.
	const step = 1e-2 // The step of the finite difference, in standard deviations.
	rates := make([]float64, len(arguments))
	ahead := make([]float64, len(arguments))
	behind := make([]float64, len(arguments))
	for i, argument := range arguments {
		rates[i] = Covariance(argument.dropping(chosen), own) / size / size
		ahead[i] = float64(step * size * rates[i])
		behind[i] = -ahead[i]
	}
	upper := f.GradientAt(ahead)
	lower := f.GradientAt(behind)
	for i, argument := range arguments {
		bend := (upper[i] - lower[i]) / (2 * step * size)
		for _, t := range argument.terms {
			growth := math.FMA(bend, t.shift, f.Gradient[i]*rates[i]*t.growth)
			if k, found := e.find(t.source); found && chosen(e.terms[k]) && repro.IsFinite(growth) {
				e.terms[k].growth += growth
			}
		}
	}
}

// Grows reports whether the shift of some source changes with the value.
func (e Error) Grows() bool {
	return slices.ContainsFunc(e.terms, func(t term) bool { return t.growth != 0 })
}

// Moved returns the error that a point would have if its own sources had raised its value by the given amount. Only the
// shifts of sources that several points use are changed.
func (u Usage) Moved(e Error, by float64) Error {
	if !e.Grows() {
		return e
	}
	e.terms = slices.Clone(e.terms)
	for i, t := range e.terms {
		if u[t.source] > 1 {
			e.terms[i].shift = math.FMA(t.growth, by, t.shift)
		}
	}
	return e
}
