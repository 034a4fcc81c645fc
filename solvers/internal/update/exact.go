package update

import (
	"github.com/datline/datline/grids"
	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/solvers/internal/simd"
)

// symmetricTolerance bounds the relative error, in any entry of a message, that splitting the
// product by symmetry may cause. It is a thousandth of the statistical error of a long run.
const symmetricTolerance = 1e-6

// Symmetric reports whether the split by symmetry is accurate enough. The split forms an entry
// as a signed sum of terms up to e^span times larger, with about four roundings of 2^-53 each.
func Symmetric(span float64) bool { return 4*0x1p-53*repro.Exp(span) <= symmetricTolerance }

// NewSumProduct returns the exact finite-temperature rule.
func NewSumProduct(k *simd.Set, g *grids.Grid, t Thermal) *SumProduct {
	span := t.Span(g.Dim)
	weight := func(coupling float64, i, j int) float64 { // exp(βJ s·s'), with its peak at 1.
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

// inPlace is the loading and unloading of a bond that works on the grid's points as they are.
type inPlace struct{}

func (inPlace) load(b *buffers, strip int, pack func([]float64))    { pack(b.strip(b.in, strip)) }
func (inPlace) unload(b *buffers, strip int, _ []float64) []float64 { return b.strip(b.out, strip) }

// denseBond sums positive terms only, so every entry of a message is accurate, however small.
type denseBond struct {
	inPlace
	kernels  *simd.Set
	matrices []matrix // By sign.
}

func (d *denseBond) cross(b *buffers, positive, _ bool) {
	d.matrices[sign(positive)].multiply(d.kernels, b.out, b.in, b.stride)
}
