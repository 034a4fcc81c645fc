package update

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/datline/datline/grids"
	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/solvers/internal/plain"
	"github.com/datline/datline/solvers/internal/simd"
)

// prunedUpdate sends one message, with its change, through a rule.
func prunedUpdate(r *Pruned, in plain.Message, positive bool, strength float64) (out plain.Message) {
	p := &Planes{RowBytes: r.RowBytes(), Data: [2][]byte{aligned[byte](2 * r.RowBytes()), aligned[byte](2 * r.RowBytes())}}
	r.Write(p.Row(0, 0), in.Value)
	r.Write(p.Row(1, 0), in.Change)
	r.NewWorker().Update(p, Tangent, Variant{Positive: positive}, []Site{{In: []int32{0}, Out: 1, Strength: strength, Outcome: new(Outcome)}})
	out = plain.Message{Value: make([]float64, r.n), Change: make([]float64, r.n)}
	r.Read(out.Value, p.Row(0, 1))
	r.Read(out.Change, p.Row(1, 1))
	return out
}

func TestPrunedSumKeepsItsBoundOnEveryShape(t *testing.T) {
	sphere, err := grids.Sphere(context.Background(), grids.Lattice{M: 5, N: 2}, 1)
	if err != nil {
		t.Fatal(err)
	}
	clock, _ := grids.Clock(100)
	const j = 0.7
	for name, shape := range shapes {
		for n, c := range []struct {
			grid               *grids.Grid
			t, scale, strength float64
		}{{sphere, 0.035, 1, 1}, {sphere, 0.003, 3, 1}, {sphere, 0.5, 1, 2.5}, {sphere, 0.02, 0.1, 1e-3}, {clock, 0.004, 1, 0.3}} {
			stream := repro.Stream(n)
			vec := func() grids.Vec { return grids.Vec{stream.Symmetric(), stream.Symmetric(), stream.Symmetric()} }
			a, b := vec(), vec()
			var in plain.Message
			for _, p := range c.grid.Points {
				in.Value = append(in.Value, float64(float32(c.scale*shape(p.Scale(c.grid.Radius()), a, b, stream.Symmetric()))))
				in.Change = append(in.Change, float64(float32(stream.Symmetric())))
			}
			want := plain.Site{Grid: c.grid, T: c.t, J: j * c.strength, In: []plain.Message{in}}.InLogarithms()
			var first plain.Message
			for k, set := range simd.Available() {
				got := prunedUpdate(NewPruned(set, c.grid, j, c.t), in, true, c.strength)
				if k == 0 {
					first = got
				} else if !slices.Equal(got.Value, first.Value) || !slices.Equal(got.Change, first.Change) {
					t.Errorf("%s, case %d: %s gives other bits", name, n, set.Name)
				}
			}
			// This is a tenth of the bound on what is left out, and the rounding of the energies.
			relative := 1e-4 + 2e-6*max(c.scale, 1)/c.t
			for i, u := range want.Value {
				if !(math.Abs(first.Value[i]-u) <= relative*c.t && math.Abs(first.Change[i]-want.Change[i]) <= relative) {
					t.Fatalf("%s, case %d, output %d: %v and %v, want %v and %v", name, n, i, first.Value[i], first.Change[i], u, want.Change[i])
				}
			}
		}
	}
}

// The worst message is a spike on a plateau that lies just below the cutoff.
func TestPrunedSumMeetsItsBoundInTheWorstCase(t *testing.T) {
	g, _ := grids.Clock(400)
	const j, temperature = 0.7, 0.01
	var in plain.Message
	for _, p := range g.Points {
		in.Value = append(in.Value, -j*2*p.Dot(g.Points[0])-1.001*Cutoff(400)*temperature)
		in.Change = append(in.Change, 1)
	}
	in.Value[7] += 1.001 * Cutoff(400) * temperature
	in.Change[7] = 0
	got := prunedUpdate(NewPruned(simd.Available()[0], g, j, temperature), in, true, 1)
	want := plain.Site{Grid: g, T: temperature, J: j, In: []plain.Message{in}}.InLogarithms()
	if lost := (want.Value[0] - got.Value[0]) / temperature; lost < math.Exp(-7)/2 || lost > math.Exp(-7) {
		t.Errorf("%v of the sum is left out", lost)
	}
}
