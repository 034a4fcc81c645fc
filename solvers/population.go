package solvers

import (
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/datline/datline/grids"
	"github.com/datline/datline/internal/physics"
	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/solvers/internal/simd"
	"github.com/datline/datline/solvers/internal/update"
)

// MaxPopulation is the largest number of members that a [Population] may have.
const MaxPopulation = 100_000_000

// These are the indices of the two planes.
const (
	messages   = 0
	companions = 1 // A companion is a message's perturbation, or its twin in a second population.
)

// Population is a sample of cavity messages, which stands for their distribution. A message is a marginal ν̂, which
// sums to 1. If the model is [Model.InLogarithms], a message is instead u = T·log ν̂, or its limit at T = 0, with a
// maximum of 0.
//
// A Population is not safe for concurrent use, and holds memory that only Close frees.
type Population struct {
	grid  *grids.Grid
	model Model
	space physics.Space
	size  int
	// law is the law from which the sweeps draw their couplings. If adjust is set, it runs after each batch of updates.
	law    physics.Law
	adjust adjustment
	workerPool
	// Each plane has two halves, with a row for every member in each. current is the first row of the half that holds
	// the members. A sweep writes the other half.
	planes  update.Planes
	current int32

	plan     plan
	outcomes []update.Outcome
}

// NewPopulation returns a population of size members on the grid, whose messages are all uniform.
func NewPopulation(g *grids.Grid, m Model, size int) (*Population, error) {
	k, err := simd.Select()
	if err != nil {
		return nil, err
	}
	return newPopulation(k, g, m, size)
}

func newPopulation(k *simd.Set, g *grids.Grid, m Model, size int) (*Population, error) {
	if err := m.checkOn(g); err != nil {
		return nil, err
	}
	if size < 2 || size > MaxPopulation {
		return nil, fmt.Errorf("a population has 2 to %d members, not %d", MaxPopulation, size)
	}
	m = m.resolved(g.Dim)
	p := &Population{grid: g, model: m, size: size, outcomes: make([]update.Outcome, size)}
	p.space = physics.SpaceOn(g)
	p.adoptLaw()
	p.kernels = k
	p.plan.dice.kernels = k
	p.rule = m.rule(k, g)
	p.planes.RowBytes = p.rule.RowBytes()
	if err := p.reserve(messages); err != nil {
		return nil, err
	}
	if m.probabilities() {
		p.each(messages, func(_ int, nu []float64) {
			for i := range nu {
				nu[i] = 1 / float64(len(nu))
			}
		})
	}
	return p, nil
}

// adoptLaw makes the sweeps use the model's own law of the couplings, and its adjustment of new messages.
func (p *Population) adoptLaw() {
	p.law = p.model.law()
	p.adjust = nil
	if p.biased() {
		p.adjust = p.scramble
	}
}

// reserve allocates a plane, unless it is allocated already.
func (p *Population) reserve(plane int) (err error) {
	if p.planes.Data[plane] != nil {
		return nil
	}
	size := 2 * p.size * p.planes.RowBytes
	p.planes.Data[plane], err = allocate(size)
	if err != nil {
		return fmt.Errorf("allocating %d MB for the population: %w", size/1e6, err)
	}
	return nil
}

// Close frees the population.
func (p *Population) Close() { releasePlanes(&p.planes) }

// Size returns the number of members.
func (p *Population) Size() int { return p.size }

func (p *Population) row(plane, member int) []byte {
	return p.planes.Row(plane, p.current+int32(member))
}

// Message copies a member's message, one value for each point of the grid, to values.
func (p *Population) Message(member int, values []float64) {
	p.rule.Read(values, p.row(messages, member))
	if p.model.Sum == singleSum { // A row in single precision includes an arbitrary constant.
		values = values[:len(p.grid.Points)]
		top := slices.Max(values)
		for i := range values {
			values[i] -= top
		}
	}
}

// SetMessage replaces a member's message by values, which has one value for each point of the grid. A message in
// logarithms is rounded to float32.
func (p *Population) SetMessage(member int, values []float64) {
	p.rule.Write(p.row(messages, member), values)
}

// each calls change with the values of every member's row in a plane, and stores the changed values.
func (p *Population) each(plane int, change func(member int, values []float64)) {
	values := make([]float64, len(p.grid.Points))
	for member := range p.size {
		p.rule.Read(values, p.row(plane, member))
		change(member, values)
		p.rule.Write(p.row(plane, member), values)
	}
}

// These are the numbers of the streams that are derived from a seed for special purposes. They are negative, because
// the streams of the sweeps count from 0. Their values shape stored results.
const (
	startStream = -1 - iota
	perturbationStream
	surveyStream
	backgroundStream
	resamplingStream
	starStream
)

// Randomize replaces every message by noise.
func (p *Population) Randomize(seed uint64) {
	p.each(messages, func(member int, nu []float64) {
		s := repro.Stream(seed).Sub(startStream).Sub(member)
		for i := range nu {
			nu[i] = -s.Float64()
			if p.model.probabilities() {
				nu[i] += 1.5 // A marginal must be positive.
			}
		}
		if p.model.probabilities() {
			normalize(nu)
		}
	})
}

func normalize(nu []float64) {
	sum := 0.0
	for _, x := range nu {
		sum += x
	}
	for i := range nu {
		nu[i] /= sum
	}
}

func rms(values []float64) float64 {
	sum := 0.0
	for _, x := range values {
		sum = math.FMA(x, x, sum)
	}
	return math.Sqrt(sum / float64(len(values)))
}

// Save writes the population's state, companions included, in the processor's byte order. The
// format is for checkpoints: only the same version of this package reads it.
func (p *Population) Save(w io.Writer) error {
	planes := 1
	if p.planes.Data[companions] != nil {
		planes = 2
	}
	_, err := w.Write([]byte{byte(planes)})
	for plane := 0; plane < planes && err == nil; plane++ {
		_, err = w.Write(p.liveIn(&p.planes, plane))
	}
	return err
}

// Restore reads what Save wrote for the same grid, model and size.
func (p *Population) Restore(r io.Reader) error {
	var planes [1]byte
	_, err := io.ReadFull(r, planes[:])
	for plane := 0; plane < min(int(planes[0]), len(p.planes.Data)) && err == nil; plane++ {
		err = p.reserve(plane)
		if err == nil {
			_, err = io.ReadFull(r, p.liveIn(&p.planes, plane))
		}
	}
	return err
}

// liveIn returns the half of a plane that holds the current members.
func (p *Population) liveIn(planes *update.Planes, plane int) []byte {
	return planes.Data[plane][int(p.current)*planes.RowBytes:][:p.size*planes.RowBytes]
}

func releasePlanes(p *update.Planes) {
	for plane, data := range p.Data {
		if data != nil {
			release(data)
			p.Data[plane] = nil
		}
	}
}
