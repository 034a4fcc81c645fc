package sources

import (
	"math"
	"slices"
)

// A factor that all rows share moves each row in proportion to its value. A covariance that is built from
// the measured values therefore gives the low ones smaller errors, and pulls a fit down (D'Agostini, 1994).
// The remedy is to build it from the fitted values (Ball and others, 2010). This file keeps what that takes:
// how the shift of a shared source changes with the value.

// Through returns the error of a function of values, whose gradient there is given. gradientAt returns the
// gradient where each value has been moved by that much.
func Through(gradient []float64, arguments []Error, gradientAt func(moves []float64) []float64) Error {
	result := Sum(gradient, arguments)
	if !slices.ContainsFunc(result.terms, func(t term) bool { return t.shared }) {
		return result
	}
	for i := range result.terms {
		result.terms[i].growth = 0
	}
	own := result.unshared()
	size := own.Size()
	if size == 0 {
		return result
	}
	// The row's own sources raise the result by 1 if they move each argument by its rate.
	const step = 1e-2 // In standard deviations.
	rates := make([]float64, len(arguments))
	ahead := make([]float64, len(arguments))
	behind := make([]float64, len(arguments))
	for i, argument := range arguments {
		rates[i] = Covariance(argument.unshared(), own) / size / size
		ahead[i] = float64(step * size * rates[i])
		behind[i] = -ahead[i]
	}
	upper := slices.Clone(gradientAt(ahead))
	lower := gradientAt(behind)
	for i, argument := range arguments {
		bend := (upper[i] - lower[i]) / (2 * step * size)
		for _, t := range argument.terms {
			result.grow(t.source, math.FMA(bend, t.shift, gradient[i]*rates[i]*t.growth))
		}
	}
	return result
}

// grow adds to the growth of a source, if it is among the shared ones.
func (e Error) grow(s Source, growth float64) {
	i, found := slices.BinarySearchFunc(e.terms, s, func(t term, s Source) int { return t.source.compare(s) })
	if found && e.terms[i].shared && !math.IsNaN(growth) && !math.IsInf(growth, 0) {
		e.terms[i].growth += growth
	}
}

func (e Error) unshared() Error {
	return Error{terms: slices.DeleteFunc(slices.Clone(e.terms), func(t term) bool { return t.shared })}
}

// Grows reports whether [Error.Moved] changes the error.
func (e Error) Grows() bool {
	return slices.ContainsFunc(e.terms, func(t term) bool { return t.growth != 0 })
}

// Moved returns the error that the value would have, had its own sources made it larger by that much.
func (e Error) Moved(by float64) Error {
	if !e.Grows() {
		return e
	}
	e.terms = slices.Clone(e.terms)
	for i, t := range e.terms {
		e.terms[i].shift = math.FMA(t.growth, by, t.shift)
	}
	return e
}
