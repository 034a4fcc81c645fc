package stages

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/solvers"
)

// graphParams choose the ensemble of graphs.
type graphParams struct {
	Z       float64         `spec:"Z" default:"3" above:"1" max:"1000" column:"Z" doc:"degree of the graph; its mean, if that is not regular"`
	Graph   string          `spec:"graph" default:"regular" enum:"regular,poisson,custom" column:"graph" doc:"random regular, Erdős–Rényi, or with the given degrees"`
	Degrees map[int]float64 `spec:"degrees" min:"0" max:"1000" column:"degrees" doc:"shares of the nodes by degree, as in {3: 0.5, 4: 0.5}; implies graph: custom, and sets Z"`
}

func (p *graphParams) resolve() (solvers.Graph, error) {
	switch {
	case p.Degrees != nil && p.Graph == "poisson":
		return solvers.Graph{}, pipeline.Invalid("degrees", "a Poisson graph has its own degrees; remove degrees or graph")
	case p.Degrees != nil:
		p.Graph = "custom"
	case p.Graph == "custom":
		return solvers.Graph{}, pipeline.Invalid("graph", "a custom graph needs degrees, as in degrees: {3: 0.5, 4: 0.5}")
	}
	g, err := p.build()
	if p.Degrees == nil || err != nil {
		return g, err
	}
	if p.Z != 3 && math.Abs(p.Z-g.MeanDegree()) > 1e-9 {
		return g, pipeline.Invalid("Z", "the degrees have the mean %.6g, not %v; remove Z", g.MeanDegree(), p.Z)
	}
	p.Z = math.Round(g.MeanDegree()*1e9) / 1e9
	return g, nil
}

func (p *graphParams) build() (g solvers.Graph, err error) {
	switch {
	case p.Graph == "custom":
		weights := make([]float64, solvers.MaxDegree+1)
		for d, w := range p.Degrees {
			weights[min(max(d, 0), solvers.MaxDegree)] = w
		}
		g, err = solvers.WithDegrees(weights)
		return g, invalid("degrees", err)
	case p.Graph == "poisson":
		g, err = solvers.Poisson(p.Z)
	case p.Z != math.Trunc(p.Z):
		err = fmt.Errorf("expected a whole number for the Z of a regular graph, found %v; round it, or use graph: poisson", p.Z)
	default:
		g, err = solvers.Regular(int(p.Z))
	}
	return g, invalid("Z", err)
}

// place is a task's coordinates, or a row of a table.
type place interface {
	Value(name string) artifacts.Value
}

func graphAt(at place) (solvers.Graph, error) {
	p := graphParams{Graph: strings.ToLower(at.Value("graph").String()), Degrees: map[int]float64{}}
	p.Z, _ = at.Value("Z").Number()
	for entry := range strings.FieldsSeq(at.Value("degrees").String()) {
		var degree int
		var weight float64
		if _, err := fmt.Sscanf(entry, "%d:%g", &degree, &weight); err != nil {
			return solvers.Graph{}, fmt.Errorf("%q is not a degree and its share", entry)
		}
		p.Degrees[degree] = weight
	}
	return p.build()
}

// modelColumns are those that together state a model. Z alone does not: it may be the mean degree
// of any graph, with spins of either kind.
var modelColumns = []string{"Z", "graph", "spin"}

// zeroFieldTemperature returns T_g, if the place states which model it belongs to.
func zeroFieldTemperature(at place) (float64, bool) {
	graph := strings.ToLower(at.Value("graph").String())
	spin := strings.ToLower(at.Value("spin").String())
	if !slices.Contains([]string{"regular", "poisson", "custom"}, graph) || spin != "heisenberg" && spin != "xy" {
		return 0, false
	}
	g, err := graphAt(at)
	if err != nil {
		return 0, false
	}
	return solvers.ZeroFieldTemperature(g, dimension(spin)), true
}

// modelParams are the physics of a simulation, beside the graph and the grid.
type modelParams struct {
	Coupling string  `spec:"coupling" default:"antiferro" enum:"antiferro,plus_minus" column:"coupling" doc:"constant J < 0, or a random sign; |J| = 1/√(mean excess degree)"`
	Field    string  `spec:"field" default:"sphere" enum:"sphere,gaussian,uniform" column:"field" doc:"norm H in a random direction, normal components of variance H², or the same everywhere (the Gabay–Toulouse line)"`
	Ansatz   string  `spec:"ansatz" default:"full" enum:"full,quartic" column:"ansatz" doc:"arbitrary messages, or the 1/Z expansion"`
	Rho      float64 `spec:"rho" default:"1" min:"0" max:"100" column:"rho" doc:"at T = 0, how many grid spacings a maximum may be interpolated; 0 turns that off"`
	T        float64 `spec:"T" min:"0" column:"T" doc:"temperature; 0 selects max-sum"`
	H        float64 `spec:"H" min:"0" max:"1000" column:"H" doc:"strength of the field"`
}

var fieldLaws = map[string]solvers.Field{"sphere": solvers.Sphere, "gaussian": solvers.Gaussian, "uniform": solvers.Uniform}

func (p modelParams) on(g solvers.Graph) solvers.Model {
	m := solvers.Model{Graph: g, T: p.T, H: p.H, Rho: p.Rho, Field: fieldLaws[p.Field]}
	if p.Coupling == "plus_minus" {
		m.Coupling = solvers.PlusMinus
	}
	if p.Ansatz == "quartic" {
		m.Ansatz = solvers.Quartic
	}
	return m
}

// simulation is what the coordinates of an equilibrate task, or of one below it, describe.
type simulation struct {
	solvers.Model
	dim, points, size int
}

func simulationAt(at pipeline.Coordinates) (simulation, error) {
	g, err := graphAt(at)
	p := modelParams{at.Text("coupling"), at.Text("field"), at.Text("ansatz"), at.Float("rho"), at.Float("T"), at.Float("H")}
	return simulation{p.on(g), dimension(at.Text("spin")), int(at.Float("points")), int(at.Float("population"))}, err
}

// costAt returns the resources for some sweeps without perturbations and some with them.
func costAt(at pipeline.Coordinates, equilibrating, measuring float64) pipeline.Cost {
	s, _ := simulationAt(at) // Resolve has checked it.
	c, copies := s.Cost(s.dim, s.points, s.size), int64(2)
	if measuring > 0 {
		copies = 4
	}
	const transfer = 3e-9 // Seconds a byte, to fill, hash, and read or write a population.
	seconds := math.FMA(equilibrating, c.Equilibrate, math.FMA(measuring, c.Measure, math.FMA(transfer, float64(c.Messages), 0.02)))
	cost := pipeline.Cost{Seconds: seconds, Memory: copies*c.Messages + c.Tables + 64<<20, Driver: "population", Parallel: true}
	if measuring == 0 {
		cost.Bulk = c.Messages
	}
	return cost
}

func (s simulation) shape() artifacts.Matrix {
	return artifacts.Matrix{Rows: s.size, Columns: s.points, Single: s.T == 0}
}
