package solvers

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/datline/datline/fitting"
	"github.com/datline/datline/grids"
	"github.com/datline/datline/solvers/internal/plain"
)

func states(q int) *grids.Grid { return must(grids.Discrete(q)) }

func measureUniform(t *testing.T, g *grids.Grid, m Model, chain bool, members, steps int) fitting.Estimate {
	how := NewMeasurement(UniformResponse{Chain: chain})
	how.Population, how.Equilibration, how.Discard, how.Steps = members, 10, 30, steps
	s := must(LogLambda(t.Context(), g, m, how)).LogLambda
	return fitting.Estimate{Value: logGrowth(s.Value, 1), Err: s.Err / 2} // Near the root, log Λ is half of log λ.
}

// meanCosine is f, summed over the states of a grid.
func meanCosine(g *grids.Grid, kappa float64) float64 {
	var sum, total float64
	for _, s := range g.Points {
		cos := s.Dot(g.Points[0])
		sum += cos * math.Exp(kappa*cos)
		total += math.Exp(kappa * cos)
	}
	return sum / total
}

// In the paramagnet at H = 0, the mean response grows by B·⟨f⟩ in a generation.
func TestUniformResponseHasItsClosedForm(t *testing.T) {
	for _, c := range []struct {
		grid *grids.Grid
		Model
	}{
		{states(2), Model{Graph: z3, T: 1, Coupling: PlusMinus, Bias: 0.8}},
		{states(2), Model{Graph: poisson, T: 1.1, Coupling: Normal, Bias: 1.5}},
		{states(2), single(Model{Graph: z3, T: 1, Coupling: PlusMinus, Bias: 0.8})},
		{states(2), single(Model{Graph: poisson, T: 1.1, Coupling: Normal, Bias: 1.5})},
		{states(3), Model{Graph: z3, T: 1.3, Coupling: PlusMinus, Bias: 0.8}},
		{states(5), Model{Graph: z3, T: 1.1, Coupling: Normal, Bias: 2}},
		{sphere(12), Model{Graph: z3, T: 1.1, Coupling: PlusMinus, Bias: 1}},
	} {
		kappa := float64(c.grid.Dim) * c.Graph.J() / c.T
		mean := (1+c.Bias)/2*meanCosine(c.grid, kappa) + (1-c.Bias)/2*meanCosine(c.grid, -kappa)
		if c.Coupling == Normal {
			mean = 0
			for x := -8.0; x < 8; x += 0.01 {
				j := (c.Bias + x) / math.Hypot(1, c.Bias)
				mean += 0.01 * math.Exp(-x*x/2) / math.Sqrt(2*math.Pi) * meanCosine(c.grid, kappa*j)
			}
		}
		want := math.Log(c.Graph.Branching() * mean)
		for _, chain := range []bool{false, true}[:2-len(c.grid.Points)%2] {
			got := measureUniform(t, c.grid, c.Model, chain, 2000, 96)
			if !(math.Abs(got.Value-want) < 3*got.Err+1e-4 && got.Err < 0.004) {
				t.Errorf("on %d points, chain %v: log Λ is %v, want %v", len(c.grid.Points), chain, got, want)
			}
		}
	}
}

// plainUniform returns log Λ by the plain twin, for ±J in a field of fixed norm at Z = 3.
func plainUniform(g *grids.Grid, m Model) fitting.Estimate {
	random := rand.New(rand.NewPCG(1, 2))
	flat := slices.Repeat([]float64{1}, len(g.Points))
	f := plain.Ferromagnet{Members: slices.Repeat([]plain.Responsive{{Value: flat}}, 2000), Random: random}
	f.Draw = func() (plain.Site, int) {
		sin, cos := math.Sincos(2 * math.Pi * random.Float64())
		if g.Dim == 1 {
			sin, cos = 0, math.Copysign(1, cos)
		}
		j := math.Copysign(m.Graph.J(), (1+m.Bias)/2-random.Float64())
		return plain.Site{Grid: g, T: m.T, J: j, Field: grids.Vec{cos, sin}.Scale(m.H)}, 2
	}
	var growths []float64
	for range 18 {
		f.Excite()
		var means []float64
		for range 8 {
			means = append(means, f.Step())
		}
		growths = append(growths, math.Log(means[7]/means[2])/5)
	}
	return fitting.BlockMean(growths[2:], 1)
}

