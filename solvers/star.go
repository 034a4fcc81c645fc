package solvers

import (
	"math"
	"slices"

	"github.com/datline/datline/grids"
	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/solvers/internal/update"
)

// This file measures the thermodynamics, for a population and for a propagation alike.
//
// Bethe's energy and free energy are sums over stars (Mézard and Parisi, 2001). A star is a spin with its neighbours,
// and each neighbour stands for all that lies behind it. Let F be the free energy that the spin and its bonds add to
// the neighbours alone. Let F_k be the same without the bond k. Then F − F_k is the free energy of that bond, which two
// stars share. So the spin's shares of the free energy and of the energy are
//
//	f = F − ½ Σ_k (F − F_k),   e = −H·⟨s⟩ − ½ Σ_k J_k ⟨s·s_k⟩.
//
// The sum over a neighbour's spin is an ordinary update, so the tuned rule computes it. The energy also needs the mean
// of the neighbour's spin s_k at a given s. That mean is the change of the message when a field is added to the
// neighbour, so it takes one linearized update for each axis.

// star is a spin, called the centre, with its field and its bonds.
type star struct {
	field grids.Vec
	arms  []arm
}

// arm is one bond of a star, with the update that sends a message across that bond to the centre.
type arm struct {
	update.Site
	variant update.Variant
}

// Local is the share of one spin in the thermodynamics.
type Local struct {
	// Energy and FreeEnergy include half of each of the spin's bonds.
	Energy, FreeEnergy float64
	// Magnetization is the thermal mean of the spin.
	Magnetization grids.Vec
	// Tied says that T is 0, and that two states of the spin have the lowest energy. Magnetization is then an arbitrary
	// choice among them.
	Tied bool
	// thermal is the magnetization, but with tied states averaged, as in the limit T → 0.
	thermal grids.Vec
}

// meter measures stars. Each worker has its own meter, which holds the scratch space.
type meter struct {
	*spinSolver
	model Model
	rule  update.Rule
	// axes is the number of updates for each arm, one for each axis of the spin. The first axes rows of planes are the
	// unit fields that these updates add to the neighbour.
	axes     int
	planes   update.Planes
	outcomes []update.Outcome
	// h is the function whose negative is the energy of the centre: its field's term plus the messages of its arms. For
	// each arm, u is the message, and along is ⟨s·s_k⟩ at each value s of the centre. values and cavity are scratch
	// space.
	h, values, cavity []float64
	u, along          [][]float64
}

// meterFor returns the worker's meter, and makes it on the first call.
func (w *worker) meterFor(g *grids.Grid, m Model, rule update.Rule) *meter {
	if w.meter != nil {
		return w.meter
	}
	row := func() []float64 { return make([]float64, len(g.Points)) }
	solver := newSpinSolver(g, m)
	w.meter = &meter{spinSolver: solver, model: m, rule: rule, axes: g.Dim, h: row(), values: row(), cavity: row()}
	if m.T == 0 {
		w.meter.axes = 1 // At T = 0 the energy equals the free energy, which needs only the messages.
	}
	return w.meter
}

// addEnergies adds the message in a row to h, in the form T·log ν̂.
func (m *meter) addEnergies(h []float64, row []byte) {
	m.rule.Read(m.values, row)
	for i, x := range m.values {
		if m.model.probabilities() {
			x = float64(m.t * repro.Log(x))
		}
		h[i] += x
	}
}

// addChanges adds factor times the change of T·log ν̂ to dh, given the rows of a message and of its perturbation.
func (m *meter) addChanges(dh []float64, message, companion []byte, factor float64) {
	m.rule.Read(m.values, companion)
	if m.model.probabilities() {
		m.rule.Read(m.cavity, message)
		for i, nu := range m.cavity {
			m.values[i] *= m.t / nu
		}
	}
	for i, x := range m.values {
		dh[i] = math.FMA(factor, x, dh[i])
	}
}

// writeSource writes an input that adds a weak field to a spin. Its message is uniform, and so has no effect. Its
// perturbation is the change that a unit field along the axis causes.
func (m *meter) writeSource(p *update.Planes, row int32, axis int) {
	clear(m.cavity)
	for i, s := range m.spins {
		m.values[i] = s[axis]
		if m.model.probabilities() {
			m.cavity[i] = 1 / float64(len(m.spins))
			m.values[i] *= m.cavity[i] / m.t
		}
	}
	m.rule.Write(p.Row(messages, row), m.cavity)
	m.rule.Write(p.Row(companions, row), m.values)
}

// measure measures the stars, and calls use for each with its index, its thermodynamics and m.h. from is the plane that
// has the messages which the arms read.
func (m *meter) measure(w *worker, from []byte, stars []star, use func(k int, l Local, h []float64)) {
	var arms []arm
	for _, s := range stars {
		arms = append(arms, s.arms...)
	}
	m.cross(w, from, arms)
	first := 0
	for k, s := range stars {
		use(k, m.local(s, first), m.h)
		first += len(s.arms)
	}
}

