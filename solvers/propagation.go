package solvers

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/datline/datline/grids"
	"github.com/datline/datline/solvers/internal/simd"
	"github.com/datline/datline/solvers/internal/update"
)

// Conditions are the parameters with which a [Sample] is solved. [NewConditions] gives them the defaults of a spec.
type Conditions struct {
	// T is the temperature, and at T = 0 the update is max-sum. H multiplies the sample's fields.
	T, H float64
	// Rho is how far max-sum may interpolate, as in [Model.Rho].
	Rho float64
	// Sum says how an update at T > 0 sums over the grid.
	Sum Sum
	// Damping is the share of its old value that a message keeps in an update.
	Damping float64
	// Magnetized starts the messages along x, as a ferromagnet needs.
	Magnetized bool
}

// NewConditions returns the conditions with the given temperature and field, and otherwise with the defaults of a spec.
func NewConditions(t, h float64) Conditions {
	c := Conditions{T: t, H: h, Rho: 1}
	if t == 0 {
		c.Damping = 0.3 // Without damping a few places oscillate, even far from the dAT line.
	}
	return c
}

// Tolerance returns the default tolerance for [Propagation.Converged] under these conditions.
func (c Conditions) Tolerance() float64 {
	if c.T == 0 && c.Rho > 0 {
		return 1e-3 // The interpolation jumps a little, and may never come to rest.
	}
	return 1e-5
}

// Propagation is belief propagation on one sample (Pearl, 1982). It uses the same update rules as a [Population]. It is
// not safe for concurrent use, and holds memory that only Close frees.
type Propagation struct {
	workerPool
	network
	grid *grids.Grid
	// The energies of model and fields are in multiples of unit. That keeps the rules within their range for couplings
	// of any scale.
	model   Model
	fields  []grids.Vec
	unit    float64
	damping float64
	// scrambling is set during [Propagation.GrowScrambled].
	scrambling bool

	// planes has a row for each link, and one more row for the field that [Propagation.Probe] adds.
	planes update.Planes
	levels [][]batch
	// outcomes has the outcome of each link, damped in the same way as its row. changes says, for each link, how far
	// the undamped outcome of the last sweep was from the previous outcome.
	outcomes []update.Outcome
	changes  []float64
	// swept says that the last sweep updated the messages, so that changes refers to them and not to perturbations.
	swept bool
	// probe is the spin to which [Propagation.Probe] has added a field, or −1.
	probe int32
}

// NewPropagation returns a propagation on the sample. Its messages start uniform, or along x if the conditions say
// Magnetized.
func NewPropagation(g *grids.Grid, s Sample, c Conditions) (*Propagation, error) {
	k, err := simd.Select()
	if err := errors.Join(err, g.Check(), s.Check()); err != nil {
		return nil, err
	}
	if err := c.Check(s, g.Dim); err != nil {
		return nil, err
	}
	m, unit := c.model(s)
	p := &Propagation{network: newNetwork(s), grid: g, damping: c.Damping, probe: -1}
	p.model = m.resolved(g.Dim)
	p.kernels = k
	p.unit = unit
	for _, field := range s.Fields {
		p.fields = append(p.fields, field.Scale(c.H/unit))
	}
	p.rule = p.model.rule(k, g)
	p.levels = p.network.levels(p.rule.BatchSize(update.Tangent))
	p.outcomes = make([]update.Outcome, len(p.links))
	p.changes = make([]float64, len(p.links))
	p.planes.RowBytes = p.rule.RowBytes()
	if err := p.reserve(messages); err != nil {
		return nil, err
	}
	if c.Magnetized {
		message := p.model.magnetized(g)
		p.fill(messages, func(_ int, values []float64) { copy(values, message) })
	} else if p.model.probabilities() {
		p.fill(messages, func(_ int, nu []float64) {
			for i := range nu {
				nu[i] = 1 / float64(len(nu))
			}
		})
	}
	return p, nil
}

// Check returns an error if the sample cannot be solved under the conditions, for spins with dim components.
func (c Conditions) Check(s Sample, dim int) error {
	if !(c.Damping >= 0 && c.Damping < 1) {
		return fmt.Errorf("the damping is at least 0 and below 1, not %v", c.Damping)
	}
	m, unit := c.model(s)
	err := m.Check(dim)
	if err != nil && unit != 1 {
		return fmt.Errorf("the couplings are about %.2g, so T and the fields count %.4g times as much: %w",
			m.Graph.J()*unit, 1/unit, err)
	}
	return err
}

