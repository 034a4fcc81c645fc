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
	// Start is a pointer, so that it is a coordinate only if the spec states it.
	Start       *string     `spec:"start" enum:"uniform,magnetized" column:"start" since:"0.3.0"`
	WantedUnits model.Units `spec:"units" default:"" key:"-" since:"0.3.0"`

	Units model.Units `derived:"in_units" default:"paper" column:"units" since:"0.3.0"`
	// Magnetized says that the messages start magnetized. Net says that the main table has the net magnetization.
	Magnetized bool `derived:"magnetized" since:"0.3.0"`
	Net        bool `derived:"net" since:"0.3.0"`
}

var propagateDocs = docs{
	"T":   model.PhysicsDocs["T"],
	"H":   "The factor by which the fields of the instance are multiplied.",
	"rho": model.PhysicsDocs["rho"],
	"sum": model.PhysicsDocs["sum"],
	"damping": "The share of its old value that a message keeps in each update. The default is 0 at T > 0, and 0.3 " +
		"at T = 0.",
	"tolerance": "The messages have converged when their root mean square change in a sweep is at most this number. " +
		"In addition, no single message may change by more than 30 times as much. The value 0 takes 1e-5, or 1e-3 if " +
		"the stage interpolates at T = 0.",
	"max_steps": "The largest number of sweeps. The limit holds for the search for the fixed point, and again for " +
		"each response to a probe.",
	"probe": "The labels of the spins to probe. The stage puts a small field on each of them in turn, and measures " +
		"how every spin responds.",
	"start": "The initial messages. uniform favours no direction, and magnetized points every spin along x. The " +
		"default is magnetized if the couplings are drawn with a bias that gives a ferromagnetic phase, and uniform " +
		"otherwise.",
	"units": "The units of T, H and the results. paper has spins of length √m, where m is their number of " +
		"components, and natural has spins of length 1. The default is the units of the instance. The two stages may " +
		"differ only if the couplings come from a file.",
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
		Summary: "The thermodynamics per spin, with the columns of an observables stage, and log λ of the fixed " +
			"point, which is empty on a tree. The column steps counts the sweeps, and change is the change of the " +
			"messages in the last sweep. The status is ok, unstable (log λ > 0), tied (some spins have several best " +
			"states), partly converged (a few messages still move) or not converged (the results are empty). Biased " +
			"couplings add the column net_magnetization.",
	}
	spinsTable = pipeline.TableInfo{
		Name: "spins",
		Columns: slices.Concat(
			col.Names(col.Node, col.Degree),
			col.Names(col.Magnetizations...),
			col.Names(col.Magnetization, col.Energy, col.FreeEnergy),
		),
		Summary: "A row for each spin i. The columns m_x, m_y and m_z are its thermal mean, and magnetization is " +
			"the length of that mean over the length of the spin. The columns energy and free_energy are the spin's " +
			"share of the total, with half of each of its bonds.",
	}
	responseTable = pipeline.TableInfo{
		Name: "response",
		Columns: append(
			col.Names(col.Probe, col.Node, col.Distance, col.Response),
			col.Names(col.Susceptibilities...)...),
		Summary: "A row for each probe and each spin i, if probe is given. The column chi_ab is the derivative of " +
			"the spin's m_a by the field on the probe along b. The column response is the length of the change of m " +
			"per unit field, as a root mean square over b. The column distance counts the edges between the two " +
			"spins, and is empty if no path joins them.",
	}
	decayTable = pipeline.TableInfo{
		Name:    "decay",
		Columns: col.Names(col.Distance, col.Count, col.Response),
		Summary: "A row for each distance from a probe, if probe is given. The column count is the number of pairs " +
			"of a probe and a spin at that distance. The column response is the root mean square of their responses.",
	}
	planarFieldsTable = pipeline.TableInfo{
		Name:    fieldsTable.Name,
		Columns: fieldsTable.Columns,
		Summary: "The fields that were used, before H multiplies them. The table exists only if the instance has " +
			"drawn its fields, and the spins have fewer than three components.",
		Since: "0.3.0",
	}
	convergenceTable = pipeline.TableInfo{
		Name:    "series",
		Columns: col.Names(col.Step, col.Change),
		Summary: "A row for each sweep towards the fixed point. The column change is the root mean square change of " +
			"the messages in that sweep.",
	}
)

func propagateKind() pipeline.Kind[propagateParams] {
	return pipeline.Kind[propagateParams]{
		Info: pipeline.Info{
			Name: "propagate",
			Summary: "Solves the cavity equations on a finite sample, by belief propagation. It runs once for each " +
				"instance and each grid under needs.",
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

// mostResponses is the largest number of rows in the table response, which has one for each probe and spin.
const mostResponses = 500_000

func resolvePropagate(p *propagateParams, s *pipeline.Setting) error {
	instance := pipeline.InputParameters[instanceParams](s)[0]
	space := model.SpaceAt(s.Coordinates)
	if err := cmp.Or(p.resolveUnits(instance), p.resolveProbes(s, instance)); err != nil {
		return err
	}
	p.resolveBias(instance, space)
	if p.T > 0 || space.States() > 0 {
		p.Rho = 1 // Rho has no effect here, so it must not reach the key.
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
		// Bytes for each direction of an edge, beside its messages: its measurements and its table row.
		perLink = 300
		perRow  = 2500 // Bytes for a row of results, while it is written.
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
