package update

import (
	"math"
	"slices"

	"github.com/datline/datline/grids"
	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/solvers/internal/simd"
)

// rescaling returns the power of two that brings largest to about 2^Headroom.
func rescaling(largest float64) float64 {
	exponent := int(math.Float64bits(largest)>>52) - 1023
	return math.Float64frombits(uint64(min(simd.Headroom-exponent, 1023)+1023) << 52)
}

// marginal multiplies the weight of the site's field by its incoming messages. It leaves the product, which is the
// unnormalized cavity marginal, in the given lane of w.marginals[0]. The companion's product goes to w.marginals[1].
// The product is rescaled after each factor, so any number of inputs works.
func (w *sumProductWorker) marginal(p *Planes, mode Mode, s *Site, lane int) {
	k := w.kernels
	h := w.marginals[0][lane*w.padded:][:w.padded]
	dh := w.marginals[1][lane*w.padded:][:w.padded]
	x, y, z := float64(w.beta*s.Field[0]), float64(w.beta*s.Field[1]), float64(w.beta*s.Field[2])
	peak := float64(math.Sqrt(math.FMA(z, z, math.FMA(y, y, x*x))) * w.radius)
	w.field[0], w.field[1], w.field[2], w.field[3] = x, y, z, -peak
	k.Field(h, w.points, &w.field)
	switch mode {
	case Tangent, Walker:
		clear(dh)
	case Twin:
		copy(dh, h)
	}
	scale := 1.0
	twinScale := 1.0
	for i := range s.In {
		message, companion := p.input(mode, s, i)
		v := view[float64](message)
		if mode.linear() && companion != nil {
			scale = rescaling(k.AbsorbPair(h, dh, v, view[float64](companion), scale, w.floor))
			twinScale = scale
			continue
		}
		scale = rescaling(k.Absorb(h, v, scale, w.floor))
		if mode == Twin {
			twinScale = rescaling(k.Absorb(dh, view[float64](companion), twinScale, w.floor))
		}
	}
	// An entry that fell below the floor has become 0, although later factors might have made it large again. The
	// product is then redone in logarithms. That happens only at a very low T, and even there it is rare.
	deepest := math.FMA(float64(len(s.In)-1), w.span, peak+peak)
	fieldUnderflows := peak+peak > -simd.LowestField
	mayUnderflow := deepest > w.depth
	if fieldUnderflows || mayUnderflow && slices.Contains(h[:w.n], 0) {
		if mode.linear() {
			w.marginalByLogarithms(h, dh, p, mode, 0, s)
		} else {
			w.marginalByLogarithms(h, nil, p, mode, 0, s)
		}
		if mode == Twin {
			w.marginalByLogarithms(dh, nil, p, mode, 1, s)
		}
		scale = 1
		twinScale = 1
	}
	w.scale[0][lane] = scale
	w.scale[1][lane] = twinScale
	if mode == Messages {
		s.Outcome.Magnetization = w.magnetization(h)
	}
}

// marginalByLogarithms computes the cavity marginal h in logarithms, which is slow but cannot underflow. It takes the
// messages from the given plane. If dh is not nil, it receives the perturbation of h.
func (w *sumProductWorker) marginalByLogarithms(h, dh []float64, p *Planes, mode Mode, plane int, s *Site) {
	h = h[:w.n]
	for i := range h {
		at := w.points[i/lanes*3*lanes+i%lanes:]
		h[i] = w.beta * s.Field.Dot(grids.Vec{at[0], at[lanes], at[2*lanes]})
	}
	clear(dh)
	for in := range s.In {
		message, companion := p.input(mode, s, in)
		if plane == 1 {
			message = companion
		}
		for i, v := range view[float64](message)[:w.n] {
			h[i] += repro.Log(v)
			if dh != nil && companion != nil {
				dh[i] += view[float64](companion)[i] / v
			}
		}
	}
	top := slices.Max(h)
	for i := range h {
		h[i] = repro.ScaledExp(max(h[i]-top, simd.LowestField), simd.Headroom)
		if dh != nil {
			dh[i] *= h[i]
		}
	}
}

func (w *sumProductWorker) magnetization(h []float64) grids.Vec {
	clear(h[w.n:])
	w.kernels.Moments(&w.moments, h, w.points)
	var sums [4]float64
	for i := range sums {
		for _, x := range w.moments[i] {
			sums[i] += x
		}
	}
	return grids.Vec(sums[:3]).Scale(1 / sums[3])
}
