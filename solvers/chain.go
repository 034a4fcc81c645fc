package solvers

import (
	"errors"
	"fmt"
	"math"

	"github.com/datline/datline/grids"
	"github.com/datline/datline/internal/physics"
	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/solvers/internal/update"
)

// Chain measures Λ, the factor by which the squared perturbation grows from one generation of the
// tree to the next. In algorithms 2 and 3 a few members carry most of that square. But cross terms
// between branches vanish, so Λ is B times its growth along one chain, and that can be sampled
// where its weight lies, by cloning (Giardinà, Kurchan and Peliti, 2006).
//
// A walker is a message with a perturbation. A step updates each walker once, with side branches
// from an unperturbed background, and weighs it by w = ‖δ′‖²/‖δ‖². The step's Λ is B·mean(w), and the
// next one draws its parents in proportion to w. chain_guide.go steers those draws. [AlongChain] can
// put another power in place of the square.
//
// The mean of the steps' log Λ is biased. [LogLambda] with the method [AlongChain] corrects that, and
// gives an error bar.
//
// A Chain is not safe for concurrent use, and holds memory that only Close frees.
type Chain struct {
	background *Population
	schedule   Schedule
	moment     physics.Moment
	seed       repro.Stream
	steps      int
	// Each plane has two rows for a walker. A step writes the half that is not current.
	planes  update.Planes
	current int32
	walkers []walker
	guide   guide

	// The rest is scratch space.
	choices  choices
	children []walker
	outcomes []update.Outcome
}

// walker is what a chain knows of one beside its rows. The fields are exported for encoding/binary.
type walker struct {
	Weight float64
	// Norm is that of its perturbation, as stored.
	Norm float64
	Pull grids.Vec
}

// NewChain returns a chain through an equilibrated population, which it will keep moving. Call
// Start or Restore next.
func NewChain(background *Population, s Schedule, seed uint64) (*Chain, error) {
	if s.Walkers < 2 || s.Walkers > MaxPopulation {
		return nil, fmt.Errorf("a chain has 2 to %d walkers, not %d", MaxPopulation, s.Walkers)
	}
	c := &Chain{background: background, schedule: s, moment: physics.Second, seed: repro.Stream(seed)}
	c.outcomes = make([]update.Outcome, s.Walkers)
	c.guide.comb.kernels = background.kernels
	c.guide.pulls = make([]grids.Vec, background.size)
	c.planes.RowBytes = background.planes.RowBytes
	c.planes.Background = background.planes.Data[messages]
	for plane := range c.planes.Data {
		size := 2 * s.Walkers * c.planes.RowBytes
		data, err := allocate(size)
		if err != nil {
			c.Close()
			return nil, fmt.Errorf("allocating %d MB for the walkers: %w", size/1e6, err)
		}
		c.planes.Data[plane] = data
	}
	return c, nil
}

// Close frees the walkers, and leaves the background.
func (c *Chain) Close() { releasePlanes(&c.planes) }

// Start makes walkers of random members of the background, with random perturbations.
func (c *Chain) Start() {
	c.startWith(c.seed.Sub(perturbationStream), func(delta, message []float64, s *repro.Stream) {
		Linearized{}.perturb(delta, message, c.background.model, s)
	})
}

// startWith replaces the walkers by random members of the background. perturb fills in the perturbation of each.
func (c *Chain) startWith(stream repro.Stream, perturb func(delta, message []float64, s *repro.Stream)) {
	p := c.background
	message := make([]float64, len(p.grid.Points))
	delta := make([]float64, len(message))
	c.walkers = make([]walker, c.schedule.walkersAt(0))
	for n := range c.walkers {
		s := stream.Sub(n)
		p.Message(s.IntN(p.size), message)
		perturb(delta, message, &s)
		p.rule.Write(c.planes.Row(messages, c.current+int32(n)), message)
		p.rule.Write(c.planes.Row(companions, c.current+int32(n)), delta)
		// The norm is that of uniform noise. It is only roughly so, which the first step alone feels.
		c.walkers[n] = walker{Weight: 1, Norm: math.Sqrt(1.0 / 3)}
	}
}

// Step moves the background as far as is due, and each walker by one generation. It returns the
// log Λ of this step, which is not for averaging: see [AlongChain].
func (c *Chain) Step(cores int) (float64, error) {
	c.moveBackground(cores)
	stream := c.seed.Sub(c.steps)
	moves, meanScore := c.chooseMoves(stream, c.schedule.walkersAt(c.steps), cores)
	c.advance(stream, moves, cores)

	total := 0.0
	for n, m := range moves {
		child := &c.children[n]
		c.guide.learn(m.bin, child.Weight)
		// A move that was favoured counts for that much less.
		child.Weight = float64(child.Weight * (meanScore / m.score))
		total += child.Weight
	}
	c.walkers, c.children = c.children, c.walkers
	c.current = c.fresh()
	c.steps++
	switch {
	case total == 0:
		return 0, ErrVanished
	case !repro.IsFinite(total):
		return 0, errors.New("the perturbation left the range of floating point within one step; raise T, or use T: 0")
	}
	return repro.Log(c.background.model.Graph.Branching() * total / float64(len(moves))), nil
}

