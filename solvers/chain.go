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

// Chain measures Λ, the factor by which the squared perturbation grows from one generation of the tree to the next.
//
// In algorithms 2 and 3 of the paper, a few members carry most of that square, and the other updates are wasted. But
// the cross terms between the branches of a tree vanish. So Λ is B times the growth of the square along a single chain
// of spins. Cloning samples that growth where its weight lies (Giardinà, Kurchan and Peliti, 2006).
//
// A walker is a message with a perturbation. The background is an unperturbed population, which supplies the side
// branches. A step updates each walker once, and gives it the weight w = ‖δ′‖²/‖δ‖², where δ and δ′ are its old and new
// perturbations. The step's Λ is B·mean(w). The next step draws its parents in proportion to w, and a guide steers
// those draws (chain_guide.go). [AlongChain] can put another power in place of the square.
//
// The mean of the steps' log Λ is biased. [LogLambda] with the method [AlongChain] corrects that bias, and gives an
// error bar.
//
// A Chain is not safe for concurrent use, and holds memory that only Close frees.
type Chain struct {
	background *Population
	schedule   Schedule
	moment     physics.Moment
	seed       repro.Stream
	steps      int
	// Each plane has two halves, with a row for every walker in each. current is the first row of the half that holds
	// the walkers. A step writes the other half.
	planes  update.Planes
	current int32
	walkers []walker
	guide   guide

	// The rest is scratch space.
	choices  choices
	children []walker
	outcomes []update.Outcome
}

// walker is the state of one walker, apart from its rows in the planes. The fields are exported for encoding/binary.
type walker struct {
	// Weight is the walker's chance of becoming a parent in the next step, up to a common factor.
	Weight float64
	// Norm is the norm of the walker's perturbation, as it is stored in its row.
	Norm float64
	// Pull is roughly the field that the walker's message exerts on a spin. The guide uses it.
	Pull grids.Vec
}

// NewChain returns a chain whose background is an equilibrated population. The steps of the chain sweep that population
// too. Call Start or Restore next.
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

// Close frees the walkers. It does not close the background.
func (c *Chain) Close() { releasePlanes(&c.planes) }

// Start makes the first walkers. Each is a copy of a random member of the background, with a random perturbation.
func (c *Chain) Start() {
	c.startWith(c.seed.Sub(perturbationStream), func(delta, message []float64, s *repro.Stream) {
		Linearized{}.perturb(delta, message, c.background.model, s)
	})
}

// startWith replaces the walkers by copies of random members of the background. perturb fills in the perturbation of
// each walker.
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
		// √(1/3) is the norm of uniform noise. It is only roughly the true norm, but that affects only the first step.
		c.walkers[n] = walker{Weight: 1, Norm: math.Sqrt(1.0 / 3)}
	}
}

// Step makes the sweeps of the background that the schedule asks for, and then moves each walker by one generation. It
// returns the log Λ of this step. Do not average these values yourself: their mean is biased, and [AlongChain] corrects
// it.
func (c *Chain) Step(cores int) (float64, error) {
	c.moveBackground(cores)
	stream := c.seed.Sub(c.steps)
	moves, meanScore := c.chooseMoves(stream, c.schedule.walkersAt(c.steps), cores)
	c.advance(stream, moves, cores)

	total := 0.0
	for n, m := range moves {
		child := &c.children[n]
		c.guide.learn(m.bin, child.Weight)
		// A move that the guide has favoured counts less, by the same factor.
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

// moveBackground makes the sweeps of the background that are due before this step, and notes the members' new pulls.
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

// fresh returns the first row of the half of a plane that the next step writes.
func (c *Chain) fresh() int32 { return int32(c.schedule.Walkers) - c.current }

// drawMoves draws the side branches and the field of each move, and leaves them in c.choices. The parent's row comes
// last among a move's inputs.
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
			// A move's coupling comes from its stream as it was before these draws.
			c.choices.updates[from+n].stream = chunk[n].stream
		}
	}
}

// roll draws the side branches and the field of a move from each stream of the dice.
func (c *Chain) roll(d *dice) {
	p := c.background
	d.drawMembers(&p.model.Graph.sides, p.size)
	d.drawFields(p.model.Field, p.grid.Dim)
}

// walkersPerBatch is the number of consecutive moves that share a variant. Every rule accepts batches of this size.
const walkersPerBatch = 16

// variantOf returns the variant of move n, which is the sign of its coupling and the neighbour that max-sum drops.
//
// Successive batches take the variants in turn, from a random start. So each variant is as likely as if it were drawn,
// and the moves need no sorting. Under a bias the sign is correlated with the strength, so each move then draws its own
// sign.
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

// advance makes the moves, and leaves the new walkers in c.children. Their weights are only their growths, and the
// caller must still correct them for the guide's preference.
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

// makeMoves makes the moves in the range [from, to), which all have the variant v.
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

// SweepGrowth converts the log Λ of a [Chain] into the log λ that sequential sweeps would measure. It also returns the
// derivative of log λ by log Λ. A sweep mixes generations, so log λ = μ/2, where Λ·(1 − e^−μ)/μ = 1.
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
