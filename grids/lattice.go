package grids

import (
	"fmt"
	"math"
	"slices"
)

// Lattice names an icosahedral lattice. To get from one five-fold vertex to the next, take M steps along a row of
// points, turn by 60°, and take N more steps.
type Lattice struct{ M, N int }

// Size returns the number of points, 10(M² + MN + N²) + 2.
func (l Lattice) Size() int { return 10*(l.M*l.M+l.M*l.N+l.N*l.N) + 2 }

// mirrored reports whether the lattice has mirror planes, and with them antipodes.
func (l Lattice) mirrored() bool { return l.M == 0 || l.N == 0 || l.M == l.N }

// Check returns an error if [Sphere] cannot make a grid of the lattice.
func (l Lattice) Check() error {
	if l.M < 1 || l.N < 0 || l.N > l.M {
		return fmt.Errorf("a lattice [m, n] needs m ≥ 1 and 0 ≤ n ≤ m, not [%d, %d]", l.M, l.N)
	}
	if l.M > MaxPoints || l.Size() > MaxPoints {
		return fmt.Errorf("the lattice [%d, %d] has more than the limit of %d points", l.M, l.N, MaxPoints)
	}
	return nil
}

// LatticeOfSize returns the lattice with the given number of points. Where several lattices have that size, it prefers
// a lattice with antipodes. If no lattice has that size, the error names the nearest sizes.
func LatticeOfSize(points int) (Lattice, error) {
	if points > MaxPoints {
		return Lattice{}, fmt.Errorf("%d points is beyond the limit of %d", points, MaxPoints)
	}
	var found Lattice
	below := 0
	above := MaxPoints
	for m := 1; (Lattice{M: m, N: 0}).Size() <= MaxPoints; m++ {
		for n := 0; n <= m; n++ {
			l := Lattice{M: m, N: n}
			switch {
			case l.Size() < points:
				below = max(below, l.Size())
			case l.Size() > points:
				above = min(above, l.Size())
			case found.M == 0 || l.mirrored():
				found = l
			}
		}
	}
	if found.M != 0 {
		return found, nil
	}
	if below == 0 {
		below = Lattice{M: 1, N: 0}.Size()
		above = Lattice{M: 1, N: 1}.Size()
	}
	return found, fmt.Errorf("no icosahedral lattice has %d points; the nearest have %d and %d", points, below, above)
}

// rotation is the matrix of a rotation or a reflection, row by row.
type rotation [3]Vec

func (r rotation) apply(v Vec) Vec { return Vec{r[0].Dot(v), r[1].Dot(v), r[2].Dot(v)} }

// symmetries returns the point group of the lattice, with the identity first. The icosahedron has its vertices at the
// cyclic permutations of (0, ±1, ±φ).
func (l Lattice) symmetries() []rotation {
	const a, b, c = 0.5, math.Phi / 2, 1 / math.Phi / 2
	// Every symmetry is a power of this fifth of a turn, followed by a cycle of the axes and by flips of their signs.
	fifth := rotation{{c, -b, a}, {b, a, c}, {-a, c, b}}
	var group []rotation
	power := rotation{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}
	for range 5 {
		for cycle := range 3 {
			for flips := range 8 {
				var r rotation
				handedness := 1.0
				for axis := range 3 {
					sign := float64(1 - 2*(flips>>axis&1))
					r[axis] = power[(axis+cycle)%3].Scale(sign)
					handedness *= sign
				}
				if handedness > 0 || l.mirrored() {
					group = append(group, r)
				}
			}
		}
		for axis := range power {
			power[axis] = fifth.apply(power[axis])
		}
	}
	return group
}

// face returns the lattice points of one face of the icosahedron, edges included, projected on the sphere. The first
// point is a vertex.
func (l Lattice) face() []Vec {
	a := Vec{0, 1, math.Phi}
	b := Vec{0, -1, math.Phi}
	c := Vec{math.Phi, 0, 1}
	area := (l.Size() - 2) / 10
	points := []Vec{a.unit()}
	for i := -l.N; i <= l.M; i++ {
		for j := 0; j <= l.M+l.N; j++ {
			// Barycentric weights in the triangle (0,0), (M,N), (−N,M+N).
			wb := i*(l.M+l.N) + j*l.N
			wc := j*l.M - i*l.N
			wa := area - wb - wc
			if min(wa, wb, wc) >= 0 {
				flat := a.Scale(float64(wa)).AddScaled(float64(wb), b).AddScaled(float64(wc), c)
				points = append(points, flat.unit())
			}
		}
	}
	return points
}

// orbit is a set of points that the lattice's symmetries carry into one another. Every point is an image of the orbit's
// seed.
type orbit struct {
	seed   Vec
	images []rotation // images has a symmetry for each point, with the identity first.
	fixing []rotation // fixing has the symmetries that leave the seed in place.
}

// orbits divides the lattice into orbits. The first orbit is the twelve vertices of the icosahedron.
func (l Lattice) orbits() []orbit {
	// Points that are closer than this distance are the same point. It is far above rounding, and far below the finest
	// spacing.
	const same = 1e-6
	group := l.symmetries()
	var orbits []orbit
	known := func(points []Vec, v Vec) bool {
		return slices.ContainsFunc(points, func(p Vec) bool { return p.Distance(v) < same })
	}
	var all []Vec
	for _, seed := range l.face() {
		if known(all, seed) {
			continue
		}
		o := orbit{seed: seed}
		first := len(all)
		for _, r := range group {
			image := r.apply(seed)
			if image.Distance(seed) < same {
				o.fixing = append(o.fixing, r)
			}
			if !known(all[first:], image) {
				o.images = append(o.images, r)
				all = append(all, image)
			}
		}
		orbits = append(orbits, o)
	}
	return orbits
}

// expand returns the points of all orbits, in order.
func expand(orbits []orbit) []Vec {
	var points []Vec
	for _, o := range orbits {
		for _, r := range o.images {
			p := r.apply(o.seed)
			for axis, x := range p {
				if math.Abs(x) < 1e-13 { // The point lies on a mirror plane.
					p[axis] = 0
				}
			}
			points = append(points, p)
		}
	}
	return points
}
