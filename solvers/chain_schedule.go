package solvers

import (
	"math"

	"github.com/datline/datline/internal/physics"
)

// Schedule says how a [Chain] shares its work between walkers and background.
type Schedule struct {
	// Walkers is the number of walkers in a measured step.
	Walkers int
	// Discard is the number of steps at the start that will not be measured. Most of these steps move fewer walkers.
	Discard int
	// rate is the number of sweeps of the background for each step.
	rate float64
}

// Every number in this file shapes stored results.
const (
	// fewestWalkers is the lowest number of walkers that the default, or the thinning, may give.
	fewestWalkers = 256
	// slowestRate and fastestRate bound the sweeps of the background for each step. With more than two sweeps for a
	// step, a run of the usual length would only take longer.
	slowestRate, fastestRate = 1.0 / 16, 2
	// The last settlingSteps discarded steps move all walkers. The earlier steps move only one walker in thinning. So
	// few walkers have a larger bias, and their descendants resemble each other, but both effects fade within a few
	// steps.
	settlingSteps = 6
	thinning      = 8
)

// Schedule returns the schedule of a chain whose background has size members, for spins with dim components. It is
// [AlongChain.Schedule] for the second moment. If walkers is 0, it chooses their number.
func (m Model) Schedule(dim, size, walkers, discard int) Schedule {
	return AlongChain{Walkers: walkers}.Schedule(m, dim, size, discard)
}

// Schedule returns the schedule that the method uses on a background of size members, for spins with dim components. By
// default there are half as many walkers as members, and at least 256. Towards T_g the background needs most of the
// work, and there are then fewer walkers.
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

// backgroundShare returns how many updates the background gets for each update of a walker.
//
// Towards T_g the noise of the walkers vanishes, and the noise of the background grows. The share that gives the least
// variance for its cost is within 20% of T/(T_g − T). That was measured at Z = 3, from T = 0.2 to 0.6. Another model
// may have another best share, but a wrong share costs only time and never accuracy.
//
// The line of a moment below the second goes on beyond T_g. For such a moment, the end of its line takes the place of
// T_g.
func (m Model) backgroundShare(dim int, k physics.Moment) float64 {
	const least, most = 0.25, 16
	// withBias is the share for biased couplings. In a ferromagnet the growth rests on a few members that oppose the
	// magnetization. If these members live through many steps, they bias log λ. For Ising spins at Z = 3, p = 0.9 and
	// T = 0.29 in natural units, this share halves the bias, and gives a smaller error in the same time.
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

// Sweeps returns the total number of sweeps of the background in that many steps from the start.
func (s Schedule) Sweeps(steps int) int { return int(math.Ceil(s.rate * float64(steps))) }

// Moves returns the total number of updates of walkers in that many steps from the start.
func (s Schedule) Moves(steps int) float64 {
	thin := min(max(s.Discard-settlingSteps, 0), steps)
	return float64(thin*s.walkersAt(0) + (steps-thin)*s.Walkers)
}
