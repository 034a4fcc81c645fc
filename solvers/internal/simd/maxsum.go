package simd

import (
	"math"
	"unsafe"
)

// The max-sum kernels work in float32. What reaches a result is never fused, because portable
// Go has no fast exact float32 FMA.
//
// A cloud is a set of candidate points as CloudRows rows of equal length: x, y, z, the cavity
// field h, and each point's index, as the bits of an int32.

// CloudRows is the number of rows in a cloud.
const CloudRows = 5

// Nowhere is the cavity field of the padding behind a cloud's last point.
const Nowhere = -1e30

// IDs returns the indices in a cloud.
func IDs(cloud []float32) []int32 {
	n := len(cloud) / CloudRows
	return unsafe.Slice((*int32)(unsafe.Pointer(&cloud[4*n])), n)
}

func split(cloud []float32) (x, y, z, h []float32) {
	n := len(cloud) / CloudRows
	return cloud[:n], cloud[n : 2*n], cloud[2*n : 3*n], cloud[3*n : 4*n]
}

// Tile holds Lanes32 vectors t = J·s, by component.
type Tile [3][Lanes32]float32

// Cut is a test that a candidate can pass only if it may win somewhere in a region:
//
//	max(Lead − h − Centre·s, 0)² ≤ Reach + Slope·s.
//
// Implementations may round it differently, so the caller leaves a margin.
type Cut struct {
	Centre [3]float32
	Lead   float32
	Slope  [3]float32
	Reach  float32
}

// Record describes the neighbourhood of a point P.
type Record struct {
	// Field holds the five coefficients of h's paraboloid, then h(P), then Bend₃ and Bend₄,
	// where Bend is the paraboloid of s·P/|P|².
	Field [8]float32
	// Perturbation holds those of dh, then dh(P), then Bend₁ and Bend₂.
	Perturbation [8]float32
	// Frame holds the two tangent axes, then Bend₀.
	Frame [8]float32
}

// Stencil is what Fit needs to make a point's Record.
type Stencil struct {
	Weights [5][5]float32
	Points  [5]int32
	_       [2]float32
	// Bend holds the last two entries of Record.Perturbation, then those of Record.Field.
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

// linear sets h = a·s for the points of a cloud.
func linear(h, cloud []float32, a *[3]float32) {
	x, y, z, _ := split(cloud)
	for i := range h {
		h[i] = float32(a[0]*x[i]) + float32(a[1]*y[i]) + float32(a[2]*z[i])
	}
}

func add(sum, v []float32) {
	for i := range sum {
		sum[i] += v[i]
	}
}

// search finds, for each t of the tile, the largest h + t·s among the listed points of the full
// cloud, and the first point that reaches it. ids is not empty.
func search(best *[Lanes32]float32, arg *[Lanes32]int32, t *Tile, cloud []float32, ids []int32) {
	x, y, z, h := split(cloud)
	for lane := range best {
		tx := t[0][lane]
		ty := t[1][lane]
		tz := t[2][lane]
		top := float32(math.Inf(-1))
		at := int32(0)
		for _, i := range ids {
			if f := (float32(tx*x[i]) + h[i]) + (float32(ty*y[i]) + float32(tz*z[i])); f > top {
				top = f
				at = i
			}
		}
		best[lane] = top
		arg[lane] = at
	}
}

func (c *Cut) passes(x, y, z, h float32) bool {
	gap := max(c.Lead-h-float32(c.Centre[0]*x)-float32(c.Centre[1]*y)-float32(c.Centre[2]*z), 0)
	return gap*gap <= c.Reach+float32(c.Slope[0]*x)+float32(c.Slope[1]*y)+float32(c.Slope[2]*z)
}

// sift lists, in order, those of a cloud's first count points that pass, and returns how many
// they are. It may overwrite Lanes32 entries behind them.
func sift(ids []int32, cloud []float32, count int, c *Cut) (kept int) {
	x, y, z, h := split(cloud)
	for i, id := range IDs(cloud)[:count] {
		if c.passes(x[i], y[i], z[i], h[i]) {
			ids[kept] = id
			kept++
		}
	}
	return kept
}

// narrow is sift into another cloud of the same length, which it pads.
func narrow(dst, cloud []float32, count int, c *Cut) (kept int) {
	x, y, z, h := split(cloud)
	toX, toY, toZ, toH := split(dst)
	for i, id := range IDs(cloud)[:count] {
		if c.passes(x[i], y[i], z[i], h[i]) {
			toX[kept] = x[i]
			toY[kept] = y[i]
			toZ[kept] = z[i]
			toH[kept] = h[i]
			IDs(dst)[kept] = id
			kept++
		}
	}
	for i := range Lanes32 {
		toH[kept+i] = Nowhere
	}
	return kept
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
		r.Field = s.paraboloid(h, p, s.Bend[2], s.Bend[3])
		r.Perturbation = s.paraboloid(dh, p, s.Bend[0], s.Bend[1])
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
	cx := c[0] + float32(w*e[6]) + float32(tx*e[0]) + float32(ty*e[1]) + float32(tz*e[2])
	cy := c[1] + float32(w*d[6]) + float32(tx*e[3]) + float32(ty*e[4]) + float32(tz*e[5])
	cxx := c[2] + float32(w*d[7])
	cxy := c[3] + float32(w*c[6])
	cyy := c[4] + float32(w*c[7]) + g.Flat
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

// Peak returns the interpolated maximum of u near its discrete maximum p, and du at that place.
func Peak(stencils []Stencil, u, du []float32, p int32, g *Guard) (top, at float32) {
	s := &stencils[p]
	r := Record{Field: s.paraboloid(u, p, 0, 0), Perturbation: s.paraboloid(du, p, 0, 0)}
	top, at, _ = r.refine(u[p], 0, 0, 0, g)
	return top, at
}

// top finds, in each lane, the largest entry of u and the start of the first vector that has it.
func top(best *[Lanes32]float32, at *[Lanes32]int32, u []float32) {
	*best = [Lanes32]float32(u)
	*at = [Lanes32]int32{}
	for i, x := range u {
		if lane := i % Lanes32; x > best[lane] {
			best[lane] = x
			at[lane] = int32(i - lane)
		}
	}
}

// total adds up u, lane by lane.
func total(sums *[Lanes32]float32, u []float32) {
	*sums = [Lanes32]float32{}
	for i, x := range u {
		sums[i%Lanes32] += x
	}
}

// shift sets dst = src − c and sums its squares, lane by lane. dst starts on a 64-byte boundary.
func shift(dst, src []float32, c float32, squares *[Lanes32]float32) {
	*squares = [Lanes32]float32{}
	for i := range dst {
		dst[i] = src[i] - c
		squares[i%Lanes32] += float32(dst[i] * dst[i])
	}
}
