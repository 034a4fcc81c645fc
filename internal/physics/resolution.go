package physics

import "math"

// A marginal is a peak, whose variance is about T over the local field. If the peak is narrower than the spacing of the
// grid, log λ and H_c come out too high. The resolution r says how well a grid resolves the peak. The sum over a
// triangular lattice misses the peak's integral by about 6·exp(−r/2).
//
// On the dAT line at Z = 3, r is T·N_p on the sphere, and 0.4·T·Q² on the circle. A stronger local field narrows the
// peak, and r is then divided by [Peak.narrowing].

// MinResolution is the resolution below which a grid counts as too coarse. A grid of this resolution moves log λ by up
// to 0.003. A resolution of 13 moves it by about 0.001 at most, and from 15 on the shift is lost in the noise.
//
// These shifts were measured against a much finer grid, by the chain with 4000 members and ±J, on the dAT line. The
// models had Z from 3 to 20 and T from 0.1 to 0.5, on the sphere and the circle. The errors were 0.0001 to 0.0007.
// Longer runs still show a shift of 0.0003 at a resolution of 17, on 42 points at T = 0.4.
const MinResolution = 10

// Peak has the facts about a model that decide how narrow a marginal is, and so how fine a grid must be. Its numbers
// are in the paper's units.
type Peak struct {
	// T is the temperature.
	T float64
	// H is the root mean square of the field's norm.
	H float64
	// Aligned says that the field has the same direction at every spin.
	Aligned bool
	// Pull is the largest field that a net magnetization of the neighbours can add. [ZeroField.Pull] computes it.
	Pull float64
	// Branching is the mean excess degree of the graph. It is 0 if the graph is not known, and Z = 3 is then assumed.
	Branching float64
	// Moment is the moment of the perturbation that is measured. It is 0 if no perturbation is measured.
	Moment Moment
}

// Resolution says how well a grid of that many points resolves the peak. It is 0 for discrete spins and at T = 0, where
// there is nothing to resolve.
func (p Peak) Resolution(space Space, points int) float64 {
	return space.Resolution(float64(points), p.T/p.narrowing(space.Dim()))
}

// TooCoarse returns the [Peak.Resolution] of a grid, and whether it is below [MinResolution]. A grid with nothing to
// resolve is never too coarse.
func (p Peak) TooCoarse(space Space, points int) (resolution float64, coarse bool) {
	resolution = p.Resolution(space, points)
	return resolution, resolution > 0 && resolution < MinResolution
}

// narrowing returns the factor by which the peak lowers the resolution of a grid, compared with a peak on the dAT line
// at Z = 3. It is at least 1.
func (p Peak) narrowing(dim int) float64 {
	const (
		// The neighbours add about densePull − sparseLoss/B to the local field. This was fitted for Z from 3 to 40, and
		// is used for every model.
		densePull, sparseLoss = 1.9, 1.33
		// usualField is the whole local field at the cold end of the dAT line at Z = 3.
		usualField = 2.4
		// A moment below the second narrows the peak by at least lowMomentShare·H. Such a moment feels every spin, and
		// not only the spins in a weak local field. For moments from 0.25 to 1 at Z = 3, T·points = 7·H moved log λ by
		// 0.006 at most, and T·points = 4·H moved it by 0.03.
		lowMomentShare = 0.8
	)
	branching := 2.0
	if p.Branching > 0 {
		branching = max(p.Branching, 1)
	}
	narrowing := max((p.H+p.Pull+densePull-sparseLoss/branching)/usualField, 1)
	if p.Moment > 0 && p.Moment < Second {
		narrowing = max(narrowing, lowMomentShare*p.H)
	}
	// The measured factor is 2 on the circle, and 3 on the sphere. It was measured for Z from 3 to 40, at T = 0.1 and
	// 0.3, with errors of 0.002 to 0.01 in log λ. On the circle the shift of log λ is then lost in that noise from a
	// resolution of 10 on. The lattice on the sphere is uneven, and the shift can still be 0.02 at a resolution of 15.
	if p.Alike() {
		narrowing *= float64(dim)
	}
	return narrowing
}

// Alike reports whether the peaks of all spins lie in the same place on the grid, so that their errors do not average
// out. That happens in a uniform field. It also happens in a ferromagnet, unless a random field turns the peaks by more
// than their width.
func (p Peak) Alike() bool {
	if p.Aligned && p.H > 0 {
		return true
	}
	return p.Pull > 0 && p.H*p.H <= p.T*p.Pull
}

// FullPull returns the field that fully magnetized neighbours exert on a spin, as a value for [Peak.Pull]. meanCoupling
// is the mean of the couplings, in units of |J|.
func FullPull(dim int, branching, meanCoupling float64) float64 {
	return float64(max(meanCoupling, 0) * math.Sqrt(float64(dim)*branching))
}
