package stages

import (
	"cmp"
	"math"
	"slices"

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
	// Start is no coordinate unless it is stated.
	Start       *string     `spec:"start" enum:"uniform,magnetized" column:"start" since:"0.3.0"`
	WantedUnits model.Units `spec:"units" default:"" key:"-" since:"0.3.0"`

	Units model.Units `derived:"in_units" default:"paper" column:"units" since:"0.3.0"`
	// Magnetized says how the messages start, and Net that the table has the net magnetization.
	Magnetized bool `derived:"magnetized" since:"0.3.0"`
	Net        bool `derived:"net" since:"0.3.0"`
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
	"start": "the first messages; by default magnetized if the couplings are drawn with a bias that gives a " +
		"ferromagnetic phase, and uniform otherwise",
	"units": "as for equilibrate; by default the units of the instance",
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
		Summary: "for each spin; status is ok, unstable, tied, partly converged or not converged, " +
			"and with the last the results are empty; log λ is empty on a tree too; " +
			"biased couplings add net_magnetization",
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
		Summary: "for spins with fewer than three components, if the instance has drawn its fields: " +
			"the fields that were used, " +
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
	instance := pipeline.InputParameters[instanceParams](s)[0]
	space := model.SpaceAt(s.Coordinates)
	if err := cmp.Or(p.resolveUnits(instance), p.resolveProbes(s, instance)); err != nil {
		return err
	}
	p.resolveBias(instance, space)
	if p.T > 0 || space.States() > 0 {
		p.Rho = 1 // It has no effect, and so must not reach the key.
	}
	if p.T == 0 {
		p.Sum = "auto"
	}
	p.Damping = solvers.NewConditions(p.T, p.H).Damping
	if p.Wanted != nil {
		p.Damping = *p.Wanted
	}
	p.Tolerance = cmp.Or(p.Tolerance, p.conditions(space).Tolerance())
	layout := pipeline.Layout{
		Columns: p.mainColumns(),
		Roles:   map[string]pipeline.Role{col.Steps.String(): pipeline.RoleResult},
	}
	if p.Net {
		layout.Results = col.Names(col.NetMagnetization)
	}
	s.Promise(pipeline.Main, layout)
	if !flattens(s.Coordinates) {
		s.Promise(planarFieldsTable.Name, pipeline.Layout{})
	}
	noteUnits(s, space, p.Units)
	noteEntropy(s, space)
	return p.checkModel(instance, s)
}

func (p *propagateParams) mainColumns() []string {
	if !p.Net {
		return propagatedTable.Columns
	}
	place := slices.Index(propagatedTable.Columns, col.LogLambda.String())
	return slices.Insert(slices.Clone(propagatedTable.Columns), place, col.NetMagnetization.String())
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
	linear := math.FMA(float64(dim*len(p.Probe)), sweeps/2, growthSweeps)
	seconds := math.FMA(spins, m.StarSeconds(dim, points), math.FMA(sweeps, c.Equilibrate, linear*c.Measure))
	results := perRow * int64(spins) * int64(1+len(p.Probe))
	return pipeline.Cost{
		Seconds:  seconds + 0.02,
		Memory:   2*c.Messages + c.Tables + perLink*int64(links) + results + 64<<20,
		Driver:   "needs",
		Parallel: true,
	}
}
