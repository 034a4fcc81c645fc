package update

import (
	"maps"
	"math"
	"math/bits"
	"slices"

	"github.com/datline/datline/grids"
	"github.com/datline/datline/solvers/internal/simd"
)

// symmetricBond is the bond that splits the matrix product by the grid's reflections.
//
// The reflections are the changes of sign of x, y and z that map the grid to itself. A lattice with mirror planes has
// all eight, and a chiral lattice has four. They commute with the bond's matrix. So a Hadamard transform over each
// orbit of points splits the matrix into one block for each parity. Together the blocks have an eighth, or a quarter,
// of the entries. At 1082 points that makes an update 4.5 times as fast with AVX-512.
type symmetricBond struct {
	kernels *simd.Set
	// points and slots have a list for each size of orbit: 1, 2, 4 and 8 points. points lists the points of those
	// orbits. slots says where each entry of their transforms goes in a strip.
	points, slots [4][]int32
	blocks        []block
}

// block is the part of the matrix for one parity. It acts on consecutive slots, starting at first.
type block struct {
	first    int
	matrices []matrix // matrices has a matrix for each sign of the coupling.
}

// component is the part of a function on one orbit that has one parity.
type component struct {
	orbit []int
	index int // index is the component's place in the orbit's Hadamard transform.
	at    int // at is its place in the slots of the orbits of this size.
}

// reflections returns, for each change of signs that maps the points to themselves, the image
// of every point.
func reflections(points []grids.Vec) [][]int {
	// The points are filed in cells by their height. Rounding can put a height in either of two cells, so a point is
	// filed under both.
	const cell, same = 1e-4, 1e-12
	byHeight := map[int][]int{}
	height := func(v grids.Vec) float64 { return v.Dot(grids.Vec{0.3, 0.5, 0.8}) / cell }
	for i, p := range points {
		for _, k := range []int{int(math.Floor(height(p) - 0.5)), int(math.Floor(height(p) + 0.5))} {
			byHeight[k] = append(byHeight[k], i)
		}
	}
	var group [][]int
	for flips := range 8 {
		var images []int
		for _, p := range points {
			for axis := range p {
				p[axis] *= float64(1 - 2*(flips>>axis&1))
			}
			near := byHeight[int(math.Floor(height(p)))]
			found := slices.IndexFunc(near, func(i int) bool { return points[i].Distance(p) < same })
			if found < 0 {
				break
			}
			images = append(images, near[found])
		}
		if len(images) == len(points) {
			group = append(group, images)
		}
	}
	return group
}

func parity(a, b int) int { return bits.OnesCount(uint(a&b)) & 1 }

func newSymmetricBond(
	k *simd.Set,
	points []grids.Vec,
	couplings []float64,
	weight func(coupling float64, i, j int) float64,
) *symmetricBond {
	s := &symmetricBond{kernels: k}
	group := reflections(points)
	byParity := map[int][]component{}
	seen := make([]bool, len(points))
	for p := range points {
		if seen[p] {
			continue
		}
		// Each reflection that reaches a new point doubles the orbit. So the bits of a point's index in the orbit say
		// which reflections lead to that point.
		orbit := []int{p}
		for _, images := range group {
			if !slices.Contains(orbit, images[p]) {
				for _, q := range orbit {
					orbit = append(orbit, images[q])
				}
			}
		}
		order := bits.TrailingZeros(uint(len(orbit)))
		for index, q := range orbit {
			seen[q] = true
			signs := 0 // signs has a bit for the component's parity under each reflection.
			for g, images := range group {
				signs |= parity(index, slices.Index(orbit, images[p])) << g
			}
			byParity[signs] = append(byParity[signs], component{orbit: orbit, index: index, at: len(s.points[order])})
			s.points[order] = append(s.points[order], int32(q))
			s.slots[order] = append(s.slots[order], 0)
		}
	}
	first := 0
	for _, signs := range slices.Sorted(maps.Keys(byParity)) {
		components := byParity[signs]
		b := block{first: first}
		for _, c := range components {
			s.slots[bits.TrailingZeros(uint(len(c.orbit)))][c.at] = int32(first)
			first++
		}
		for _, coupling := range couplings {
			b.matrices = append(b.matrices, newMatrix(len(components), len(components), func(row, column int) float64 {
				from := components[column]
				sum := 0.0
				for place, q := range from.orbit {
					sign := float64(1 - 2*parity(from.index, place))
					sum += float64(sign * weight(coupling, components[row].orbit[0], q))
				}
				return sum / float64(len(from.orbit))
			}))
		}
		s.blocks = append(s.blocks, b)
	}
	return s
}

func (s *symmetricBond) load(b *buffers, strip int, pack func([]float64)) {
	pack(b.strip(b.scratch, 0))
	for order, transform := range s.kernels.Hadamard {
		transform(b.strip(b.in, strip), b.scratch, s.slots[order], s.points[order])
	}
}

func (s *symmetricBond) cross(b *buffers, positive, _ bool) {
	// The order matters, because each product writes a few zeros into the next block's rows.
	for _, block := range s.blocks {
		at := block.first * lanes
		block.matrices[sign(positive)].multiply(s.kernels, b.out[at:], b.in[at:], b.stride)
	}
}

func (s *symmetricBond) unload(b *buffers, strip int, spare []float64) []float64 {
	for order, transform := range s.kernels.Hadamard {
		transform(spare, b.strip(b.out, strip), s.points[order], s.slots[order])
	}
	return spare
}
