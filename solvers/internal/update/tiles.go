package update

import (
	"cmp"
	"math"
	"slices"

	"github.com/datline/datline/grids"
	"github.com/datline/datline/solvers/internal/simd"
)

// tileSize is the number of points in a tile, which fills one vector of float32.
const tileSize = simd.Lanes32

// tileOrder returns the indices of the points in tile order, in which each run of tileSize points lies close together.
// The order settles ties and the rounding of norms, so changing it changes results.
func tileOrder(points []grids.Vec) []int {
	order := make([]int, len(points))
	for i := range order {
		order[i] = i
	}
	tiles := split(points, order, (len(points)+tileSize-1)/tileSize, tileSize)
	// Bisection leaves oblong tiles. Exchanges between neighbours round them off.
	centres := make([]grids.Vec, len(tiles))
	for t, tile := range tiles {
		centres[t] = centroid(points, tile)
	}
	near := 1.5 * grids.Spacing(3, len(tiles)) / 1.732 // Spacing is for spins of length √3.
	changed := true
	for pass := 0; changed && pass < 30; pass++ {
		changed = false
		for a := range tiles {
			for b := range a {
				for centres[a].Distance(centres[b]) < near {
					direction := centres[b].AddScaled(-1, centres[a])
					if !exchange(points, tiles[a], tiles[b], direction) {
						break
					}
					centres[a] = centroid(points, tiles[a])
					centres[b] = centroid(points, tiles[b])
					changed = true
				}
			}
		}
	}
	return order
}

// exchange makes the tiles a and b rounder, and reports whether it has changed them. If the tiles overlap along the
// direction from a to b, it swaps the two points that lie furthest on the wrong side.
func exchange(points []grids.Vec, a, b []int, direction grids.Vec) bool {
	along := func(i, j int) int { return cmp.Compare(points[i].Dot(direction), points[j].Dot(direction)) }
	p := slices.MaxFunc(a, along)
	q := slices.MinFunc(b, along)
	if points[p].Dot(direction) <= points[q].Dot(direction)+1e-9 {
		return false
	}
	a[slices.Index(a, p)] = q
	b[slices.Index(b, q)] = p
	return true
}

// split divides members into the given number of parts, by repeated bisection across their longest extent. The size of
// every part but the last is a multiple of unit. It reorders members, and the parts are slices of it.
func split(points []grids.Vec, members []int, parts, unit int) [][]int {
	if parts == 1 {
		return [][]int{members}
	}
	centre := centroid(points, members)
	axis := grids.Vec{0.3, 0.5, 0.8}
	for range 20 { // Power iteration for the principal axis.
		var next grids.Vec
		for _, i := range members {
			d := points[i].AddScaled(-1, centre)
			next = next.AddScaled(d.Dot(axis), d)
		}
		axis = next.Scale(1 / (next.Norm() + 1e-300))
	}
	slices.SortStableFunc(members, func(i, j int) int { return cmp.Compare(points[i].Dot(axis), points[j].Dot(axis)) })
	cut := (len(members) + unit - 1) / unit * (parts / 2) / parts * unit
	return append(split(points, members[:cut], parts/2, unit), split(points, members[cut:], parts-parts/2, unit)...)
}

func centroid(points []grids.Vec, members []int) (c grids.Vec) {
	for _, i := range members {
		c = c.AddScaled(1/float64(len(members)), points[i])
	}
	return c
}

// enclose returns a small ball that contains the members, by the method of Bădoiu and Clarkson.
func enclose(points []grids.Vec, members []int) (centre grids.Vec, radius float64) {
	centre = centroid(points, members)
	for step := 0; ; step++ {
		var furthest grids.Vec
		radius = 0
		for _, i := range members {
			if d := points[i].Distance(centre); d >= radius {
				radius = d
				furthest = points[i]
			}
		}
		if step == 60 {
			return centre, radius
		}
		centre = centre.AddScaled(1/float64(step+8), furthest.AddScaled(-1, centre))
	}
}

// cluster divides members into count parts that are round and of roughly one size. It improves the result of split by
// Lloyd's iteration.
func cluster(points []grids.Vec, members []int, count int) [][]int {
	parts := split(points, members, count, 1)
	for range 30 {
		centres := make([]grids.Vec, count)
		for k, part := range parts {
			centres[k] = centroid(points, part)
		}
		next := make([][]int, count)
		for _, i := range members {
			nearest := 0
			for k, c := range centres {
				if points[i].Distance(c) < points[i].Distance(centres[nearest]) {
					nearest = k
				}
			}
			next[nearest] = append(next[nearest], i)
		}
		if slices.ContainsFunc(next, func(part []int) bool { return part == nil }) {
			break
		}
		parts = next
	}
	return parts
}

// flatten returns the radii of an ellipsoid that has the same centre as a ball, and that also contains the members. The
// ellipsoid is thin along the direction of that centre. That works because nearby points on a sphere lie nearly in a
// plane.
func flatten(points []grids.Vec, members []int, centre grids.Vec, radius float64) (wide, thin float64) {
	wide, thin = radius, radius
	if centre.Norm() < radius/2 {
		return wide, thin
	}
	axis := centre.Scale(1 / centre.Norm())
	for b := 0.9 * radius; b > radius/50; b *= 0.9 {
		a := 0.0
		for _, i := range members {
			offset := points[i].AddScaled(-1, centre)
			height := offset.Dot(axis)
			across := offset.AddScaled(-height, axis).Norm()
			room := math.FMA(-height/b, height/b, 1)
			if room < 0.01 {
				return wide, thin
			}
			a = max(a, across/math.Sqrt(room))
		}
		// area is roughly the area of the points that pass the ball's test, for a winner that lies 45° off the axis.
		area := func(a, b float64) float64 { return a * a * math.FMA(a, a, b*b) }
		if a > b && area(a, b) < area(wide, thin) {
			wide, thin = a, b
		}
	}
	return wide, thin
}
