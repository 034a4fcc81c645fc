package simd

import (
	"math"
	"slices"
	"testing"
	"unsafe"

	"github.com/datline/datline/internal/repro"
)

// arena hands out aligned slices of noise with more noise between them, so that comparing whole
// arenas also shows a kernel that writes out of bounds.
type arena[F float32 | float64] struct {
	all  []F
	used int
}

func newArena[F float32 | float64](seed int) *arena[F] {
	all, s := make([]F, 1<<14), repro.Stream(seed)
	skip := -int(uintptr(unsafe.Pointer(&all[0]))) & 63 / int(unsafe.Sizeof(all[0]))
	all = all[skip:][:len(all)-16]
	for i := range all {
		all[i] = F(s.Symmetric())
	}
	return &arena[F]{all: all}
}

func (a *arena[F]) take(n int) []F {
	a.used += (n+15)&^15 + 16
	return a.all[a.used-(n+15)&^15:][:n:n]
}

func agreeWithPortable[F float32 | float64](t *testing.T, kernels map[string]func(*Set, *arena[F])) {
	for name, run := range kernels {
		for seed := range 20 {
			want := newArena[F](seed)
			if run(&portable, want); slices.Equal(want.all, newArena[F](seed).all) {
				t.Fatalf("%s changed nothing", name)
			}
			for _, k := range accelerated() {
				got := newArena[F](seed)
				if run(k, got); !slices.Equal(got.all, want.all) {
					t.Fatalf("%s: %s differs from the portable kernel", name, k.Name)
				}
			}
		}
	}
}

func TestSumProductKernelsAgreeWithPortable(t *testing.T) {
	const n = 5 * Lanes64
	type lanes = [Lanes64]float64
	agreeWithPortable(t, map[string]func(*Set, *arena[float64]){
		"Field": func(k *Set, a *arena[float64]) { k.Field(a.take(n), a.take(3*n), &[4]float64{400, -300, 1, -710}) },
		"Absorb": func(k *Set, a *arena[float64]) {
			a.all[0] = k.Absorb(a.take(n), a.take(n), 2, 0.3)
			a.all[1] = k.AbsorbPair(a.take(n), a.take(n), a.take(n), a.take(n), 4, 0.3)
		},
		"Moments": func(k *Set, a *arena[float64]) {
			k.Moments((*[4]lanes)(unsafe.Pointer(&a.take(32)[0])), a.take(n), a.take(3*n))
		},
		"Pack": func(k *Set, a *arena[float64]) { k.Pack(a.take(8*n), a.take(8*n), (*lanes)(a.take(8)), 0.1) },
		"Hadamard": func(k *Set, a *arena[float64]) {
			for _, transform := range k.Hadamard {
				transform(a.take(8*n), a.take(8*n), []int32{9, 2, 4, 7, 1, 0, 39, 3}, []int32{5, 4, 3, 2, 1, 0, 38, 39})
			}
		},
		"Product": func(k *Set, a *arena[float64]) {
			k.Product(a.take(Strips*8*n), a.take(Strips*8*n), a.take(2*PanelRows*7), 7, 8*n)
		},
		"Sums": func(k *Set, a *arena[float64]) { k.Sums((*lanes)(a.take(8)), a.take(8*n)) },
		"SumRatios": func(k *Set, a *arena[float64]) {
			k.SumRatios((*Ratios)(unsafe.Pointer(&a.take(24)[0])), a.take(8*n), a.take(8*n))
		},
		"Emit": func(k *Set, a *arena[float64]) {
			var rows [Lanes64][]float64
			for i := range rows {
				rows[i] = a.take(n)
			}
			k.Emit(&rows, a.take(8*n), a.take(8*n), (*Blend)(unsafe.Pointer(&a.take(24)[0])))
		},
		"ExpColumns": func(k *Set, a *arena[float64]) { k.ExpColumns(a.take(8*n), -1.5) },
		"Approach":   func(k *Set, a *arena[float64]) { k.Approach(a.take(n), a.take(n), 0.1) },
	})
}

// Search, Sift, Narrow and Soften are held against the full search in package update.
func TestMaxSumKernelsAgreeWithPortable(t *testing.T) {
	const n = 3 * Lanes32
	type lanes = [Lanes32]float32
	agreeWithPortable(t, map[string]func(*Set, *arena[float32]){
		"Linear": func(k *Set, a *arena[float32]) { k.Linear(a.take(n), a.take(CloudRows*n), (*[3]float32)(a.take(3))) },
		"Add":    func(k *Set, a *arena[float32]) { k.Add(a.take(n), a.take(n), a.take(n)) },
		"Scale":  func(k *Set, a *arena[float32]) { k.Scale(a.take(n), 0.3) },
		"Weigh": func(k *Set, a *arena[float32]) {
			k.Weigh((*[4]lanes)(unsafe.Pointer(&a.take(64)[0])), a.take(CloudRows*n), 1, &Softness{Rate: 9, Floor: -1.5})
		},
		"Shift": func(k *Set, a *arena[float32]) { k.Shift(a.take(n), a.take(n), 0.3, (*lanes)(a.take(16))) },
		"Total": func(k *Set, a *arena[float32]) { k.Total((*lanes)(a.take(16)), a.take(n)) },
		"Argmax": func(k *Set, a *arena[float32]) {
			u := a.take(n)
			a.all[0] = float32(k.Argmax(u))
			u[40], u[23], u[24] = 2, 2, 2
			a.all[1] = float32(k.Argmax(u))
		},
		"Distinct, Fit and Refine": func(k *Set, a *arena[float32]) {
			stencils := unsafe.Slice((*Stencil)(unsafe.Pointer(&a.take(48 * n)[0])), n)
			arg, winners := make([]int32, n), make([]int32, n+Lanes32)
			for i := range stencils {
				arg[i] = int32(math.Abs(float64(a.all[i])) * (n - 1))
				stencils[i].Points = [5]int32{1, int32(i), 7, n - 1, arg[i]}
			}
			records := unsafe.Slice((*Record)(unsafe.Pointer(&a.take(24 * n)[0])), n)
			k.Fit(records, stencils, a.take(n), a.take(n), winners[:k.Distinct(winners, make([]int32, n), arg)])
			k.Refine(a.take(n), a.take(n), a.take(n), arg, unsafe.Slice((*Tile)(unsafe.Pointer(&a.take(3 * n)[0])), 3), records, &Guard{Reach: 1, Flat: -1})
		},
	})
}

func TestSinglePrecisionFunctions(t *testing.T) {
	s := Softness{Rate: math.Log2E, Floor: -20}
	for x := float32(0); x < 20; x += 0.0137 {
		if got := float64(s.weight(-x)) / math.Exp(-float64(x)); math.Abs(got-1) > 5e-6 {
			t.Fatalf("exp(−%v) is off by the factor %v", x, got)
		}
		if y := 1 + x*x*x; math.Abs(float64(log32(y, 0))-math.Log(float64(y))) > 1e-6 {
			t.Fatalf("log %v is %v", y, log32(y, 0))
		}
	}
	// The product is just short of half a unit in the last place. Rounding twice would go up.
	if got := fma32(1+0x1p-23, 0x1p-24-0x1p-47, 1+0x1p-23); got != 1+0x1p-23 {
		t.Errorf("%x", got)
	}
}
