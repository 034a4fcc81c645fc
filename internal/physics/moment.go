package physics

import "github.com/datline/datline/internal/repro"

// Moment is the power k to which the norm of a perturbation is raised before it is averaged. Λ(k) is
// the factor by which that mean, summed over the branches, grows in one generation of the tree.
//
// A perturbation of log ν̂ is passed on as a conditional mean, so it never exceeds its first value.
// Hence Λ(k) cannot rise with k, and a lower moment stays unstable up to a higher field.
type Moment float64

const (
	// First is the moment whose root meets the dAT line at T = 0. The dAT line itself converges slowly there, so the
	// first moment is the way to that limit. See docs/limit.md.
	First Moment = 1
	// Second is the moment of the spin glass susceptibility. Λ(2) = 1 is the dAT line.
	Second Moment = 2

	// LowestMoment and HighestMoment bound the moments that the chain measures.
	LowestMoment, HighestMoment Moment = 0.25, 4
)

// Measurable reports whether the chain can measure the moment.
func (k Moment) Measurable() bool { return LowestMoment <= k && k <= HighestMoment }

// Of returns x to the power k. For the second moment the result is exactly x·x.
func (k Moment) Of(x float64) float64 {
	if k == Second {
		return x * x
	}
	return repro.Power(x, float64(k))
}

// Reach returns B^(1/k − 1/2), the rough factor by which the line Λ(k) = 1 lies further out in T or H than the dAT
// line. It follows from the share of a perturbation that a weak bond passes on. That share is |J|/T at a high
// temperature, and about |J|/H in a strong field.
func (k Moment) Reach(branching float64) float64 { return repro.Power(branching, float64(1/k)-0.5) }

// Side says how the root of the moment bounds the dAT line. It returns "upper" for a moment below the second, and
// "lower" for a higher moment. It means nothing for the second moment itself.
func (k Moment) Side() string {
	if k < Second {
		return "upper"
	}
	return "lower"
}
