package fitting

import (
	"context"
	"fmt"
	"math"
	"slices"
)

const (
	// mostIterations is the largest number of steps in one descent.
	mostIterations = 2000
	// settled is the tolerance for a minimum: a further step may lower χ² by at most this share.
	settled = 1e-9
)

// descent is the state of the search for a minimum in [FitModel].
type descent struct {
	model    Model
	measured []Estimate
	// scales holds the largest norm that each column of the Jacobian has had. Scaling the damping by these norms makes
	// it independent of the parameters' units.
	scales []float64
}

func (d *descent) linearize(at []float64) linearization {
	l := newLinearization(at)
	row := make([]float64, len(at)+1)
	for i, m := range d.measured {
		gradient := row[:len(at)]
		row[len(at)] = m.Value - d.model(i, at, gradient)
		size := m.Value
		if m.Err > 0 {
			size /= m.Err
			for k := range row {
				row[k] /= m.Err
			}
		}
		l.chi2 = math.FMA(row[len(at)], row[len(at)], l.chi2)
		l.signal = math.FMA(size, size, l.signal)
		l.absorb(row)
	}
	return l
}

// minimum returns the minimum of χ² that lies downhill from here. It fails unless the minimum is smooth and determines
// every parameter.
func (d *descent) minimum(ctx context.Context, here linearization) (linearization, error) {
	here, err := d.persist(ctx, here)
	if err != nil {
		return here, err
	}
	if k := here.dependent(); k >= 0 {
		cause := fmt.Errorf("%w: the points do not determine it apart from the others", ErrDegenerate)
		return here, ParameterError{Parameter: k, error: cause}
	}
	if !here.stationary(settled) {
		return here, fmt.Errorf("%w: χ² has no smooth minimum near the start; try other values", ErrUnconverged)
	}
	return here, nil
}

// persist descends, and restarts with fresh scales from wherever it stalls, for as long as χ² falls. Old scales can
// cause a stall, because they remember the start. If an amplitude has since fallen from 1 to 1e-15, for example, they
// freeze the other parameters.
func (d *descent) persist(ctx context.Context, here linearization) (linearization, error) {
	const mostDescents = 20
	for range mostDescents {
		clear(d.scales)
		end, err := d.descend(ctx, here)
		if err != nil || end.stationary(settled) || !(end.chi2 < here.chi2) {
			return end, err
		}
		here = end
	}
	return here, nil
}

// descend takes damped steps until it reaches the minimum, or until no step lowers χ².
func (d *descent) descend(ctx context.Context, here linearization) (linearization, error) {
	const hopeless = 1e30
	damping := 1e-3
	growth := 2.0
	for range mostIterations {
		if err := ctx.Err(); err != nil {
			return here, err
		}
		if here.stationary(1e-15) || damping > hopeless {
			return d.polish(here), nil
		}
		for k := range d.scales {
			d.scales[k] = max(d.scales[k], here.columnNorm(k))
		}
		at, promised := here.step(damping, d.scales)
		next := d.linearize(at)
		if !next.finite() || next.chi2 >= here.chi2 {
			damping *= growth
			growth *= 2
			continue
		}
		surprise := math.FMA(2, (here.chi2-next.chi2)/promised, -1)
		damping = max(damping*max(1.0/3, math.FMA(-surprise*surprise, surprise, 1)), 1/hopeless)
		growth = 2
		here = next
	}
	return here, fmt.Errorf("%w: χ² still falls after %d steps, so a parameter may be running off to infinity; "+
		"try other values to start from, or another law", ErrUnconverged, mostIterations)
}

// polish tries one undamped step. That removes the small offset that the damping has left, so that exact points give
// exact parameters.
func (d *descent) polish(here linearization) linearization {
	at, _ := here.step(0, d.scales)
	if next := d.linearize(at); next.finite() && next.chi2 < here.chi2 {
		return next
	}
	return here
}

// withAmplitudes returns a better start than guess. It fits the parameters in which the model is linear, and leaves the
// other parameters at their guessed values.
func (d *descent) withAmplitudes(ctx context.Context, guess []float64) linearization {
	var linear []int
	for k := range guess {
		if with := append(slices.Clone(linear), k); d.isLinear(guess, with) {
			linear = with
		}
	}
	partial := *d
	partial.model = func(i int, parameters, gradient []float64) float64 {
		value := d.model(i, parameters, gradient)
		for k := range gradient {
			if !slices.Contains(linear, k) {
				gradient[k] = 0
			}
		}
		return value
	}
	end, _ := partial.persist(ctx, partial.linearize(guess)) // Even a failed descent ends at a usable start.
	return d.linearize(end.at)
}

// isLinear reports whether the model is linear in the parameters with the indices in some. It tests whether the
// derivatives by those parameters stay the same when the parameters change.
func (d *descent) isLinear(at []float64, some []int) bool {
	moved := slices.Clone(at)
	for _, k := range some {
		moved[k] += math.Abs(at[k]) + 1
	}
	before := make([]float64, len(at))
	after := make([]float64, len(at))
	for i := range d.measured {
		d.model(i, at, before)
		d.model(i, moved, after)
		if slices.ContainsFunc(some, func(k int) bool { return before[k] != after[k] }) {
			return false
		}
	}
	return true
}
