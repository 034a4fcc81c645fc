package simd

import (
	"math"
	"testing"
	"unsafe"
)

// words returns noise as integers. They are compared as numbers of the arena, so a test must make them
// ordinary numbers again with [asNumbers]: some integers have the bits of a NaN.
func words[W ~uint64](a *arena[float64], n int) []W {
	return unsafe.Slice((*W)(unsafe.Pointer(&a.take(n)[0])), n)
}

// asNumbers moves the halves of each word to two numbers of the arena.
func asNumbers[W ~uint64](a *arena[float64], words []W) {
	halves := a.take(2 * len(words))
	for i, w := range words {
		halves[2*i], halves[2*i+1] = float64(w>>32), float64(uint32(w))
	}
	clear(words)
}

// onDisc runs a kernel on points of the unit disc.
func onDisc(a *arena[float64], n int, kernel func(x, y, z []float64)) {
	x, y, r2 := a.take(n), a.take(n), a.take(n)
	for i := range x {
		scale := 0.7 / float64(1+i*i*i)
		x[i] *= scale
		y[i] *= scale
		r2[i] = math.FMA(x[i], x[i], y[i]*y[i])
	}
	kernel(x, y, r2)
}

func TestRandomKernelsAgreeWithPortable(t *testing.T) {
	const n = 5 * Lanes64
	agreeWithPortable(t, map[string]func(*Set, *arena[float64]){
		"Spawn": func(k *Set, a *arena[float64]) {
			streams := words[Stream](a, n)
			k.Spawn(streams, math.Float64bits(a.all[0]), math.MaxUint32-7)
			asNumbers(a, streams)
		},
		"Choose": func(k *Set, a *arena[float64]) {
			for _, choices := range []uint64{1, 2, 4001, math.MaxUint32} {
				picks, streams := words[uint64](a, n), words[Stream](a, n)
				k.Choose(picks, streams, choices)
				asNumbers(a, picks)
				asNumbers(a, streams)
			}
		},
		"Square": func(k *Set, a *arena[float64]) {
			streams := words[Stream](a, n)
			k.Square(a.take(n), a.take(n), a.take(n), streams)
			asNumbers(a, streams)
		},
		"ToCircle":  func(k *Set, a *arena[float64]) { onDisc(a, n, k.ToCircle) },
		"ToSphere":  func(k *Set, a *arena[float64]) { onDisc(a, n, k.ToSphere) },
		"ToNormals": func(k *Set, a *arena[float64]) { onDisc(a, n, k.ToNormals) },
		"Grade":     func(k *Set, a *arena[float64]) { k.Grade(a.take(n), a.take(n), a.take(n), a.take(n), 32) },
		"CountTeeth": func(k *Set, a *arena[float64]) {
			const offset, spacing = 0.3, 0.013
			sums := a.take(n)
			for i := range sums {
				sums[i] = math.Abs(sums[i])
				if i%2 == 0 { // This sum lies on a tooth.
					sums[i] = (float64(i) + offset) * spacing
				}
			}
			k.CountTeeth(sums, offset, spacing)
		},
	})
}
