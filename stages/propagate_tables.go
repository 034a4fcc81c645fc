package stages

import (
	"math"
	"slices"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/fitting"
	"github.com/datline/datline/grids"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/solvers"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/rows"
)

// solution is what a propagation has found. If there is no fixed point, it has only the changes of the sweeps.
type solution struct {
	convergence convergence
	changes     []float64
	growth      fitting.Estimate
	spins       []solvers.Local
	responded   bool
	// tied counts the discrete spins that have several best states at T = 0.
	tied int
}

// isUnstable reports whether log λ is positive by more than two errors.
func isUnstable(growth fitting.Estimate) bool { return growth.Value > 2*growth.Err }

func (s solution) status() string {
	switch {
	case s.convergence == notConverged:
		return "not converged"
	case s.tied > 0:
		return "tied"
	case isUnstable(s.growth):
		return "unstable"
	case s.convergence == partlyConverged:
		return "partly converged"
	}
	return "ok"
}

func (r *propagation) put(found solution) error {
	series := newOutput(convergenceTable)
	for i, change := range found.changes {
		series.Add(artifacts.Int(i+1), artifacts.Float(change))
	}
	outputs := []output{r.summary(found), r.spinsOf(found), series}
	if len(r.Probe) > 0 {
		outputs = append(outputs, r.responsesOf(found)...)
	}
	if flattens(r.task.Coordinates) {
		outputs = append(outputs, listFields(r.labels, r.sample))
	}
	return putAll(r.task, outputs...)
}

func (r *propagation) summary(found solution) output {
	cells := rows.Cells{
		col.Converged: artifacts.Bool(found.convergence == converged),
		col.Steps:     artifacts.Int(len(found.changes)),
	}
	cells.Number(col.Change, found.changes[len(found.changes)-1])
	cells.Text(col.Status, found.status())
	var energy, freeEnergy, overlap, alignment, inFields float64
	for i, l := range found.spins {
		m := l.Magnetization.Scale(1 / r.grid.Radius())
		energy += l.Energy
		freeEnergy += l.FreeEnergy
		overlap += m.Dot(m)
		if h := r.sample.Fields[i]; h.Norm() > 0 {
			alignment += m.Dot(h) / h.Norm()
			inFields++
		}
	}
	// Without a fixed point there are no spins. Each mean is then 0/0, which gives an empty cell.
	count := float64(len(found.spins))
	if r.T == 0 {
		overlap = count
	}
	cells.Number(col.Energy, energy/count)
	cells.Number(col.FreeEnergy, freeEnergy/count)
	cells.Number(col.Entropy, (energy-freeEnergy)/r.T/count)
	cells.Number(col.Overlap, overlap/count)
	cells.Number(col.Alignment, alignment/inFields)
	cells.Estimate(col.LogLambda, found.growth)
	if r.Net {
		cells.Number(col.NetMagnetization, r.netMagnetization(found))
	}
	main := newOutput(pipeline.TableInfo{Name: pipeline.Main, Columns: r.mainColumns()})
	cells.AddTo(main.Table)
	return main
}

// netMagnetization returns the length of the mean spin, as a share of a spin's own length.
func (r *propagation) netMagnetization(found solution) float64 {
	var net grids.Vec
	for _, l := range found.spins {
		net = net.AddScaled(1, l.Magnetization.Scale(1/r.grid.Radius()))
	}
	return net.Norm() / float64(len(found.spins))
}

func (r *propagation) spinsOf(found solution) output {
	table := newOutput(spinsTable)
	degrees := r.sample.Degrees()
	for i, l := range found.spins {
		m := l.Magnetization.Scale(1 / math.Sqrt(r.squaredLength(r.space)))
		numbers := rows.Floats(m[0], m[1], m[2], l.Magnetization.Norm()/r.grid.Radius(), l.Energy, l.FreeEnergy)
		table.Add(slices.Concat([]artifacts.Value{r.labels[i], artifacts.Int(degrees[i])}, numbers)...)
	}
	return table
}

// susceptibility returns the response of a spin to a probe, in the order of the columns chi_xx to chi_zz. square is the
// squared length of the response, averaged over the directions of the probe's field.
func (r *propagation) susceptibility(probe, spin int) (chi [9]float64, square float64) {
	for b := range r.grid.Dim {
		dm := r.responses[(probe*r.grid.Dim+b)*len(r.labels)+spin].Scale(1 / r.squaredLength(r.space))
		square += dm.Dot(dm) / float64(r.grid.Dim)
		for a, x := range dm {
			chi[3*a+b] = x
		}
	}
	return chi, square
}

func (r *propagation) responsesOf(found solution) []output {
	table := newOutput(responseTable)
	counts := make([]int, len(r.labels)) // counts and squares are indexed by the distance.
	squares := make([]float64, len(r.labels))
	for probe := 0; found.responded && probe < len(r.Probe); probe++ {
		source := r.spinOf(r.Probe[probe])
		for i, d := range r.solver.Distances(source) {
			chi, square := r.susceptibility(probe, i)
			var distance artifacts.Value
			if d >= 0 {
				distance = artifacts.Int(d)
				counts[d]++
				squares[d] += square
			}
			place := []artifacts.Value{r.labels[source], r.labels[i], distance, artifacts.Float(math.Sqrt(square))}
			table.Add(append(place, rows.Floats(chi[:]...)...)...)
		}
	}
	decay := newOutput(decayTable)
	for d, count := range counts {
		if count > 0 {
			decay.Add(artifacts.Int(d), artifacts.Int(count), artifacts.Float(math.Sqrt(squares[d]/float64(count))))
		}
	}
	return []output{table, decay}
}
