package solvers

import (
	"errors"
	"io"
	"math"

	"github.com/datline/datline/grids"
	"github.com/datline/datline/internal/physics"
	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/solvers/internal/update"
)

// This file has the two carriers of a [UniformResponse]: sweeps, and a chain.

// fieldAlong fills delta with the change of a message under a weak field along an axis.
func (p *Population) fieldAlong(axis int, delta, message []float64) {
	for i, s := range p.grid.Points {
		delta[i] = s[axis]
		if p.model.probabilities() {
			delta[i] *= message[i]
		}
	}
}

// meanAlongX returns the weighted mean of [Model.alongX] over count perturbations, starting at the row first. The sum
// has the same order for any number of cores.
func (p *Population) meanAlongX(
	planes *update.Planes,
	first int32,
	count, cores int,
	weight func(int) float64,
) float64 {
	parts := make([]float64, (count+rowsPerChunk-1)/rowsPerChunk)
	p.inChunks(count, rowsPerChunk, cores, func(_ *worker, from, to int) {
		message := make([]float64, len(p.grid.Points))
		delta := make([]float64, len(message))
		sum := 0.0
		for n := from; n < to; n++ {
			p.rule.Read(message, planes.Row(messages, first+int32(n)))
			p.rule.Read(delta, planes.Row(companions, first+int32(n)))
			sum = math.FMA(weight(n), p.model.alongX(p.grid, delta, message), sum)
		}
		parts[from/rowsPerChunk] = sum
	})
	total := 0.0
	for _, part := range parts {
		total += part
	}
	return total / float64(count)
}

// alongX returns how much a perturbation resembles a field along x. That is the sum over the grid of the change of log
// ν̂, or of u, times the x component of the point.
func (m Model) alongX(g *grids.Grid, delta, message []float64) (sum float64) {
	for i, change := range delta {
		if m.probabilities() {
			change /= message[i]
		}
		sum = math.FMA(change, g.Points[i][0], sum)
	}
	return sum
}

// sweptResponse is the carrier that gives every member of the population a response, and moves it by sweeps.
type sweptResponse struct {
	*symmetric
	// responses has the planes for a field along x. On an odd clock it also has the planes for a field along y.
	responses []*update.Planes
}

func newSweptResponse(p *Population) (*sweptResponse, error) {
	r := &sweptResponse{symmetric: &symmetric{population: p}, responses: []*update.Planes{&p.planes}}
	if err := p.reserve(companions); err != nil || hasAntipodes(p.grid) {
		return r, err
	}
	data, err := allocate(len(p.planes.Data[companions]))
	r.across = &update.Planes{Data: [2][]byte{p.planes.Data[messages], data}, RowBytes: p.planes.RowBytes}
	r.responses = append(r.responses, r.across)
	return r, err
}

func (r *sweptResponse) restart() {
	p := r.population
	message := make([]float64, len(p.grid.Points))
	delta := make([]float64, len(message))
	for member := range p.size {
		p.Message(member, message)
		for axis, planes := range r.responses {
			p.fieldAlong(axis, delta, message)
			p.rule.Write(planes.Row(companions, p.current+int32(member)), delta)
		}
	}
}

func (r *sweptResponse) advance(s repro.Stream, cores int) (response, error) {
	p := r.population
	p.sweep(s, update.Tangent, cores)
	size := 0.0
	for _, o := range p.outcomes {
		size += o.Distance / float64(p.size)
	}
	found := response{Divisor: 1}
	const drift = 16 // Bits. In logarithms the squares must stay within float32.
	switch _, exponent := math.Frexp(size); {
	case !repro.IsFinite(size):
		return found, errOutOfRange
	case exponent <= -drift || exponent >= drift:
		found.Divisor = math.Ldexp(1, exponent)
		for _, planes := range r.responses {
			p.rule.Scale(p.liveIn(planes, companions), 1/found.Divisor)
		}
	}
	found.Mean = p.meanAlongX(&p.planes, p.current, p.size, cores, func(int) float64 { return 1 })
	return found, nil
}

func (r *sweptResponse) Save(w io.Writer) error {
	err := r.population.Save(w)
	if err == nil && r.across != nil {
		_, err = w.Write(r.population.liveIn(r.across, companions))
	}
	return err
}

func (r *sweptResponse) Restore(from io.Reader) error {
	err := r.population.Restore(from)
	if err == nil && r.across != nil {
		_, err = io.ReadFull(from, r.population.liveIn(r.across, companions))
	}
	return err
}

func (r *sweptResponse) Close() {
	r.symmetric.Close()
	if r.across != nil {
		release(r.across.Data[companions])
		r.across = nil
	}
}

// walkingResponse is the carrier that gives the response to the walkers of a chain. The walkers are weighted by the
// size of their response, which is the first moment. The mean response is then the growth of that moment, times the
// share of the walkers' weight that lies along x.
type walkingResponse struct {
	*symmetric
	*Chain
}

func newWalkingResponse(p *Population, walkers int, seed uint64) (*walkingResponse, error) {
	method := AlongChain{Walkers: walkers, Moment: float64(physics.First)}
	chain, err := NewChain(p, method.Schedule(p.model, p.grid.Dim, p.size, 0), seed)
	if err != nil {
		return nil, err
	}
	chain.moment = physics.First
	return &walkingResponse{symmetric: &symmetric{population: p}, Chain: chain}, nil
}

func (r *walkingResponse) restart() {
	r.startWith(r.seed.Sub(perturbationStream).Sub(r.steps), func(delta, message []float64, _ *repro.Stream) {
		r.population.fieldAlong(0, delta, message)
	})
}

// advance ignores its stream, since a chain has random numbers of its own.
func (r *walkingResponse) advance(_ repro.Stream, cores int) (response, error) {
	logGrowth, err := r.Step(cores)
	if errors.Is(err, ErrVanished) {
		return response{}, nil
	} else if err != nil {
		return response{}, err
	}
	total := 0.0
	for _, w := range r.walkers {
		total += w.Weight
	}
	share := func(n int) float64 {
		if w := r.walkers[n]; w.Weight > 0 {
			return w.Weight / w.Norm
		}
		return 0
	}
	mean := r.population.meanAlongX(&r.planes, r.current, len(r.walkers), cores, share)
	return response{Divisor: repro.Exp(logGrowth), Mean: mean * float64(len(r.walkers)) / total}, nil
}

func (r *walkingResponse) Close() {
	r.symmetric.Close()
	r.Chain.Close()
}
