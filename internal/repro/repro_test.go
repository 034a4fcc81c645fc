package repro

import (
	"math"
	"testing"
)

func TestFunctionsAgreeWithTheStandardLibrary(t *testing.T) {
	s := Stream(1)
	for range 100000 {
		x := 700 * s.Symmetric() * s.Float64()
		if got, want := Exp(x), math.Exp(x); math.Abs(got/want-1) > 7e-16 {
			t.Fatalf("Exp(%v) = %v, want %v", x, got, want)
		}
		y := math.Exp(x * s.Float64())
		if got, want := Log(y), math.Log(y); math.Abs(got-want) > 7e-16*math.Abs(want) {
			t.Fatalf("Log(%v) = %v, want %v", y, got, want)
		}
		n := 1 + s.IntN(1000)
		k := s.IntN(n)
		cos, sin := Turn(k, n)
		wantSin, wantCos := math.Sincos(2 * math.Pi * float64(k) / float64(n))
		if math.Hypot(cos-wantCos, sin-wantSin) > 2e-15 {
			t.Fatalf("Turn(%d, %d) = %v, %v, want %v, %v", k, n, cos, sin, wantCos, wantSin)
		}
	}
	if Exp(-800) != 0 || !math.IsInf(Exp(800), 1) || !math.IsInf(Log(0), -1) || Pow(0, 2) != 0 || Pow(0, 0) != 1 {
		t.Error("a limiting value is wrong")
	}
}

func TestNeighbouringStreamsAreUncorrelatedNormals(t *testing.T) {
	const n = 200000
	var mean, variance, lagged, previous float64
	for i := range n {
		s := Stream(7).Sub(i / 100).Sub(i % 100)
		x, _ := s.Normals()
		mean, variance, lagged, previous = mean+x/n, variance+x*x/n, lagged+x*previous/n, x
	}
	if limit := 4 / math.Sqrt(n); math.Abs(mean) > limit || math.Abs(lagged) > limit || math.Abs(variance-1) > math.Sqrt2*limit {
		t.Errorf("mean %v, variance %v, lag-one correlation %v", mean, variance, lagged)
	}
}
