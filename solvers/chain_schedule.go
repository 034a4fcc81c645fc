package solvers

import (
	"math"

	"github.com/datline/datline/internal/physics"
)

// Schedule says how a [Chain] shares its work between walkers and background.
type Schedule struct {
	Walkers int
	// Discard is the number of first steps that will not be measured. Most of them take fewer walkers.
	Discard int
	// rate is the number of sweeps of the background for each step.
	rate float64
}

// Every number in this file shapes stored results.
const (
	fewestWalkers = 256
	// Beyond two sweeps a step, a run of the usual length would only take longer.
	slowestRate, fastestRate = 1.0 / 16, 2
	// The last settlingSteps of those discarded take all walkers, and the others one in thinning.
	// The bias of the few, and their likeness, fade within a few steps.
	settlingSteps = 6
	thinning      = 8
)

// Schedule returns the schedule of a chain whose background has size members. With 0 walkers it
// chooses their number: half the members, or fewer where the background needs much of the work.
func (m Model) Schedule(dim, size, walkers, discard int) Schedule {
	return AlongChain{Walkers: walkers}.Schedule(m, dim, size, discard)
}

// Schedule returns the schedule that the method uses on a background of size members.
func (a AlongChain) Schedule(m Model, dim, size, discard int) Schedule {
	if a.Unthinned {
		discard = 0
	}
	share := m.backgroundShare(dim, a.moment())
	walkers := a.Walkers
	if walkers == 0 {
		walkers = max(int(float64(size)*min(0.5, fastestRate/share)), fewestWalkers)
	}
	rate := share * float64(walkers) / float64(size)
	return Schedule{Walkers: walkers, Discard: discard, rate: min(max(rate, slowestRate), fastestRate)}
}

// backgroundShare returns the updates of the background for each of a walker. Towards T_g the
// walkers' noise vanishes and the background's grows. The split with the least variance for its
// cost, measured at Z = 3 from T = 0.2 to 0.6, is within 20% of T/(T_g − T). Another model may
// have another best split, which costs time and never accuracy. The line of a moment below the second
// goes on beyond T_g, so the end of that line takes the place of T_g.
func (m Model) backgroundShare(dim int, k physics.Moment) float64 {
	const least, most = 0.25, 16
	// In a ferromagnet the growth rests on a few members that oppose the magnetization. If they live through many
	// steps, they bias log λ. For Ising spins at Z = 3, p = 0.9 and T = 0.29 in natural units, this share halves
	// the bias, and gives a smaller error in the same time.
	const withBias = 4
	switch {
	case m.Bias != 0:
		return withBias
	case m.H == 0:
		return least // The uniform solution does not fluctuate.
	}
	distance := math.Abs(m.zeroField(dim).EndOfLine(k) - m.T)
	return min(max(m.T/distance, least), most)
}

func (s Schedule) walkersAt(step int) int {
	if step < s.Discard-settlingSteps {
		return min(max(s.Walkers/thinning, fewestWalkers), s.Walkers)
	}
	return s.Walkers
}

// Sweeps returns how often the background is swept in the first steps.
func (s Schedule) Sweeps(steps int) int { return int(math.Ceil(s.rate * float64(steps))) }

// Moves returns how many updates of walkers the first steps make.
func (s Schedule) Moves(steps int) float64 {
	thin := min(max(s.Discard-settlingSteps, 0), steps)
	return float64(thin*s.walkersAt(0) + (steps-thin)*s.Walkers)
}
