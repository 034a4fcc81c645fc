package stages

import (
	"cmp"
	"math"
	"slices"

	"github.com/datline/datline/grids"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/solvers"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/edgelist"
	"github.com/datline/datline/stages/internal/model"
)

type propagateParams struct {
	T         float64  `spec:"T" min:"0" column:"T"`
	H         float64  `spec:"H" default:"1" min:"0" max:"1000" column:"H"`
	Rho       float64  `spec:"rho" default:"1" min:"0" max:"100" column:"rho"`
	Sum       string   `spec:"sum" default:"auto" enum:"auto,dense,pruned" column:"sum" since:"0.2.0"`
	Wanted    *float64 `spec:"damping" min:"0" max:"0.99" key:"-"`
	Damping   float64  `derived:"kept" column:"damping"`
	Tolerance float64  `spec:"tolerance" default:"0" min:"0" max:"0.1" column:"tolerance"`
	MaxSteps  int      `spec:"max_steps" default:"1000" min:"1" max:"1000000" column:"max_steps"`
	Probe     []string `spec:"probe"`
}

var propagateDocs = docs{
	"T":       model.PhysicsDocs["T"],
	"H":       "the factor of the instance's fields",
	"rho":     model.PhysicsDocs["rho"],
	"sum":     model.PhysicsDocs["sum"],
	"damping": "the share of its old value that a message keeps; by default 0, and 0.3 at T = 0",
	"tolerance": "the root mean square change of the messages in a sweep at which they have converged, " +
		"if no single one changes by over 30 times that; " +
		"0 takes 1e-5, or 1e-3 at T = 0 with rho > 0",
	"max_steps": "the most sweeps, for the fixed point and for each response",
	"probe":     "the labels of spins; a small field is put on each in turn",
}

var (
	propagatedTable = pipeline.TableInfo{
		Name: pipeline.Main,
		Columns: slices.Concat(
			col.Names(col.Converged, col.Steps, col.Change),
			col.Names(thermodynamics...),
			withErrors(col.LogLambda),
			col.Names(col.Status),
		),
		Summary: "for each spin; status is ok, unstable, partly converged or not converged, " +
			"and with the last the results are empty; log λ is empty on a tree too",
	}
	spinsTable = pipeline.TableInfo{
		Name: "spins",
		Columns: slices.Concat(
			col.Names(col.Node, col.Degree),
			col.Names(col.Magnetizations...),
			col.Names(col.Magnetization, col.Energy, col.FreeEnergy),
		),
		Summary: "each one's mean, its length over |s|, and its share of the sums, with half of each bond",
	}
	responseTable = pipeline.TableInfo{
		Name: "response",
		Columns: append(
			col.Names(col.Probe, col.Node, col.Distance, col.Response),
			col.Names(col.Susceptibilities...)...),
		Summary: "with probe: chi_ab is the derivative of m_a by the probe's field along b, " +
			"and response the root mean square over b of how far m moves; distance is empty where no path leads",
	}
	decayTable = pipeline.TableInfo{
		Name:    "decay",
		Columns: col.Names(col.Distance, col.Count, col.Response),
		Summary: "with probe: the root mean square of response, over all pairs at each distance",
	}
	planarFieldsTable = pipeline.TableInfo{
		Name:    fieldsTable.Name,
		Columns: fieldsTable.Columns,
		Summary: "on a clock, if the instance has drawn its fields: the fields in the plane that were used, " +
			"before H multiplies them",
		Since: "0.3.0",
	}
	convergenceTable = pipeline.TableInfo{
		Name:    "series",
		Columns: col.Names(col.Step, col.Change),
		Summary: "every sweep towards the fixed point",
	}
)

func propagateKind() pipeline.Kind[propagateParams] {
	return pipeline.Kind[propagateParams]{
		Info: pipeline.Info{
			Name:     "propagate",
			Summary:  "Belief propagation on one sample, for each instance and each grid under needs.",
			Revision: 2,
			Measures: true,
			Needs:    pipeline.Needs{Gather: pipeline.Pairs, Kinds: []string{"instance", "grid"}},
			Tables: []pipeline.TableInfo{
				propagatedTable, spinsTable, responseTable, decayTable, convergenceTable, planarFieldsTable,
			},
			Headline: col.Names(col.Steps, col.Energy, col.FreeEnergy, col.Overlap, col.LogLambda),
			Docs:     propagateDocs,
		},
		Resolve: resolvePropagate,
		Cost:    propagateCost,
		Run:     runPropagate,
	}
}

// mostResponses bounds the rows of that table.
const mostResponses = 500_000

