package solvers

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/datline/datline/fitting"
	"github.com/datline/datline/grids"
	"github.com/datline/datline/internal/physics"
	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/solvers/internal/plain"
	"github.com/datline/datline/solvers/internal/simd"
	"github.com/datline/datline/solvers/internal/update"
)

func (s scenario) chain(t testing.TB, k *simd.Set, size int, schedule Schedule) *Chain {
	p := must(newPopulation(k, s.grid, s.model, size))
	t.Cleanup(p.Close)
	if s.model.H > 0 {
		p.Randomize(1)
	}
	for step := range 8 {
		p.Equilibrate(1, step, 1)
	}
	c := must(NewChain(p, schedule, 2))
	t.Cleanup(c.Close)
	c.Start()
	return c
}

func walk(c *Chain, steps, cores int) (series []float64) {
	for range steps {
		series = append(series, must(c.Step(cores)))
	}
	return series
}

func walkersOf(c *Chain) (all []plain.Message) {
	p := c.background
	for n := range c.walkers {
		m := plain.Message{Value: make([]float64, len(p.grid.Points)), Change: make([]float64, len(p.grid.Points))}
		p.rule.Read(m.Value, c.planes.Row(messages, c.current+int32(n)))
		p.rule.Read(m.Change, c.planes.Row(companions, c.current+int32(n)))
		if p.model.Sum == singleSum { // Its rows keep an arbitrary constant.
			top := slices.Max(m.Value)
			for i := range m.Value {
				m.Value[i] -= top
			}
		}
		all = append(all, m)
	}
	return all
}

func linearScenarios() []scenario {
	return slices.DeleteFunc(scenarios(), func(s scenario) bool { return s.method != Linearized{} })
}

// shape returns a perturbation with its scale and its constant taken out.
func shape(m plain.Message, temperature float64) []float64 {
	values := slices.Clone(m.Change)
	for i := range values {
		if temperature > 0 {
			values[i] /= m.Value[i]
		}
	}
	mean, norm := fitting.Mean(values).Value, m.Norm(temperature)
	for i := range values {
		values[i] = (values[i] - mean) / norm
	}
	return values
}

// Every walker of a step is made again by the plain rule, from the move that the chain chose.
func TestChainStepMatchesThePlainTwin(t *testing.T) {
	for _, s := range linearScenarios() {
		for _, moment := range []float64{2, 0.25, 1, 1.5, 4} {
			t.Run(fmt.Sprint(s.name, ", moment ", moment), func(t *testing.T) { compareStep(t, s, moment) })
		}
	}
}

func compareStep(t *testing.T, s scenario, moment float64) {
	c := s.chain(t, must(simd.Select()), 40, Schedule{Walkers: 45, rate: 0.5})
	c.moment = physics.Moment(moment)
	walk(c, 4, 2)
	p, parents, stream := c.background, walkersOf(c), c.seed.Sub(c.steps)
	got := must(c.Step(2))
	background, zero := membersOf(p), make([]float64, len(s.grid.Points))
	var meanScore, total float64
	for _, score := range c.guide.scores {
		meanScore += score / float64(len(c.guide.scores))
	}
	// A growth is known only to the rounding of its rule. A low moment magnifies that where the growth is
	// near 0, as it can be on a grid that is far too coarse. slack adds up what that may do to the total.
	rounding, slack := 1e-14, 0.0
	if p.model.T > 0 && !p.model.probabilities() {
		rounding = 1e-6
	}
	outliers := 0
	for n, child := range walkersOf(c) {
		m := c.guide.chosen[n]
		members, field := c.drawMove(m.stream, nil)
		site := plainSite(p, field, c.variantOf(stream, c.guide.chosen, n), m.stream.Sub(0))
		site.J *= p.drawStrength(m.stream)
		for _, k := range members {
			site.In = append(site.In, plain.Message{Value: background[k].message, Change: zero})
		}
		site.In = append(site.In, parents[m.parent])
		want := plainRule(p.model, site)
		if !p.model.probabilities() {
			site.T = 0 // The norm is then that of δu.
		}
		growth := want.Norm(site.T) / parents[m.parent].Norm(site.T)
		total += math.Pow(growth, moment) * meanScore / m.score
		slack += (math.Pow(growth+rounding, moment) - math.Pow(growth, moment)) * meanScore / m.score
		if growth < 1e-4 { // The shape of so small a perturbation is only rounding.
			continue
		}
		wantShape := shape(want, site.T)
		for i, x := range shape(child, site.T) {
			scale := 1.0
			if site.T > 0 {
				scale = want.Value[i]
			}
			if !(math.Abs(child.Value[i]-want.Value[i]) <= 1e-5*scale && math.Abs(x-wantShape[i]) <= 2e-3) {
				outliers++
			}
		}
	}
	limit, tolerance := 0, 1e-6
	if !p.model.probabilities() { // float32 may settle a near tie the other way.
		limit, tolerance = 45*len(s.grid.Points)/2000, 2e-3
	}
	if outliers > limit {
		t.Errorf("%d entries differ from the twin's, more than %d", outliers, limit)
	}
	if want := math.Log(s.model.Graph.Branching() * total / 45); !(math.Abs(got-want) <= tolerance+slack/total) {
		t.Errorf("log Λ = %v, want %v", got, want)
	}
}

