// Package scout has the search of a pilot. From a few noisy evaluations, [Find] learns roughly where a decreasing
// function of a positive variable crosses zero. It returns a window about that root, and [Window.Place] fills the
// window with round values to scan.
package scout

import (
	"math"
	"slices"

	"github.com/datline/datline/fitting"
	"github.com/datline/datline/internal/repro"
)

// These constants set the half-width of a window. A window reaches as far from the root as the function needs to change
// by span. For log λ, that is where the curvature starts to show in a long run. The half-width is at most maxShare of
// the root. Close to T_g such a window would have no signal. So it may grow to half of the root, if the function needs
// that distance to change by leastSpan.
//
// These sizes were chosen for Heisenberg spins at Z = 3. They only say where to measure.
const (
	span      = 0.03
	leastSpan = 0.003
	maxShare  = 0.2
	// rounds is the largest number of times that both ends of the window are probed.
	rounds = 3
)

const (
	// The first step of a search multiplies or divides by firstFactor. After each step the factor grows by speedUp, up
	// to largestFactor.
	firstFactor, speedUp, largestFactor = 1.2, 1.1, 1.6
	// A window holds its root safely if the root's error is below this share of the width.
	safeError = 0.4
)

// Evaluate measures the function at x. The effort is 1, 2, 4, …, and the error should fall as 1/√effort.
type Evaluate func(x float64, effort int) (fitting.Estimate, error)

// Window is the range that is worth scanning, from Centre − Width to Centre + Width. A Width of 0 means that no
// crossing was found. Centre is then the last value that was tried.
type Window struct{ Centre, Width float64 }

// Find returns a window about the root of f. It starts from the guess, and stays between floor and ceiling. The value
// that it evaluates next depends only on the results so far, so a caller can resume it by replaying those results.
func Find(f Evaluate, guess, floor, ceiling float64) (Window, error) {
	var points []fitting.Point
	probe := func(x float64, effort int) (fitting.Point, error) {
		x = repro.Round(min(max(x, floor), ceiling), 4)
		y, err := f(x, effort)
		points = append(points, fitting.Point{X: x, Y: y.Value, Err: max(y.Err, 1e-9)})
		return points[len(points)-1], err
	}
	// Step towards the crossing, by ever larger factors, until the sign changes.
	here, err := probe(guess, 1)
	before := here
	for factor := firstFactor; err == nil && (here.Y > 0) == (before.Y > 0); factor *= speedUp {
		factor = min(factor, largestFactor)
		next := here.X / factor
		if here.Y > 0 {
			next = here.X * factor
		}
		atCeiling := here.Y > 0 && here.X >= 0.999*ceiling
		atFloor := here.Y <= 0 && here.X <= 1.001*floor
		if atCeiling || atFloor {
			return Window{Centre: here.X}, nil
		}
		before = here
		here, err = probe(next, 1)
	}
	// Then probe both ends of the window, with rising effort, until it holds the root safely.
	slope := (here.Y - before.Y) / (here.X - before.X)
	w := window(here.X-here.Y/slope, slope)
	for round := 0; round < rounds && err == nil; round++ {
		_, err = probe(w.Centre-w.Width, 1<<round)
		if err == nil {
			_, err = probe(w.Centre+w.Width, 1<<round)
		}
		near := slices.DeleteFunc(slices.Clone(points), func(p fitting.Point) bool {
			return math.Abs(p.X-w.Centre) > 2*w.Width
		})
		if root, failed := fitting.FindRoot(near, fitting.RootOptions{Extrapolate: true}); failed == nil {
			shift := min(max(root.Value-w.Centre, -2*w.Width), 2*w.Width)
			w = window(w.Centre+shift, root.Slope.Value)
			if root.Err < safeError*w.Width && math.Abs(shift) < w.Width {
				break
			}
		}
	}
	w.Centre = max(w.Centre, floor)
	w.Width = max(min(w.Width, w.Centre-float64(0.9*floor)), 0)
	return w, err
}

// window returns the window about a root at which the function has the given slope.
func window(centre, slope float64) Window {
	wanted := span / math.Abs(slope)
	least := min(leastSpan/math.Abs(slope), centre/2)
	most := max(maxShare*centre, least)
	return Window{Centre: centre, Width: float64(min(wanted, most))}
}

// Place returns n evenly spaced values that roughly fill the window. They are short decimal numbers. A window without
// width gives only its centre.
func (w Window) Place(n int) []float64 {
	if w.Width == 0 {
		return []float64{w.Centre}
	}
	ideal := 2 * w.Width / float64(n-1)
	unit := 100.0
	for unit > ideal {
		unit /= 10
	}
	step := 1.0
	for _, round := range []float64{1.5, 2, 2.5, 3, 4, 5, 6, 8, 10} {
		if round*unit <= 1.05*ideal {
			step = round
		}
	}
	snap := 1.0
	if step < 3 {
		snap = 0.5
	}
	first := float64(math.Round((w.Centre/unit-float64(step*float64(n-1)/2))/snap) * snap)
	values := make([]float64, n)
	for i := range values {
		values[i] = repro.Round((first+float64(step*float64(i)))*unit, 9)
	}
	return values
}
