// Package scout finds, with few and noisy evaluations, roughly where a decreasing function of a
// positive variable crosses zero, and places round values about that place.
package scout

import (
	"math"
	"slices"

	"github.com/datline/datline/fitting"
	"github.com/datline/datline/internal/repro"
)

// The scan reaches as far from the root as it takes the function to change by span, and at most a
// fifth of the way to zero. For log λ that is where the curvature starts to show in a long run.
// Close to T_g that would leave no signal, so for a change of leastSpan it goes up to half way.
// These sizes suit Heisenberg spins at Z = 3, where they were chosen. They only say where to measure.
const (
	span      = 0.03
	leastSpan = 0.003
	maxShare  = 0.2
	rounds    = 3
)

const (
	// The search steps by firstFactor. Each step is longer by speedUp, up to largestFactor.
	firstFactor, speedUp, largestFactor = 1.2, 1.1, 1.6
	// A window holds its root safely if the root's error is below this share of the width.
	safeError = 0.4
)

// Evaluate measures the function at x, with an effort of 1, 2, 4, …; the error should fall as its
// square root.
type Evaluate func(x float64, effort int) (fitting.Estimate, error)

// Window is the range worth scanning. A Width of 0 means that no crossing was found, and that
// Centre is the last place tried.
type Window struct{ Centre, Width float64 }

// Find searches between floor and ceiling, from a guess. What it evaluates next depends only on
// the results so far, so replaying them resumes it.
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

func window(centre, slope float64) Window {
	wanted := span / math.Abs(slope)
	least := min(leastSpan/math.Abs(slope), centre/2)
	most := max(maxShare*centre, least)
	return Window{Centre: centre, Width: float64(min(wanted, most))}
}

// Place returns n evenly spaced, short decimals that about fill the window, or only its centre if
// it has no width.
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