// model returns a Model whose update rule suits the sample. The model's energies are in multiples of unit, which is a
// power of two.
func (c Conditions) model(s Sample) (m Model, unit float64) {
	j, law := couplingsOf(s.Edges)
	unit = 1
	if scale := max(j, c.T/8); scale < 1.0/64 || scale > 2 {
		_, exponent := math.Frexp(scale)
		unit = math.Ldexp(1, exponent)
	}
	j /= unit
	// A rule needs the graph only for the size of the couplings, so this graph is made up to give that size.
	graph := Graph{excess: newCountLaw([]float64{1}), branching: 1 / (j * j)}
	m = Model{Graph: graph, T: c.T / unit, Coupling: law, Rho: c.Rho, Sum: c.Sum}
	for _, field := range s.Fields {
		m.H = max(m.H, field.Scale(c.H/unit).Norm())
	}
	return m, unit
}

// couplingsOf returns the typical size of the edges' couplings, and the simplest law that could have given them.
func couplingsOf(edges []Edge) (j float64, law Coupling) {
	squares := 0.0
	for _, e := range edges {
		squares = math.FMA(e.Coupling, e.Coupling, squares)
		if math.Abs(e.Coupling) != math.Abs(edges[0].Coupling) {
			law = Normal
		} else if !math.Signbit(e.Coupling) {
			law = max(law, PlusMinus)
		}
	}
	switch {
	case squares == 0:
		return 1, Normal
	case law == Normal:
		return math.Sqrt(squares / float64(len(edges))), law
	}
	return math.Abs(edges[0].Coupling), law
}

func (p *Propagation) reserve(plane int) (err error) {
	if p.planes.Data[plane] == nil {
		size := (len(p.links) + 1) * p.planes.RowBytes
		p.planes.Data[plane], err = allocate(size)
		if err != nil {
			return fmt.Errorf("allocating %d MB for the messages: %w", size/1e6, err)
		}
	}
	return nil
}

// Close frees the messages.
func (p *Propagation) Close() { releasePlanes(&p.planes) }

// fill calls change with the values of every link's row in a plane, and stores the changed values.
func (p *Propagation) fill(plane int, change func(row int, values []float64)) {
	values := make([]float64, len(p.grid.Points))
	for row := range p.links {
		p.rule.Read(values, p.planes.Row(plane, int32(row)))
		change(row, values)
		p.rule.Write(p.planes.Row(plane, int32(row)), values)
	}
}

// site returns the update of a link's row. It appends the rows that the update reads to in, and returns the longer
// slice too.
func (p *Propagation) site(row int32, in []int32) (update.Site, []int32) {
	l := p.links[row]
	first := len(in)
	in = p.inputs(in, row)
	if l.from == p.probe {
		in = append(in, int32(len(p.links)))
	}
	s := update.Site{In: in[first:], Out: row, Field: p.fields[l.from], Strength: 1}
	if !p.model.Coupling.law().OneSize() {
		s.Strength = max(math.Abs(l.coupling)/p.unit/p.model.Graph.J(), update.WeakestStrength)
	}
	return s, in
}

// sweep updates every link once, in place. keep has, for each plane, the share of its old value that a row keeps.
// change measures how far a link's new outcome is from its previous outcome.
func (p *Propagation) sweep(mode update.Mode, keep [2]float64, cores int, change func(a, b update.Outcome) float64) {
	const batchesPerChunk = 4
	p.swept = mode == update.Messages
	share := keep[messages]
	if mode == update.Tangent {
		share = keep[companions]
	}
	for _, level := range p.levels {
		p.inChunks(len(level), batchesPerChunk, cores, func(w *worker, from, to int) {
			outcomes := make([]update.Outcome, p.rule.BatchSize(mode))
			for _, b := range level[from:to] {
				p.update(w, mode, keep, b, outcomes)
				for k, row := range b.members {
					p.changes[row] = change(p.outcomes[row], outcomes[k])
					p.outcomes[row] = damped(p.outcomes[row], outcomes[k], share)
				}
			}
		})
	}
}

