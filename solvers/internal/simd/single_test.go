package simd

import (
	"math"
	"testing"
	"unsafe"
)

func heatAt(temperature, depth float64) Softness {
	return Softness{T: float32(temperature), Rate: float32(math.Log2E / temperature), Floor: float32(-depth * temperature)}
}

// groupIn returns a group that is not full, and whose members have from none to three inputs. Its grid has 41 points.
func groupIn(a *arena[float32]) *Group {
	const points, padded = 41, 3 * Lanes32
	block := func() []float32 { return a.take(padded * BlockRows) }
	g := &Group{Spins: a.take(spinRows * padded), Share: 1. / points, Heat: heatAt(0.03, DepthBits*math.Ln2)}
	g.Weights, g.Slopes, g.Sums, g.Changes = block(), block(), block(), block()
	for i := range padded {
		present := &g.Spins[(i/Lanes32*spinRows+3)*Lanes32+i%Lanes32]
		*present = 0
		if i < points {
			*present = 1
		}
	}
	for i, sum := range g.Sums {
		g.Sums[i] = float32(math.Exp2(math.Round(60*float64(sum)))) * (2 + sum)
	}
	row := func() *float32 { return unsafe.SliceData(a.take(padded)) }
	for n := range BlockRows - 3 {
		m := Member{Message: row(), Change: row(), Field: [3]float32(a.take(3))}
		for input := range n % 4 {
			m.Messages = append(m.Messages, row())
			if input != 1 {
				m.Changes = append(m.Changes, row())
			}
		}
		g.Members = append(g.Members, m)
	}
	return g
}

// onGroup runs a kernel on a group, and copies what the members report to the arena.
func onGroup(a *arena[float32], kernel func(*Group)) {
	g := groupIn(a)
	kernel(g)
	for _, m := range g.Members {
		copy(a.take(5), append(m.Moments[:], m.Squares))
	}
}

func TestSinglePrecisionKernelsAgreeWithPortable(t *testing.T) {
	const n = 3 * Lanes32
	agreeWithPortable(t, map[string]func(*Set, *arena[float32]){
		"Marginals":        func(k *Set, a *arena[float32]) { onGroup(a, k.Marginals[0]) },
		"linear Marginals": func(k *Set, a *arena[float32]) { onGroup(a, k.Marginals[1]) },
		"Centres":          func(k *Set, a *arena[float32]) { onGroup(a, k.Centres) },
		"Energies":         func(k *Set, a *arena[float32]) { onGroup(a, k.Energies[0]) },
		"linear Energies":  func(k *Set, a *arena[float32]) { onGroup(a, k.Energies[1]) },
		"Cross": func(k *Set, a *arena[float32]) {
			var columns []int32
			for point := range 41 {
				columns = append(columns, int32(InBlock(0, point)))
			}
			k.Cross(a.take(n*BlockRows), a.take(n*BlockRows), a.take(n*len(columns)), columns)
		},
		"TwoStates": func(k *Set, a *arena[float32]) {
			for _, temperature := range []float64{0.01, 0.3, 10} {
				heat := heatAt(temperature, 40)
				fields, couplings := a.take(n), a.take(n)
				fields[0], fields[1] = 0, couplings[1]
				k.TwoStates(fields, a.take(n), couplings, &heat)
			}
		},
	})
}

func TestTwoStatesIsTheCavityEquationOfIsingSpins(t *testing.T) {
	const n = 4 * Lanes32
	for _, temperature := range []float64{0.15, 0.6, 5} {
		a, heat := newArena[float32](1), heatAt(temperature/2, 40)
		hs, js, changes := a.take(n), a.take(n), a.take(n)
		var want [n][3]float64
		for i := range want {
			th, tj := math.Tanh(float64(hs[i])/temperature), math.Tanh(float64(js[i])/temperature)
			slope := tj * (1 - th*th) / (1 - th*th*tj*tj)
			want[i] = [3]float64{temperature * math.Atanh(th*tj), slope * float64(changes[i]), th}
		}
		portable.TwoStates(hs, changes, js, &heat)
		for i := range want {
			for part, got := range []float32{hs[i], changes[i], js[i]} {
				if !(math.Abs(float64(got)-want[i][part]) < 1e-6) {
					t.Fatalf("T = %v: result %d of update %d is %v, want %v", temperature, part, i, got, want[i][part])
				}
			}
		}
	}
}