func resolvePropagate(p *propagateParams, s *pipeline.Setting) error {
	if p.T > 0 {
		p.Rho = 1 // It has no effect, and so must not reach the key.
	} else {
		p.Sum = "auto"
	}
	p.Damping = solvers.NewConditions(p.T, p.H).Damping
	if p.Wanted != nil {
		p.Damping = *p.Wanted
	}
	p.Tolerance = cmp.Or(p.Tolerance, p.conditions().Tolerance())
	s.Promise(pipeline.Main, pipeline.Layout{
		Columns: propagatedTable.Columns,
		Roles:   map[string]pipeline.Role{col.Steps.String(): pipeline.RoleResult},
	})
	if !flattens(s.Coordinates) {
		s.Promise(planarFieldsTable.Name, pipeline.Layout{})
	}
	instance := pipeline.InputParameters[instanceParams](s)[0]
	if err := p.resolveProbes(s, instance); err != nil {
		return err
	}
	dim := model.SpaceAt(s.Coordinates).Dim()
	leavesPlane := func(h grids.Vec) bool { return slices.ContainsFunc(h[dim:], isNotZero) }
	if instance.given != nil && slices.ContainsFunc(instance.given.Fields, leavesPlane) {
		return pipeline.Invalid("needs", "needs: the spins of the grid have %d components, and the fields have an "+
			"%v; remove it, or, to solve a drawn sample again, take the table fields of its propagate stage",
			dim, col.Fields[dim])
	}
	if instance.Coupling == fromFile {
		sample := instance.given.Sample
		if !instance.given.HasFields {
			sample.Fields = []grids.Vec{{1, 0, 0}} // Those that are drawn are about as strong.
		}
		return model.Blame("T", p.conditions().Check(sample, dim))
	}
	typical := model.NewSimulation(p.typical(s.Coordinates), s.Coordinates, 0)
	return cmp.Or(model.Blame("T", typical.Check(dim)), warnOfMissingAntipodes(typical, s))
}

// flattens reports whether a task's fields were drawn with more components than its spins have.
func flattens(at pipeline.Coordinates) bool {
	return at.Text(col.Field.String()) != fromFile && model.SpaceAt(at).Dim() < len(grids.Vec{})
}

func (p *propagateParams) conditions() solvers.Conditions {
	return solvers.Conditions{T: p.T, H: p.H, Rho: p.Rho, Sum: model.Sums[p.Sum], Damping: p.Damping}
}

func (p *propagateParams) resolveProbes(s *pipeline.Setting, instance *instanceParams) error {
	var probes []string
	for _, written := range p.Probe {
		label := edgelist.Label(written)
		if !instance.has(label) {
			return pipeline.Invalid("probe", "probe: there is no spin %.40q; those that are drawn count from 0", label)
		}
		probes = append(probes, label)
	}
	p.Probe = col.SortedSet(probes)
	if len(p.Probe)*instance.Spins > mostResponses {
		return pipeline.Invalid(
			"probe",
			"probe: that is more than the limit of %d responses; take fewer",
			mostResponses,
		)
	}
	if len(p.Probe) == 0 {
		s.Promise(responseTable.Name, pipeline.Layout{})
		s.Promise(decayTable.Name, pipeline.Layout{})
		return nil
	}
	s.Promise(responseTable.Name, pipeline.Layout{Columns: responseTable.Columns, Parameters: col.Names(col.Probe)})
	return nil
}

// typical returns a model whose updates cost what the sample's do.
func (p *propagateParams) typical(at pipeline.Coordinates) solvers.Model {
	g, _ := solvers.Poisson(min(max(at.Float(col.Z.String())-1, 1.01), solvers.MaxDegree)) // It is in range.

	// The couplings of a file may have either sign.
	law := solvers.PlusMinus
	if name := model.Coupling(at.Text(col.Coupling.String())); name != fromFile {
		law = name.Number()
	}
	return solvers.Model{Graph: g, T: p.T, H: p.H, Rho: p.Rho, Sum: model.Sums[p.Sum], Coupling: law}
}

func propagateCost(p *propagateParams, at pipeline.Coordinates) pipeline.Cost {
	const (
		usualSweeps = 100
		perLink     = 300  // Bytes beside its rows: what is measured of it, and its line in a table.
		perRow      = 2500 // Bytes of a row of results, while it is written.
	)
	dim := model.SpaceAt(at).Dim()
	points := int(at.Float(col.Points.String()))
	spins := at.Float(col.Spins.String())
	links := int(spins * at.Float(col.Z.String()))
	m := p.typical(at)
	c := m.Cost(dim, points, links)
	sweeps := float64(min(p.MaxSteps, usualSweeps))
	linear := math.FMA(float64(dim*len(p.Probe)), sweeps/2, growthDiscarded+growthMeasured)
	seconds := math.FMA(spins, m.StarSeconds(dim, points), math.FMA(sweeps, c.Equilibrate, linear*c.Measure))
	results := perRow * int64(spins) * int64(1+len(p.Probe))
	return pipeline.Cost{
		Seconds:  seconds + 0.02,
		Memory:   2*c.Messages + c.Tables + perLink*int64(links) + results + 64<<20,
		Driver:   "needs",
		Parallel: true,
	}
}

func isNotZero(x float64) bool { return x != 0 }
