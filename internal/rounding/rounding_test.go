package rounding

import (
	"testing"
)

func TestRoundingIsSmallAgainstTheSpacing(t *testing.T) {
	for _, c := range []struct {
		name    string
		column  []float64
		classes int
	}{
		{"double precision", []float64{0.3, 0.30000000000000004}, 1},
		{"single precision", []float64{0.3, 0.300000012, 0.30000001, 0.4}, 2},
		{"a sum that should cancel", []float64{-0.1, 0, 5.5e-17, 0.1}, 3},
		{"a logarithmic scan", []float64{1e-9, 1e-8, 0.3, 0.300000012}, 3},
		{"two dates", []float64{2460000.1, 2460000.2}, 2},
		{"dates that are years apart", []float64{2460000.1, 2460000.2, 2469000.1}, 3},
		{"a date that was computed", []float64{2460000.1, 2460000.1000000005, 2460000.2}, 2},
		{"a fine scan", []float64{1.0000001, 1.0000002, 1.0000003}, 3},
		{"a scan that is refined in one place", []float64{2.2691851, 2.2691852, 2.26919, 3}, 4},
		{"femtoseconds", []float64{0, 1e-15, 2e-15}, 3},
		{"large whole numbers", []float64{1e15, 1e15 + 1}, 2},
	} {
		if got := Classes(c.column); len(got) != c.classes {
			t.Errorf("%s: %v, want %d classes", c.name, got, c.classes)
		}
	}
}

func TestOntoMovesOnlyRoundings(t *testing.T) {
	move := Onto([]float64{0.3, 2460000.1}, []float64{0.300000012, 0.4, 2460000.2})
	if move(0.300000012) != 0.3 || move(0.4) != 0.4 || move(2460000.2) != 2460000.2 {
		t.Error(move(0.300000012), move(0.4), move(2460000.2))
	}
}
