package grids

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/datline/datline/internal/repro"
)

// MaxAlpha is the largest exponent that the potential of [Sphere] may have.
const MaxAlpha = 12

// Sphere returns a grid for Heisenberg spins. It projects the lattice on the sphere, and relaxes the points to a
// minimum of the pair potential r^-alpha. The points keep the lattice's symmetry. With alpha = 1 this is the Thomson
// problem.
func Sphere(ctx context.Context, l Lattice, alpha float64) (*Grid, error) {
	if err := l.Check(); err != nil {
		return nil, err
	}
	if !(alpha > 0 && alpha <= MaxAlpha) {
		return nil, fmt.Errorf("alpha must be above 0 and at most %d, not %v", MaxAlpha, alpha)
	}
	orbits := l.orbits()
	// This is the spacing of a triangular lattice of area 4π, since 14.5 ≈ 8π/√3.
	spacing := math.Sqrt(14.5 / float64(l.Size()))
	if err := relax(ctx, orbits, alpha, spacing); err != nil {
		return nil, err
	}
	g := &Grid{Dim: 3, Points: expand(orbits)}
	for p := range g.Points {
		degree := 6
		if p < 12 { // The icosahedron's vertices are the first orbit.
			degree = 5
		}
		g.Neighbours = append(g.Neighbours, ring(g.Points, p, degree))
	}
	for p, ring := range g.Neighbours {
		for _, q := range ring {
			if !slices.Contains(g.Neighbours[q], p) {
				return nil, fmt.Errorf("the lattice [%d, %d] loses its order under alpha = %v; choose another alpha",
					l.M, l.N, alpha)
			}
		}
	}
	return g, nil
}

// potential returns r^-alpha, given r².
func potential(r2, alpha float64) float64 {
	whole := int(alpha)
	if float64(whole) != alpha {
		return repro.Pow(r2, -alpha/2)
	}
	power := 1.0
	if whole%2 == 1 {
		power = math.Sqrt(r2)
	}
	for range whole / 2 {
		power *= r2
	}
	return 1 / power
}

// forces returns the tangential force on each orbit's seed, up to a constant factor.
func forces(orbits []orbit, alpha float64) []Vec {
	points := expand(orbits)
	result := make([]Vec, len(orbits))
	for k, o := range orbits {
		var force Vec
		for _, p := range points {
			d := o.seed.minus(p)
			if r2 := d.Dot(d); r2 > 1e-12 {
				force = force.AddScaled(potential(r2, alpha)/r2, d)
			}
		}
		// Averaging over the symmetries that fix the seed keeps the seed on its mirror plane or axis.
		for _, r := range o.fixing {
			result[k] = result[k].AddScaled(1/float64(len(o.fixing)), r.apply(force))
		}
		result[k] = o.seed.tangent(result[k])
	}
	return result
}

// relax moves the seeds downhill with Barzilai–Borwein steps. These steps use only the forces, so they still converge
// when differences of the energy are lost in rounding.
func relax(ctx context.Context, orbits []orbit, alpha, spacing float64) error {
	const (
		maxSteps  = 50000
		tolerance = 1e-10 // It is relative to the force between two neighbours.
	)
	pairForce := potential(spacing*spacing, alpha) / spacing
	rate := 0.01 * spacing / pairForce
	force := forces(orbits, alpha)
	for range maxSteps {
		largest := 0.0
		for _, f := range force {
			largest = max(largest, f.Norm())
		}
		if largest < tolerance*pairForce {
			return nil
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		rate = min(rate, 0.1*spacing/largest)
		for k := range orbits {
			orbits[k].seed = orbits[k].seed.AddScaled(rate, force[k]).unit()
		}
		next := forces(orbits, alpha)
		var along, change float64
		for k, o := range orbits {
			d := force[k].minus(next[k])
			weight := float64(len(o.images))
			along = math.FMA(weight, force[k].Dot(d), along)
			change = math.FMA(weight, d.Dot(d), change)
		}
		force = next
		if along > 0 {
			rate *= along / change
		} else {
			rate *= 2
		}
	}
	return fmt.Errorf("the grid did not relax in %d steps under alpha = %v", maxSteps, alpha)
}

// ring returns the neighbours of the point p, which are the degree points nearest to it. They run anticlockwise, and
// start at the neighbour with the lowest index.
func ring(points []Vec, p, degree int) []int {
	centre := points[p]
	closer := func(a, b int) int { return cmp.Compare(centre.Dot(points[b]), centre.Dot(points[a])) }
	var near []int
	threshold := -2.0
	for q, v := range points {
		if centre.Dot(v) > threshold && q != p {
			at, _ := slices.BinarySearchFunc(near, q, closer)
			near = slices.Insert(near, at, q)
			if len(near) > degree {
				near = near[:degree]
				threshold = centre.Dot(points[near[degree-1]])
			}
		}
	}
	first := slices.Min(near)
	e1 := centre.tangent(points[first]).unit()
	e2 := centre.cross(e1)
	angle := func(q int) float64 { // angle rises with the true angle, from 0 to 4.
		cos := e1.Dot(centre.tangent(points[q]).unit())
		if q == first || e2.Dot(points[q]) > 0 {
			return 1 - cos
		}
		return 3 + cos
	}
	slices.SortFunc(near, func(a, b int) int { return cmp.Compare(angle(a), angle(b)) })
	return near
}