// damped mixes a share of the old outcome into the fresh outcome, as the damping does for a row. Otherwise a message
// whose inputs have come to rest would seem to have converged while its row still lags.
func damped(old, fresh update.Outcome, share float64) update.Outcome {
	fresh.Pull = fresh.Pull.Scale(1-share).AddScaled(share, old.Pull)
	fresh.Magnetization = fresh.Magnetization.Scale(1-share).AddScaled(share, old.Magnetization)
	fresh.Distance = math.FMA(share, old.Distance-fresh.Distance, fresh.Distance)
	return fresh
}

// update makes one batch of a sweep, and damps the new rows as keep says.
func (p *Propagation) update(w *worker, mode update.Mode, keep [2]float64, b batch, outcomes []update.Outcome) {
	w.sites = w.sites[:0]
	w.in = w.in[:0]
	w.old = w.old[:0]
	eachKept := func(do func(row []byte, share float64)) {
		for plane, share := range keep {
			for k := 0; k < len(b.members) && share > 0; k++ {
				if k+1 < len(b.members) { // The rows are scattered, and are not in the cache.
					p.kernels.Prefetch(p.planes.Row(plane, b.members[k+1]))
				}
				do(p.planes.Row(plane, b.members[k]), share)
			}
		}
	}
	for k, row := range b.members {
		var s update.Site
		s, w.in = p.site(row, w.in)
		s.Outcome = &outcomes[k]
		w.sites = append(w.sites, s)
	}
	eachKept(func(row []byte, _ float64) { w.old = append(w.old, row...) })
	w.Update(&p.planes, mode, b.variant, w.sites)
	if p.scrambling {
		p.scramble(b.members)
	}
	old := w.old
	eachKept(func(row []byte, share float64) {
		if share == 1 {
			copy(row, old)
		} else {
			p.rule.Mix(row, old[:len(row)], share)
		}
		old = old[len(row):]
	})
}

// Spins returns the share of each spin in the thermodynamics. The result is exact on a tree. It means something only if
// the messages have converged.
func (p *Propagation) Spins(cores int) []Local {
	p.probe = -1
	locals := make([]Local, p.spins())
	p.inChunks(len(locals), starsPerChunk, cores, func(w *worker, from, to int) {
		stars := make([]star, to-from)
		for k := range stars {
			i := from + k
			stars[k].field = p.fields[i]
			for row := p.into[i]; row < p.into[i+1]; row++ {
				site, _ := p.site(row, nil)
				stars[k].arms = append(stars[k].arms, arm{Site: site, variant: p.links[row].variant()})
			}
		}
		m := w.meterFor(p.grid, p.model, p.rule)
		m.measure(w, p.planes.Data[messages], stars, func(k int, l Local, _ []float64) {
			l.Energy *= p.unit
			l.FreeEnergy *= p.unit
			locals[from+k] = l
		})
	})
	return locals
}

// propagationState is the start of a checkpoint. The outcomes and the planes follow it.
type propagationState struct{ Planes, Probe int32 }

// Save writes the whole state. The format is for checkpoints: only the same version of this package reads it.
func (p *Propagation) Save(w io.Writer) error {
	state := propagationState{Planes: 1, Probe: p.probe}
	if p.planes.Data[companions] != nil {
		state.Planes = 2
	}
	err := errors.Join(binary.Write(w, binary.LittleEndian, state), binary.Write(w, binary.LittleEndian, p.outcomes))
	for plane := 0; plane < int(state.Planes) && err == nil; plane++ {
		_, err = w.Write(p.planes.Data[plane])
	}
	return err
}

// Restore reads what Save wrote for the same grid, sample and conditions.
func (p *Propagation) Restore(r io.Reader) error {
	var state propagationState
	err := errors.Join(binary.Read(r, binary.LittleEndian, &state), binary.Read(r, binary.LittleEndian, p.outcomes))
	p.probe = state.Probe
	for plane := 0; plane < min(int(state.Planes), len(p.planes.Data)) && err == nil; plane++ {
		err = p.reserve(plane)
		if err == nil {
			_, err = io.ReadFull(r, p.planes.Data[plane])
		}
	}
	return err
}
