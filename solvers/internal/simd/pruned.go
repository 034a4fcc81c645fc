package simd

import "math"

// soften is the pruned sum for the tiles of a division, which Sift has been applied to. For each vector t of these
// tiles, it sets u = T·log Σ exp((h + t·s)/T), summed over the points that have passed. It sets du to the mean of dh
// under those terms.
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
			u[int(b.Tile)*Lanes32+lane] = fma32(log32(sum, 0), s.T, best)
			du[int(b.Tile)*Lanes32+lane] = change / sum
		}
	}
}

// weigh sums w·x, w·y, w·z and w over a cloud, with a partial sum in each lane. w is the weight exp((h − top)/T).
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
