// Package simd holds the inner loops of the update rules, which are called kernels. A [Set] has one implementation of
// every kernel. There are sets for AVX-512, AVX2 and NEON, and a set in portable Go.
//
// All sets give the same bits, so that a stored result does not depend on the processor. Three rules ensure that:
//
//   - A kernel vectorizes across independent outputs. Its logical vector has the same width on all hardware.
//   - Every sum runs in a fixed order.
//   - A multiply-add is fused in all implementations, or in none.
//
// The portable function of a kernel defines and documents it. The assembly is never edited by hand. Each kernel is
// written once more in ./gen, in the instructions of an abstract machine, and `make generate` turns that into assembly.
// So a new or changed kernel needs both forms, and the tests check that they give the same bits.
//
// Kernels check no bounds. The lengths of their slices must be multiples of Lanes64 or Lanes32.
//
// # Words
//
// A lane is one place in a vector, and a row is one function on the grid. The other layouts are defined where they are
// used: strips in sumproduct.go, clouds in rows.go, tiles and balls in search.go, and blocks of functions in single.go.
// Headroom is a power of two by which weights are scaled up, so that their tails do not become denormal.
package simd

//go:generate go run -C gen . -out kernels_amd64.s

import (
	"fmt"
	"os"
	"strings"
)

// Lanes64 and Lanes32 are the numbers of float64 and float32 values in a logical vector. They do not depend on the
// width of the hardware's vectors.
const (
	Lanes64 = 8
	Lanes32 = 16
)

// Set is one implementation of every kernel. The portable function with the same name as a field documents that kernel.
type Set struct {
	// Name is the value of DATLINE_KERNEL that selects the set.
	Name string
	// Block is the number of points that a Division keeps or drops together.
	Block int
	// Prefetch asks the processor to bring a row into its cache. It is only a hint.
	Prefetch func(row []byte)

	// Sum-product: see sumproduct.go.
	Field      func(h, points []float64, a *[4]float64)
	Absorb     func(h, v []float64, scale, floor float64) float64
	AbsorbPair func(h, dh, v, dv []float64, scale, floor float64) float64
	Moments    func(sums *[4][Lanes64]float64, h, points []float64)
	Pack       func(strip, rows []float64, scale *[Lanes64]float64, floor float64)
	Hadamard   [4]func(dst, src []float64, to, from []int32)
	Product    func(out, in, matrix []float64, columns, stride int)
	Sums       func(sums *[Lanes64]float64, strip []float64)
	SumRatios  func(r *Ratios, a, b []float64)
	Emit       func(rows *[Lanes64][]float64, a, b []float64, w *Blend)
	ExpColumns func(strip []float64, lowest float64)
	Approach   func(a, b []float64, weight float64)

	// Rows of float32: see rows.go.
	Linear func(h, cloud []float32, a *[3]float32)
	Add    func(sum, a, b []float32)
	Scale  func(u []float32, c float32)
	Argmax func(u []float32) int32
	Total  func(sums *[Lanes32]float32, u []float32)
	Shift  func(dst, src []float32, c float32, squares *[Lanes32]float32)

	// The pruned search: see search.go.
	Narrow func(d *Division)
	Sift   func(d *Division)
	Search func(best []float32, arg []int32, tiles []Tile, d *Division)

	// Max-sum's interpolation: see maxsum.go.
	Distinct func(distinct, marks, arg []int32) int
	Fit      func(records []Record, stencils []Stencil, h, dh []float32, winners []int32)
	Refine   func(u, du, r2 []float32, arg []int32, tiles []Tile, records []Record, limit *Guard)

	// Sum-product in logarithms: see pruned.go.
	Soften func(u, du, dh []float32, tiles []Tile, d *Division, s *Softness)
	Weigh  func(sums *[4][Lanes32]float32, cloud []float32, top float32, s *Softness)

	// The dense sum in single precision: see single.go. In each pair of kernels, the second also carries perturbations.
	Marginals [2]func(group *Group)
	Centres   func(group *Group)
	Cross     func(out, in, matrix []float32, columns []int32)
	Energies  [2]func(group *Group)
	TwoStates func(fields, changes, couplings []float32, heat *Softness)

	// The random choices of many updates: see draws.go.
	Spawn      func(streams []Stream, parent, first uint64)
	Choose     func(picks []uint64, streams []Stream, n uint64)
	Square     func(x, y, r2 []float64, streams []Stream)
	ToCircle   func(x, y, z []float64)
	ToSphere   func(x, y, z []float64)
	ToNormals  func(x, y, z []float64)
	Grade      func(scales, x, y, z []float64, grades float64)
	CountTeeth func(sums []float64, offset, spacing float64)
}

// Available returns the sets that this processor can run, fastest first.
func Available() []*Set { return append(accelerated(), &portable) }

// Select returns the set that the environment variable DATLINE_KERNEL names. If it is not set, Select returns the
// fastest set.
func Select() (*Set, error) {
	name := strings.ToLower(strings.TrimSpace(os.Getenv("DATLINE_KERNEL")))
	var names []string
	for _, set := range Available() {
		if name == "" || name == set.Name {
			return set, nil
		}
		names = append(names, set.Name)
	}
	return nil, fmt.Errorf("DATLINE_KERNEL=%s is not a kernel this processor can run; choose from %s, or unset it",
		name, strings.Join(names, ", "))
}

var portable = Set{
	Name:       "portable",
	Block:      1,
	Prefetch:   func([]byte) {},
	Field:      field,
	Absorb:     absorb,
	AbsorbPair: absorbPair,
	Moments:    moments,
	Pack:       pack,
	Hadamard:   [4]func(dst, src []float64, to, from []int32){hadamard(1), hadamard(2), hadamard(4), hadamard(8)},
	Product:    product,
	Sums:       sums,
	SumRatios:  sumRatios,
	Emit:       emit,
	ExpColumns: expColumns,
	Approach:   approach,
	Linear:     linear,
	Add:        add,
	Search:     search,
	Sift:       sift,
	Narrow:     narrow,
	Distinct:   distinct,
	Fit:        fit,
	Refine:     refine,
	Argmax:     argmax,
	Total:      total,
	Shift:      shift,
	Scale:      scale,
	Soften:     soften,
	Weigh:      weigh,
	Marginals:  [2]func(*Group){marginals(false), marginals(true)},
	Centres:    centres,
	Cross:      cross,
	Energies:   [2]func(*Group){energies(false), energies(true)},
	TwoStates:  twoStates,
	Spawn:      spawn,
	Choose:     choose,
	Square:     square,
	ToCircle:   toCircle,
	ToSphere:   toSphere,
	ToNormals:  toNormals,
	Grade:      grade,
	CountTeeth: countTeeth,
}