// The plain chain has no guide, draws its own disorder, and sizes its degrees by rejection.
func TestChainAgreesWithThePlainChain(t *testing.T) {
	mixed := must(WithDegrees([]float64{2: 3, 6: 1}))
	warm := scenario{"warm", sphere(12), Model{Graph: mixed, T: 0.3, H: 0.6, Field: Uniform, Coupling: PlusMinus}, nil}
	cold := scenario{"cold", must(grids.Clock(16)), Model{Graph: z3, H: 0.8, Rho: 1, Field: Gaussian}, nil}
	for _, s := range []struct {
		scenario
		moment float64
	}{{warm, 2}, {cold, 2}, {warm, 0.5}, {cold, 1}, {warm, 3}} {
		c := s.chain(t, must(simd.Select()), 300, Schedule{Walkers: 400, rate: 1e-9})
		c.moment = physics.Moment(s.moment)
		walk(c, 1, 1) // After one sweep the background stands still.
		p, noise := c.background, repro.Stream(9)
		background, zero := membersOf(p), make([]float64, len(s.grid.Points))
		twin := plain.Chain{
			Branching: s.model.Graph.Branching(),
			Moment:    s.moment,
			Walkers:   walkersOf(c),
			Rule:      func(site plain.Site) plain.Message { return plainRule(s.model, site) },
			Random:    rand.New(rand.NewPCG(1, 2)),
			Draw: func() plain.Site {
				var in []int32
				var variant update.Variant
				for len(in) <= noise.IntN(5) {
					in, variant = p.draw(&noise, nil)
				}
				site := plainSite(p, p.drawField(repro.Stream(noise.Uint64())), variant, 0)
				for _, k := range in[1:] {
					site.In = append(site.In, plain.Message{Value: background[k].message, Change: zero})
				}
				return site
			},
		}
		var series []float64
		for range 270 {
			series = append(series, math.Log(twin.Step()))
		}
		want, got := fitting.Mean(series[20:]), fitting.Mean(walk(c, 1020, 1)[20:])
		if sigma := math.Hypot(got.Err, want.Err); !(math.Abs(got.Value-want.Value) < 3*sigma && sigma < 0.006) {
			t.Errorf("%s: log Λ(%v) = %v, and the plain chain's is %v", s.name, s.moment, got, want)
		}
	}
}

func chainState(c *Chain) []byte {
	var b bytes.Buffer
	must(0, c.Save(&b))
	return b.Bytes()
}

func TestChainGivesTheSameBitsOnEveryKernelAndAfterARestore(t *testing.T) {
	schedule := Schedule{Walkers: 300, Discard: settlingSteps + 2, rate: 0.4}
	for _, s := range linearScenarios() {
		if len(s.grid.Points) > 100 && !s.model.DropEach {
			continue
		}
		first := s.chain(t, simd.Available()[0], 30, schedule)
		want := walk(first, 3, 1)
		for i, k := range simd.Available() {
			c := s.chain(t, k, 30, schedule)
			got := walk(c, 1, i+2)
			restored := s.chain(t, k, 30, schedule)
			must(0, restored.Restore(bytes.NewReader(chainState(c))))
			got = append(got, walk(restored, 2, i+2)...)
			if !slices.Equal(got, want) || !bytes.Equal(chainState(restored), chainState(first)) {
				t.Errorf("%s, %s on %d cores: %v, want %v and the same walkers", s.name, k.Name, i+2, got, want)
			}
		}
	}
}

// At T = 0 a perturbation shrinks by about √2 a step, and float32 ends after a few hundred.
func TestLongColdChainStaysInRange(t *testing.T) {
	s := scenario{"", must(grids.Clock(32)), Model{Graph: z3, H: 1, Rho: 1}, nil}
	series := walk(s.chain(t, must(simd.Select()), 200, Schedule{Walkers: 200, rate: 0.25}), 820, 1)
	early, late := fitting.Mean(series[20:220]), fitting.Mean(series[220:])
	if math.Abs(early.Value-late.Value) > 3*math.Hypot(early.Err, late.Err) {
		t.Errorf("log Λ goes from %v to %v", early, late)
	}
}

func TestChainFindsTheEigenvalueOfTheUniformSolution(t *testing.T) {
	for _, g := range []Graph{z3, poisson, must(WithDegrees([]float64{2: 1, 5: 1}))} {
		for _, temperature := range []float64{0.5, 0.9} {
			s := scenario{"", must(grids.Clock(24)), Model{Graph: g, T: temperature}, nil}
			series := walk(s.chain(t, must(simd.Select()), 20, s.model.Schedule(2, 20, 32, 0)), 30, 1)
			got, derivative := SweepGrowth(series[29])
			if want := ZeroFieldLogLambda(g, 2, temperature); math.Abs(got-want) > 1e-7 {
				t.Errorf("B = %v, T = %v: log λ = %v, want %v", g.Branching(), temperature, got, want)
			}
			if nearby, _ := SweepGrowth(series[29] + 1e-5); math.Abs((nearby-got)/1e-5-derivative) > 1e-4 {
				t.Errorf("the derivative at %v is %v, and a difference gives %v", got, derivative, (nearby-got)/1e-5)
			}
		}
	}
}

func TestResamplingIsFairAndSkipsZeros(t *testing.T) {
	weights := []float64{0, 0.1, 2.4, 0, 1.5, 0}
	counts := make([]float64, len(weights))
	picks := make([]int32, 8)
	for i := range 1000 {
		if mean := (&comb{kernels: must(simd.Select())}).resample(picks, weights, (float64(i)+0.5)/1000); mean != 4.0/6 {
			t.Fatalf("the mean weight is %v", mean)
		}
		for _, pick := range picks {
			counts[pick] += 0.001
		}
	}
	if !slices.EqualFunc(counts, weights, func(c, w float64) bool { return math.Abs(c-2*w) < 1e-9 }) {
		t.Errorf("the weights %v got %v picks", weights, counts)
	}
}