func (c *Chain) moveBackground(cores int) {
	done := c.schedule.Sweeps(c.steps)
	due := c.schedule.Sweeps(c.steps + 1)
	for sweep := done; sweep < due; sweep++ {
		c.background.sweep(c.seed.Sub(backgroundStream).Sub(sweep), update.Messages, cores)
	}
	if due > done {
		for member := range c.guide.pulls {
			c.guide.pulls[member] = c.background.outcomes[member].Pull
		}
	}
}

// fresh returns the first row of the half that a step writes.
func (c *Chain) fresh() int32 { return int32(c.schedule.Walkers) - c.current }

// drawMoves makes the random choices of the moves. A walker's own row comes last among its inputs.
func (c *Chain) drawMoves(moves []move) {
	p := c.background
	d := &p.plan.dice
	c.choices.reset(len(moves))
	for from := 0; from < len(moves); from += diceChunk {
		chunk := moves[from:min(from+diceChunk, len(moves))]
		d.streams = resized(d.streams, len(chunk))
		for n := range chunk {
			d.streams[n] = chunk[n].stream
		}
		c.roll(d)
		in := c.choices.take(d, from, 1)
		next := 0
		for n, end := range d.ends {
			for ; next < end; next++ {
				in[next+n] = p.current + int32(d.members[next])
			}
			in[end+n] = c.current + chunk[n].parent
			c.choices.updates[from+n].stream = chunk[n].stream // A move's coupling comes from its unused stream.
		}
	}
}

// roll draws the side branches and the fields of the moves whose streams the dice have.
func (c *Chain) roll(d *dice) {
	p := c.background
	d.drawMembers(&p.model.Graph.sides, p.size)
	d.drawFields(p.model.Field, p.grid.Dim)
}

// walkersPerBatch is how many share a variant. Every rule takes batches of that size.
const walkersPerBatch = 16

// variantOf returns the sign and the drop of a move. Batches take the law's coin and the drop in
// turn, from a random start: each is as likely as if it were drawn, and nothing has to be sorted.
// Under a bias each move draws its own sign, which then goes with its strength.
func (c *Chain) variantOf(step repro.Stream, moves []move, n int) update.Variant {
	p := c.background
	s := step.Sub(startStream)
	count := update.Variants(p.rule)
	v := update.NumberedVariant((s.IntN(count) + n/walkersPerBatch) % count)
	v.Positive = p.law.Positive(v.Positive, moves[n].stream)
	return v
}

// sortBySign puts the moves with a positive coupling first, so that nearly every batch has one sign.
func (c *Chain) sortBySign(moves []move) {
	positives := 0
	for n, m := range moves {
		if c.background.law.Positive(false, m.stream) {
			moves[positives], moves[n] = m, moves[positives]
			positives++
		}
	}
}

// advance makes the moves, and leaves the new walkers in children, weighted by their growth alone.
func (c *Chain) advance(step repro.Stream, moves []move, cores int) {
	p := c.background
	if p.law.Bias() != 0 {
		c.sortBySign(moves)
	}
	c.drawMoves(moves)
	c.children = resized(c.children, len(moves))
	p.inChunks(len(moves), walkersPerBatch, cores, func(w *worker, from, to int) {
		split := to
		first, last := c.variantOf(step, moves, from), c.variantOf(step, moves, to-1)
		for first != last && c.variantOf(step, moves, split-1) == last {
			split--
		}
		c.makeMoves(w, moves, from, split, first)
		if split < to {
			c.makeMoves(w, moves, split, to, last)
		}
	})
}

// makeMoves makes a range of the moves, which share a variant.
func (c *Chain) makeMoves(w *worker, moves []move, from, to int, v update.Variant) {
	var numbers [walkersPerBatch]int32
	for i := range to - from {
		numbers[i] = int32(from + i)
	}
	c.background.list(w, &c.choices, numbers[:to-from], c.fresh(), c.outcomes)
	c.background.update(w, &c.planes, update.Walker, v)
	for n := from; n < to; n++ {
		o := &c.outcomes[n]
		growth := o.Distance / c.walkers[moves[n].parent].Norm
		child := &c.children[n]
		child.Weight, child.Norm, child.Pull = c.moment.Of(growth), o.Size, o.Pull
	}
}

// SweepGrowth turns the log Λ of a [Chain] into the log λ that sequential sweeps would measure,
// and also returns the derivative. A sweep mixes generations, so log λ = μ/2, where Λ·(1 − e^−μ)/μ = 1.
func SweepGrowth(logGrowth float64) (logLambda, derivative float64) {
	// With x = μ/2 the equation is log Λ = x − log(sinh x / x).
	x := repro.Bisect(-800, repro.Exp(logGrowth)+1, func(x float64) float64 { return logGrowth - x + logSinhc(x) })
	return x, 1 / (1 - langevin(x))
}

// langevin returns coth x − 1/x, which is the derivative of logSinhc.
func langevin(x float64) float64 { return physics.Vector(3).Eigenvalue(x) }

// logSinhc returns log(sinh x / x).
func logSinhc(x float64) float64 {
	x = math.Abs(x)
	if x < 1e-3 {
		return x * x / 6
	}
	return x + repro.Log((1-repro.Exp(-2*x))/(2*x))
}
