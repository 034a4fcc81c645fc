package physics

import "math"

// A marginal is a peak whose variance is about T over the local field. The sum over a triangular lattice misses its
// integral by about 6·exp(−r/2), where the resolution r is that variance times the number of points.
// docs/method.md has the measurements behind the constants in this file.

// MinResolution is the resolution below which a grid counts as too coarse. A grid of this resolution moves log λ
// by up to 0.003.
const MinResolution = 10

// Peak is what the width of a marginal depends on. Its numbers are in the paper's units.
type Peak struct {
	T float64
	// H is the root mean square of the field's norm.
	H float64
	// Aligned says that the field has the same direction at every spin.
	Aligned bool
	// Pull is the field that a net magnetization of the neighbours adds, at most.
	Pull float64
	// Branching is that of the graph. It is 0 if the graph is not known, and Z = 3 is then assumed.
	Branching float64
	// Moment is the one that is measured. It is 0 if none is.
	Moment Moment
}

// Resolution says how well a grid of that many points resolves the peak. It is 0 where there is nothing to resolve.
func (p Peak) Resolution(space Space, points int) float64 {
	return space.Resolution(float64(points), p.T/p.narrowing(space.Dim()))
}

// TooCoarse returns the Resolution of a grid, and whether it is below [MinResolution].
func (p Peak) TooCoarse(space Space, points int) (resolution float64, coarse bool) {
	resolution = p.Resolution(space, points)
	return resolution, resolution > 0 && resolution < MinResolution
}

// narrowing returns how many times more points the peak needs than one on the dAT line at Z = 3.
func (p Peak) narrowing(dim int) float64 {
	const (
		// The neighbours add about densePull − sparseLoss/B to the local field.
		densePull, sparseLoss = 1.9, 1.33
		// usualField is that sum at the cold end of the dAT line at Z = 3.
		usualField = 2.4
		// A low moment feels every spin, and not only those in a weak local field. For moments from 0.25 to 1 at
		// Z = 3, a T·points of 7·H moved log λ by 0.006 at most, and one of 4·H by 0.03.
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
	if p.Alike() { // The measured factor is 2 on the circle, and 3 on the sphere.
		narrowing *= float64(dim)
	}
	return narrowing
}

// Alike reports whether the peaks of all spins lie alike on the grid, so that their errors do not average out.
// They do in a uniform field. They also do in a ferromagnet, unless a random field turns them by more than their width.
func (p Peak) Alike() bool {
	if p.Aligned && p.H > 0 {
		return true
	}
	return p.Pull > 0 && p.H*p.H <= p.T*p.Pull
}

// FullPull returns [Peak.Pull] for fully magnetized neighbours. meanCoupling is in units of |J|.
func FullPull(dim int, branching, meanCoupling float64) float64 {
	return float64(max(meanCoupling, 0) * math.Sqrt(float64(dim)*branching))
}
