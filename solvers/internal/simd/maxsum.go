package simd

// This file has max-sum's interpolation. None of its multiply-adds is fused.

// Record has the paraboloids about a point P of the grid, which the kernel Refine needs in order to interpolate there.
// The kernel Fit makes it.
//
// Bend₀ to Bend₄ are the five coefficients of the paraboloid of s·P/|P|². They fill the spare places of the three
// arrays, in the order in which Refine needs them.
type Record struct {
	// Field holds the five coefficients of the paraboloid of h, and then h(P), Bend₂ and Bend₃.
	Field [8]float32
	// Perturbation holds the five coefficients of the paraboloid of dh, and then dh(P) and Bend₄.
	Perturbation [8]float32
	// Frame holds the first tangent axis and Bend₀, and then the second tangent axis and Bend₁.
	Frame [8]float32
}

// Stencil has the constants from which the kernel Fit makes a point's [Record]. Weights and Points are as in
// grids.Stencil, and Frame is as in a Record.
type Stencil struct {
	Weights [5][5]float32
	Points  [5]int32
	_       [2]float32
	// Bend holds the last two entries of Record.Field, and then the last two entries of Record.Perturbation.
	Bend  [4]float32
	Frame [8]float32
	_     [4]float32
}

// Guard has the constants that limit the interpolation.
type Guard struct {
	// Reach is the largest squared distance from P at which an interpolated maximum is accepted.
	Reach float32
	// Flat is added to the coefficient of y². It is 0 on the sphere. It is −1 on the circle, which has no y, and so
	// keeps the maximum at y = 0.
	Flat float32
}

// distinct lists the distinct values of arg in ascending order, and returns their number. It may overwrite Lanes32
// entries behind the list. marks is scratch space. It must be as long as arg, and every value must be an index into it.
func distinct(distinct, marks, arg []int32) (count int) {
	for i := range marks {
		marks[i] = -1
	}
	for _, p := range arg {
		marks[p] = p
	}
	for _, p := range marks {
		if p >= 0 {
			distinct[count] = p
			count++
		}
	}
	return count
}

// fit makes the record of each point in winners, from the cavity field h and its perturbation dh.
func fit(records []Record, stencils []Stencil, h, dh []float32, winners []int32) {
	for _, p := range winners {
		s := &stencils[p]
		r := &records[p]
		r.Field = s.paraboloid(h, p, s.Bend[0], s.Bend[1])
		r.Perturbation = s.paraboloid(dh, p, s.Bend[2], s.Bend[3])
		r.Frame = s.Frame
	}
}

func (s *Stencil) paraboloid(f []float32, p int32, sixth, seventh float32) [8]float32 {
	c := [8]float32{5: f[p], 6: sixth, 7: seventh}
	for r, q := range s.Points {
		for k, w := range s.Weights[r] {
			if term := float32(w * (f[q] - f[p])); r == 0 {
				c[k] = term
			} else {
				c[k] += term
			}
		}
	}
	return c
}

// refine interpolates the maximum of each output. On entry u has the discrete maximum, and arg has the point P at which
// it was found. Let Q be the stationary point of the paraboloid about P. If Q is higher and within reach, the maximum
// moves to Q.
//
// du receives the perturbation at the maximum. r2 receives |Q − P|² where Q is higher, and 0 elsewhere.
func refine(u, du, r2 []float32, arg []int32, tiles []Tile, records []Record, g *Guard) {
	for j := range u {
		t := &tiles[j/Lanes32]
		lane := j % Lanes32
		u[j], du[j], r2[j] = records[arg[j]].refine(u[j], t[0][lane], t[1][lane], t[2][lane], g)
	}
}

func (r *Record) refine(f, tx, ty, tz float32, g *Guard) (u, du, r2 float32) {
	c := &r.Field
	d := &r.Perturbation
	e := &r.Frame
	w := f - c[5] // t·P
	cx := c[0] + float32(w*e[3]) + float32(tx*e[0]) + float32(ty*e[1]) + float32(tz*e[2])
	cy := c[1] + float32(w*e[7]) + float32(tx*e[4]) + float32(ty*e[5]) + float32(tz*e[6])
	cxx := c[2] + float32(w*c[6])
	cxy := c[3] + float32(w*c[7])
	cyy := c[4] + float32(w*d[6]) + g.Flat
	cxx += cxx
	cyy += cyy
	inverse := 1 / (float32(cxx*cyy) - float32(cxy*cxy))
	x := (float32(cxy*cy) - float32(cyy*cx)) * inverse
	y := (float32(cxy*cx) - float32(cxx*cy)) * inverse
	gain := float32((float32(cx*x) + float32(cy*y)) * 0.5)
	if gain > 0 {
		r2 = float32(x*x) + float32(y*y)
	}
	var change float32
	if gain > 0 && r2 <= g.Reach {
		change = float32(x*(d[0]+float32(d[2]*x)+float32(d[3]*y))) + float32(y*(d[1]+float32(d[4]*y)))
	} else {
		gain = 0
	}
	return f + gain, d[5] + change, r2
}

// Peak returns the interpolated maximum of the function that the record was fitted to, and the perturbation at that
// maximum. The record must belong to the point of the grid at which the function is largest.
func (r *Record) Peak(g *Guard) (top, at float32) {
	top, at, _ = r.refine(r.Field[5], 0, 0, 0, g)
	return top, at
}
