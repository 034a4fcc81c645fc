package solvers

import (
	"flag"
	"math"
	"testing"

	"github.com/datline/datline/fitting"
	"github.com/datline/datline/grids"
	"github.com/datline/datline/solvers/internal/plain"
	"github.com/datline/datline/solvers/internal/simd"
	"github.com/datline/datline/solvers/internal/update"
)

var full = flag.Bool("full", false, "run at full size")

// shadow repeats all that a chain does, in float64 and by the plain rules. It takes the chain's
// random choices but never its messages, so rounding builds up over the generations.
type shadow struct {
	chain      *Chain
	background []member
	walkers    []plain.Message
	// gains holds a number for each walker. It is the product, over the walker's ancestors, of the shadow's weight
	// divided by the chain's weight.
	gains []float64
}

func shadowOf(c *Chain) *shadow {
	walk(c, 1, 1) // Only then does the chain know its walkers' norms.
	s := &shadow{chain: c, background: membersOf(c.background), walkers: walkersOf(c)}
	for range s.walkers {
		s.gains = append(s.gains, 1)
	}
	return s
}

// step advances the shadow and its chain, and returns the ratio of their growths since the start. The chain samples its
// lineages by its own weights, so this ratio is the weighted mean of the gains.
func (s *shadow) step() float64 {
	c := s.chain
	p, stream := c.background, c.seed.Sub(c.steps)
	for sweep := c.schedule.Sweeps(c.steps); sweep < c.schedule.Sweeps(c.steps+1); sweep++ {
		for n := range s.background {
			s.background[n], _ = plainUpdate(p, c.seed.Sub(backgroundStream).Sub(sweep), update.Messages, s.background, n)
		}
	}
	must(c.Step(1))

	meanScore := 0.0
	for _, score := range c.guide.scores {
		meanScore += score / float64(len(c.guide.scores))
	}
	var children []plain.Message
	var gains []float64
	var sum, total float64
	for n, m := range c.guide.chosen {
		members, field := c.drawMove(m.stream, nil)
		site := plainSite(p, field, c.variantOf(stream, c.guide.chosen, n), m.stream.Sub(0))
		for _, k := range members {
			site.In = append(site.In, plain.Message{Value: s.background[k].message, Change: s.background[k].companion})
		}
		parent := s.walkers[m.parent]
		site.In = append(site.In, parent)
		child := plainRule(p.model, site)
		weight := math.Pow(child.Norm(0)/parent.Norm(0), 2) * meanScore / m.score
		children = append(children, child)
		gains = append(gains, s.gains[m.parent]*weight/c.walkers[n].Weight)
		sum += s.gains[m.parent] * weight
		total += c.walkers[n].Weight
	}
	s.walkers, s.gains = children, gains
	return sum / total
}

// roundingShifts returns what float64 adds to log Λ, step by step, over several short shadows.
//
// The chain picks the lineages along which a perturbation grows, and a rounding error is a perturbation too. So in time
// a shadow drifts away from its chain, and comparing their weights then gives only noise. Each shadow is therefore kept
// just long enough to forget its start, and is then measured for twice that time.
func roundingShifts(c *Chain, shadows int) (shifts []float64) {
	const discard, steps = 20, 40
	for range shadows {
		s := shadowOf(c)
		last := 1.0
		for step := range discard + steps {
			ratio := s.step()
			if step >= discard {
				shifts = append(shifts, math.Log(ratio/last))
			}
			last = ratio
		}
	}
	return shifts
}

// Rounding must be small beside the differences on a stencil, which fall as the square of the spacing. The finest
// sphere of specs/limit.yaml is too slow for the plain rule, but the clock of 384 points has a smaller spacing. The
// clock of 1024 points is ten times as sensitive to rounding.
func TestRoundingLeavesTheGrowthAlone(t *testing.T) {
	type run struct {
		scenario
		shadows int
		// rough marks a run that would take many hours to reach the precision asked of the others.
		rough bool
	}
	maxSum := func(name string, grid *grids.Grid, h float64) scenario {
		return scenario{name, grid, Model{Graph: z3, H: h, Rho: 1}, nil}
	}
	inSingle := func(name string, grid *grids.Grid, graph Graph, t, h float64) scenario {
		return scenario{name, grid, single(Model{Graph: graph, T: t, H: h, Coupling: PlusMinus}), nil}
	}
	runs := []run{
		{scenario: maxSum("128 on the clock", must(grids.Clock(128)), 1.1), shadows: 2},
		{scenario: inSingle("single on the clock", must(grids.Clock(32)), z3, 0.033, 0.9), shadows: 2},
		{scenario: inSingle("single, Ising", states(2), z3, 0.1, 1), shadows: 2},
	}
	if *full {
		// In max-sum, rounding now and then decides a near tie the other way. That noise takes more shadows.
		finest := must(grids.Clock(1024))
		warm := scenario{"the same at T = 0.0002", finest, Model{Graph: z3, T: 0.0002, H: 1.12}, nil}
		runs = append(runs,
			run{scenario: maxSum("384 on the clock", must(grids.Clock(384)), 1.14), shadows: 16},
			run{scenario: maxSum("1024 on the clock", finest, 1.16), shadows: 16, rough: true},
			run{scenario: warm, shadows: 2},
			run{scenario: inSingle("single on the sphere", sphere(272), z3, 0.05, 0.74), shadows: 2},
			run{scenario: inSingle("single, Z = 100", sphere(72), must(Regular(100)), 0.3, 0.9), shadows: 2},
			run{scenario: maxSum("1082 on the sphere", sphere(1082), 1.13), shadows: 16},
		)
	}
	for _, r := range runs {
		t.Run(r.name, func(t *testing.T) {
			t.Parallel()
			chain := r.chain(t, must(simd.Select()), 64, Schedule{Walkers: 48, rate: 0.25})
			shift := fitting.Mean(roundingShifts(chain, r.shadows))
			t.Logf("float64 moves log Λ by %.1e ± %.1e", shift.Value, shift.Err)
			// An error of 10⁻⁵ in log Λ is a hundredth of the least that anyone asks for.
			if !(math.Abs(shift.Value) < 3*shift.Err+1e-5) {
				t.Error("rounding matters")
			}
			// A shift of that size would move H_c by 0.001, the smallest error that is asked of H_c.
			if !r.rough && !(shift.Err < 5e-4) {
				t.Error("too noisy to tell")
			}
		})
	}
}
