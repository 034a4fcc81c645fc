package simd

// This file has max-sum's interpolation. Nothing in it is fused.

// Record describes the neighbourhood of a point P.
type Record struct {
	// Field holds the five coefficients of h's paraboloid, then h(P), Bend₂ and Bend₃, where Bend is
	// the paraboloid of s·P/|P|². The order is that in which Refine needs them.
	Field [8]float32
	// Perturbation holds those of dh, then dh(P) and Bend₄.
	Perturbation [8]float32
	// Frame holds the first tangent axis and Bend₀, then the second and Bend₁.
	Frame [8]float32
}

// Stencil is what Fit needs to make a point's Record.
type Stencil struct {
	Weights [5][5]float32
	Points  [5]int32
	_       [2]float32
	// Bend holds the last two entries of Record.Field, then those of Record.Perturbation.
	Bend  [4]float32
	Frame [8]float32
	_     [4]float32
}

// Guard limits the interpolation.
type Guard struct {
	// Reach is the largest squared distance from P at which a maximum is believed.
	Reach float32
	// Flat is added to the coefficient of y²: 0 on the sphere, −1 on the circle, which has no y.
	Flat float32
}

// distinct lists the values in arg, in order, and returns how many they are. It may overwrite
// Lanes32 entries behind them. marks is scratch, as long as arg and longer than any value.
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

// fit makes the record of each winner.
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

// refine moves each discrete maximum u, found at the point arg, to the stationary point Q of the
// paraboloid there, if Q is higher and within reach, and sets du to the perturbation at the
// place chosen. r2 receives |Q − P|² where Q is higher, and 0 elsewhere.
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

// Peak returns the interpolated maximum of the function that the record was fitted to, if that is
// largest at the record's point, and its perturbation at that place.
func (r *Record) Peak(g *Guard) (top, at float32) {
	top, at, _ = r.refine(r.Field[5], 0, 0, 0, g)
	return top, at
}
