package update

import "math"

// nowhere takes the place of a plane for a function that is measured but not stored.
const nowhere = -1

// normalize writes the new rows of the sites, and sets their outcomes. The strip a has the unnormalized messages, and
// the strip b has their companions. A message or a twin is stored with the sum 1, and a perturbation with the sum 0.
func (w *sumProductWorker) normalize(p *Planes, mode Mode, sites []Site, a, b []float64) {
	z := &w.totals[0]
	dz := &w.totals[1] // In mode Twin this is the sum of the twin.
	// emit stores weightA·a + weightB·b in a plane. It leaves the sum of squares of each lane in w.blend.
	emit := func(plane int, a, b []float64, weights func(lane int) (weightA, weightB float64)) {
		for lane := range w.rows {
			w.rows[lane] = w.sink
			w.blend.A[lane] = 0
			w.blend.B[lane] = 0
			if lane < len(sites) {
				w.blend.A[lane], w.blend.B[lane] = weights(lane)
				if plane != nowhere {
					w.rows[lane] = view[float64](p.Row(plane, sites[lane].Out))
				}
			}
		}
		w.kernels.Emit(&w.rows, a, b, &w.blend)
	}
	rms := func(lane int) float64 { return math.Sqrt(w.blend.Squares[lane] / float64(w.n)) }

	emit(0, a, a, func(lane int) (float64, float64) { return 1 / z[lane], 0 })
	for lane := range sites {
		w.pull(&sites[lane].Outcome.Pull, a, lane)
	}
	switch mode {
	case Messages:
		return
	case Walker:
		w.measureWalkers(sites, a, b)
		emit(1, a, b, func(lane int) (float64, float64) {
			o := sites[lane].Outcome
			if o.Size == 0 {
				return 0, 0
			}
			scale := 1 / z[lane] / o.Distance
			return -w.ratios.Centre[lane] * scale, scale
		})
		return
	case Tangent:
		emit(1, a, b, func(lane int) (float64, float64) { return -dz[lane] / z[lane] / z[lane], 1 / z[lane] })
	case Twin:
		for lane := range sites {
			sites[lane].Outcome.Size = rms(lane)
		}
		emit(1, b, b, func(lane int) (float64, float64) { return 1 / dz[lane], 0 })
		emit(nowhere, a, b, func(lane int) (float64, float64) { return 1 / z[lane], -1 / dz[lane] })
	}
	for lane := range sites {
		sites[lane].Outcome.Distance = rms(lane)
	}
}

// measureWalkers sets the Distance of each site to the standard deviation over the grid of δν̂/ν̂, which is b/a − δz/z.
// It sets Size to 1, the norm with which the perturbation is stored, or to 0 if the perturbation has vanished.
func (w *sumProductWorker) measureWalkers(sites []Site, a, b []float64) {
	r := &w.ratios
	for lane := range sites {
		r.Centre[lane] = w.totals[1][lane] / w.totals[0][lane]
	}
	w.kernels.SumRatios(r, a[:w.n*lanes], b)
	for lane := range sites {
		s := &sites[lane]
		mean := r.Sums[lane] / float64(w.n)
		variance := math.FMA(-mean, mean, r.Squares[lane]/float64(w.n))
		s.Outcome.Distance = math.Sqrt(max(variance, 0))
		s.Outcome.Size = 0
		if variance > 0 {
			s.Outcome.Size = 1
		}
	}
}
