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

// MaxPopulation is the most members that a Population has.
const MaxPopulation = 100_000_000

const (
	messages   = 0
	companions = 1 // The perturbations, or the second population.
)

// Population is a sample of cavity messages: the marginals ν̂, which sum to 1, or, if the model is
// [Model.InLogarithms], u = T·log ν̂ or its limit, with a maximum of 0. It is not safe for concurrent
// use, and holds memory that only Close frees.
type Population struct {
	grid  *grids.Grid
	model Model
	space physics.Space
	size  int
	// law is what the sweeps draw from, and adjust, if set, follows each batch of their updates.
	law    physics.Law
	adjust adjustment
	crew
	// Each plane has two rows for a member. A sweep writes the half that is not current.
	planes  update.Planes
	current int32

	plan     plan
	outcomes []update.Outcome
}

// NewPopulation returns a population whose messages are all uniform.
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

// adoptLaw makes the sweeps those of the model.
func (p *Population) adoptLaw() {
	p.law = p.model.law()
	p.adjust = nil
	if p.biased() {
		p.adjust = p.scramble
	}
}

// reserve allocates a plane, unless it is there.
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
	if p.model.Sum == singleSum { // Its rows keep an arbitrary constant.
		values = values[:len(p.grid.Points)]
		top := slices.Max(values)
		for i := range values {
			values[i] -= top
		}
	}
}

// SetMessage replaces a member's message. In logarithms it is rounded to float32.
func (p *Population) SetMessage(member int, values []float64) {
	p.rule.Write(p.row(messages, member), values)
}

// each lets change edit every row of a plane.
func (p *Population) each(plane int, change func(member int, values []float64)) {
	values := make([]float64, len(p.grid.Points))
	for member := range p.size {
		p.rule.Read(values, p.row(plane, member))
		change(member, values)
		p.rule.Write(p.row(plane, member), values)
	}
}

// Streams under a seed, other than those of the sweeps, which count from 0.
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

// liveIn returns the current half of a plane.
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