// These points lie inside the ferromagnet, where a population that is left alone would magnetize.
func TestUniformResponseMatchesItsPlainTwin(t *testing.T) {
	for _, c := range []struct {
		grid *grids.Grid
		Model
	}{
		{states(2), Model{T: 0.5, H: 0.3, Bias: 0.9}},
		{states(3), Model{T: 0.5, H: 0.5, Bias: 0.9}},
		{states(6), Model{T: 0.4, H: 0.45, Bias: 0.9}},
	} {
		t.Run(fmt.Sprint(len(c.grid.Points)), func(t *testing.T) {
			t.Parallel()
			c.Graph, c.Coupling = z3, PlusMinus
			want := plainUniform(c.grid, c.Model)
			for _, chain := range []bool{false, true}[:2-len(c.grid.Points)%2] {
				got := measureUniform(t, c.grid, c.Model, chain, 2000, 96)
				err := math.Hypot(got.Err, want.Err)
				if !(math.Abs(got.Value-want.Value) < 3*err && err < 0.006 && want.Value > 5*err) {
					t.Errorf("chain %v: log Λ is %v, want %v, which should be positive", chain, got, want)
				}
			}
		})
	}
}

func TestUniformResponseRefusesWhatHasNone(t *testing.T) {
	ferro := Model{Graph: z3, T: 0.5, Coupling: PlusMinus, Bias: 1}
	inField, fair := ferro, ferro
	inField.Field, inField.H = Uniform, 0.1
	fair.Bias = 0
	for want, c := range map[string]struct {
		grid *grids.Grid
		Model
		chain bool
	}{
		"magnetizes the spins at every T": {states(2), inField, false},
		"favour alignment":                {states(2), fair, false},
		"lacks antipodes":                 {sphere(72), ferro, false},
		"use method: linearized":          {states(5), ferro, true},
	} {
		_, err := LogLambda(t.Context(), c.grid, c.Model, NewMeasurement(UniformResponse{Chain: c.chain}))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v, want %q", err, want)
		}
	}
}

// A rotation of the XY ferromagnet costs nothing. Sweeps that did not scramble their signs would find it, and give 0.
func TestSweepsAgreeWithTheChainInAFerromagnet(t *testing.T) {
	for _, m := range []Model{
		{Graph: z3, T: 0.8, Coupling: PlusMinus, Bias: 0.9},
		{Graph: z3, T: 0.7, Coupling: Normal, Bias: 2},
	} {
		var found []fitting.Estimate
		for _, method := range []Method{Linearized{}, AlongChain{}} {
			how := NewMeasurement(method)
			how.Population, how.Discard = 3000, 20
			found = append(found, must(LogLambda(t.Context(), states(12), m, how)).LogLambda)
		}
		err := math.Hypot(found[0].Err, found[1].Err)
		if !(math.Abs(found[0].Value-found[1].Value) < 3*err && err < 0.005 && found[0].Value < -0.05) {
			t.Errorf("with the bias %v, sweeps give %v and the chain %v", m.Bias, found[0], found[1])
		}
	}
}

func TestTheNetMagnetizationCountsOnlyWhatLasts(t *testing.T) {
	steady, noise := slices.Repeat([]float64{0.6}, 16), slices.Repeat([]float64{0.02}, 16)
	if got := netMean(steady, slices.Repeat([]float64{0.59}, 16)); math.Abs(got.Value-0.6) > 1e-12 || got.Err > 1e-4 {
		t.Errorf("a ferromagnet has %v", got)
	}
	if got := netMean(noise, make([]float64, 16)); got.Value != 0 || math.Abs(got.Err-0.02) > 1e-12 {
		t.Errorf("a paramagnet has %v", got)
	}
}
