package update

import (
	"github.com/datline/datline/grids"
	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/solvers/internal/simd"
)

// symmetricTolerance bounds the relative error, in any entry of a message, that splitting the
// product by symmetry may cause. It is a thousandth of the statistical error of a long run.
const symmetricTolerance = 1e-6

// Symmetric reports whether the matrix product may be split by the grid's reflections, for messages of the given span.
// The split saves up to eightfold, but it subtracts, and so the tails of a message lose accuracy. It forms an entry as
// a signed sum of terms that are up to e^span times larger, with about four roundings of 2^-53 each. For Heisenberg
// spins at Z = 3, the split is accurate enough from T = 0.197 up.
func Symmetric(span float64) bool { return 4*0x1p-53*repro.Exp(span) <= symmetricTolerance }

// NewSumProduct returns the exact rule for T > 0, which takes every term of the sum over the grid. It splits the sum by
// the grid's reflections where [Symmetric] allows that.
func NewSumProduct(k *simd.Set, g *grids.Grid, t Thermal) *SumProduct {
	span := t.Span(g.Dim)
	weight := func(coupling float64, i, j int) float64 { // weight is exp(βJ s·s'), scaled so that its peak is 1.
		return repro.Exp(float64(t.Beta*coupling*float64(g.Dim)*g.Points[i].Dot(g.Points[j])) - float64(span/2))
	}
	if Symmetric(span) {
		return newSumProduct(k, g, t.Beta, span, newSymmetricBond(k, g.Points, t.couplings(), weight))
	}
	b := &denseBond{kernels: k}
	n := len(g.Points)
	for _, coupling := range t.couplings() {
		b.matrices = append(b.matrices, newMatrix(n, n, func(i, j int) float64 { return weight(coupling, i, j) }))
	}
	return newSumProduct(k, g, t.Beta, span, b)
}

// inPlace has the methods load and unload for a bond that needs no transform of the strips.
type inPlace struct{}

func (inPlace) load(b *buffers, strip int, pack func([]float64))    { pack(b.strip(b.in, strip)) }
func (inPlace) unload(b *buffers, strip int, _ []float64) []float64 { return b.strip(b.out, strip) }

// denseBond multiplies by the whole matrix. It sums only positive terms, so every entry of a message is accurate,
// however small it is.
type denseBond struct {
	inPlace
	kernels  *simd.Set
	matrices []matrix // matrices has a matrix for each sign of the coupling.
}

func (d *denseBond) cross(b *buffers, positive, _ bool) {
	d.matrices[sign(positive)].multiply(d.kernels, b.out, b.in, b.stride)
}
