package simd

import "math"

// Softness turns the gap between a term and the largest into its weight, exp(gap/T).
type Softness struct {
	T float32
	// Rate is log₂e/T. Below the gap Floor a weight is exactly 0, so that no result depends on which
	// other points a search has let through.
	Rate, Floor float32
}

// shifter32 rounds a float32 to an integer, left in its low bits, when added to it.
const shifter32 = 0x1.8p23

// 2^r is 1 + power1·r + … + power4·r⁴ for |r| ≤ ½, to 4·10⁻⁶. It is Taylor's series in x = r·log 2,
// whose next two powers are folded into the lower ones by Chebyshev's economization.
const (
	ln2    = math.Ln2
	edge2  = ln2 * ln2 / 4 // The largest x².
	power1 = (1 - 5*edge2*edge2/16/120) * ln2
	power2 = (1.0/2 - 18*edge2*edge2/32/720) * ln2 * ln2
	power3 = (1.0/6 + 20*edge2/16/120) * ln2 * ln2 * ln2
	power4 = (1.0/24 + 48*edge2/32/720) * ln2 * ln2 * ln2 * ln2
)

func (s *Softness) weight(gap float32) float32 {
	if !(gap >= s.Floor) {
		return 0
	}
	t := fma32(gap, s.Rate, shifter32)
	r := fma32(gap, s.Rate, shifter32-t)
	p := fma32(fma32(fma32(fma32(power4, r, power3), r, power2), r, power1), r, 1)
	return math.Float32frombits(math.Float32bits(p) + math.Float32bits(t)<<23)
}

// log32 returns the logarithm of x ≥ 1, as k·log 2 + 2·artanh((m − 1)/(m + 1)) with x = 2^k·m.
func log32(x float32) float32 {
	k := (math.Float32bits(x) - math.Float32bits(math.Sqrt2/2)) >> 23
	m := math.Float32frombits(math.Float32bits(x) - k<<23)
	s := (m - 1) / (m + 1)
	s2 := s * s
	p := fma32(fma32(fma32(2.0/7, s2, 2.0/5), s2, 2.0/3), s2, 2)
	return fma32(float32(k), ln2, p*s)
}

// fma32 returns a·b + c with one rounding. In float64 the product is exact, and a sum that is
// rounded to odd can be rounded again without harm (Boldo and Melquiond, 2008).
func fma32(a, b, c float32) float32 {
	product := float64(float64(a) * float64(b))
	sum := product + float64(c)
	fromC := sum - product
	lost := (product - (sum - fromC)) + (float64(c) - fromC)
	bits := math.Float64bits(sum)
	switch {
	case lost == 0 || bits&1 == 1:
	case lost > 0 == (sum > 0):
		bits++
	default:
		bits--
	}
	return float32(math.Float64frombits(bits))
}

// soften sets, for each t of the tiles that have been sifted, u = T·log Σ exp((h + t·s)/T), and du
// to the mean of dh under those terms.
func soften(u, du, dh []float32, tiles []Tile, d *Division, s *Softness) {
	x, y, z, h := split(d.Cloud)
	for n, b := range d.Balls {
		list := d.List(n)
		t := &tiles[b.Tile]
		for lane := range Lanes32 {
			best := float32(math.Inf(-1))
			for k, i := range list {
				d.Scores[k] = fma32(t[2][lane], z[i], fma32(t[1][lane], y[i], fma32(t[0][lane], x[i], h[i])))
				best = max(best, d.Scores[k])
			}
			var sum, change float32
			for k, i := range list {
				if w := s.weight(d.Scores[k] - best); w > 0 {
					sum += w
					change = fma32(w, dh[i], change)
				}
			}
			u[int(b.Tile)*Lanes32+lane] = fma32(log32(sum), s.T, best)
			du[int(b.Tile)*Lanes32+lane] = change / sum
		}
	}
}

// weigh sums w·x, w·y, w·z and w over a cloud, lane by lane, where w is the weight of h − top.
func weigh(sums *[4][Lanes32]float32, cloud []float32, top float32, s *Softness) {
	*sums = [4][Lanes32]float32{}
	x, y, z, h := split(cloud)
	for i := range h {
		lane := i % Lanes32
		w := s.weight(h[i] - top)
		sums[0][lane] = fma32(w, x[i], sums[0][lane])
		sums[1][lane] = fma32(w, y[i], sums[1][lane])
		sums[2][lane] = fma32(w, z[i], sums[2][lane])
		sums[3][lane] += w
	}
}