// row returns the row of m.planes that takes an arm's update for an axis.
func (m *meter) row(arm, axis int) int32 { return int32(m.axes*(1+arm) + axis) }

// cross makes the updates of the arms, in batches of one variant.
func (m *meter) cross(w *worker, from []byte, arms []arm) {
	rows := int(m.row(len(arms), 0))
	if len(m.outcomes) < rows {
		m.outcomes = make([]update.Outcome, 2*rows)
		m.planes = update.NewPlanes(m.rule, 2*rows)
		for axis := range m.axes {
			m.writeSource(&m.planes, int32(axis), axis)
		}
	}
	m.planes.Background = from
	for variant := range update.Variants(m.rule) {
		w.sites = w.sites[:0]
		for k, a := range arms {
			for axis := 0; axis < m.axes && a.variant.Number() == variant; axis++ {
				s := a.Site
				s.In = append(slices.Clip(a.In), int32(axis))
				s.Out = m.row(k, axis)
				s.Outcome = &m.outcomes[s.Out]
				w.sites = append(w.sites, s)
			}
		}
		for batch := range slices.Chunk(w.sites, m.rule.BatchSize(update.Walker)) {
			w.Update(&m.planes, update.Walker, update.NumberedVariant(variant), batch)
		}
	}
}

func (m *meter) coupling(a arm) float64 {
	if a.variant.Positive {
		return m.model.Graph.J() * a.Strength
	}
	return -m.model.Graph.J() * a.Strength
}

// unfold sets u[k] and along[k] for the star's k-th arm, which had the index n in the call of cross. An update gives
// these two functions only up to constants. A direct sum at one point of the grid, the anchor, recovers the constants.
func (m *meter) unfold(a arm, k, n int) {
	for len(m.u) <= k {
		m.u = append(m.u, make([]float64, len(m.h)))
		m.along = append(m.along, make([]float64, len(m.h)))
	}
	u := m.u[k]
	clear(u)
	m.addEnergies(u, m.planes.Row(messages, m.row(n, 0)))
	anchor := slices.Index(u, slices.Max(u))

	clear(m.h)
	m.addField(m.h, a.Field)
	for _, row := range a.In {
		m.addEnergies(m.h, m.planes.Background[int(row)*m.planes.RowBytes:][:m.planes.RowBytes])
	}
	alone, _ := m.settle(m.h, a.variant.Drop)
	m.addField(m.h, m.spins[anchor].Scale(m.coupling(a)))
	bound, mean := m.settle(m.h, a.variant.Drop)
	constant := alone - bound - u[anchor]
	for i := range u {
		u[i] += constant
	}

	clear(m.along[k])
	for axis := 0; axis < m.axes && m.t > 0; axis++ {
		row := m.row(n, axis)
		clear(m.h)
		// The row is rescaled to the norm Size, and its true norm is Distance.
		if o := m.outcomes[row]; o.Size > 0 {
			m.addChanges(m.h, m.planes.Row(messages, row), m.planes.Row(companions, row), o.Distance/o.Size)
		}
		for i, s := range m.spins {
			m.along[k][i] = math.FMA(s[axis], m.h[i]-m.h[anchor]+mean[axis], m.along[k][i])
		}
	}
}

// local returns the thermodynamics of a star. first is the index that the star's first arm had in the call of cross.
func (m *meter) local(s star, first int) (l Local) {
	for k, a := range s.arms {
		m.unfold(a, k, first+k)
	}
	clear(m.h)
	m.addField(m.h, s.field)
	for _, u := range m.u[:len(s.arms)] {
		for i, x := range u {
			m.h[i] += x
		}
	}
	whole, magnetization := m.settle(m.h, 0)
	l = Local{Energy: -s.field.Dot(magnetization), FreeEnergy: whole, Magnetization: magnetization}
	for k, a := range s.arms {
		half := m.coupling(a) / 2
		for i, weight := range m.weights {
			l.Energy = math.FMA(-half*weight, m.along[k][i], l.Energy)
		}
	}
	for _, u := range m.u[:len(s.arms)] {
		for i, x := range u {
			m.cavity[i] = m.h[i] - x
		}
		without, _ := m.settle(m.cavity, 0)
		l.FreeEnergy -= float64((whole - without) / 2)
	}
	l.thermal = l.Magnetization
	if m.t == 0 {
		l.Energy = l.FreeEnergy
		if count, mean := m.bestStates(); count > 1 {
			l.Tied, l.thermal = true, mean
		}
	}
	return l
}

// tieWidth is the difference of energy below which two states count as tied, in units of the typical coupling. It
// allows for the rounding of float32 messages.
const tieWidth = 1e-5

// bestStates returns the number of states that share the maximum of m.h, and the mean of their spins.
func (m *meter) bestStates() (count float64, mean grids.Vec) {
	floor := math.FMA(-tieWidth, m.model.Graph.J(), slices.Max(m.h))
	for i, x := range m.h {
		if x >= floor {
			count++
			mean = mean.AddScaled(1, m.spins[i])
		}
	}
	return count, mean.Scale(1 / count)
}
