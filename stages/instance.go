package stages

import (
	"context"
	"math"
	"slices"
	"strconv"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/grids"
	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/solvers"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/edgelist"
	"github.com/datline/datline/stages/internal/model"
	"github.com/datline/datline/stages/internal/rows"
)

type instanceParams struct {
	Spins int `spec:"spins" default:"0" min:"0" max:"500000" column:"spins"`
	model.Graphs
	Coupling model.Coupling `spec:"coupling" default:"antiferro" column:"coupling"`
	model.Bias
	model.InUnits
	Field  string `spec:"field" default:"sphere" enum:"sphere,gaussian,uniform" column:"field"`
	Edges  string `spec:"edges" default:"" key:"-"`
	Fields string `spec:"fields" default:"" key:"-"`
	listParams
	Sample int `spec:"samples" default:"1" min:"1" max:"100000" repeat:"sample"`

	// Content is the digest of the graph as it was read. So saving the files in another format reruns nothing.
	Content artifacts.Digest `derived:"content"`
	given   *edgelist.Graph
}

var instanceDocs = docs{
	"spins": "The number of spins to draw. With an edge list, give it only if the list of fields has spins that are " +
		"in no edge.",
	"coupling": "The distribution of the couplings, unless the edge list has weights. antiferro is the paper's " +
		"constant J < 0, which in a random field is equivalent to ±J. plus_minus has couplings of one size with " +
		"random signs. gaussian has normally distributed couplings.",
	"units": "The units of the couplings that are drawn. paper has a mean J² of 1/B, where B is the mean excess " +
		"degree. natural has a mean J² of 1. The numbers in a file are never rescaled.",
	"field": "The distribution of the fields, which are drawn with H = 1 unless a file lists them. " +
		model.SphereDoc + " gaussian has normal components of variance H². uniform is the same field on every spin.",
	"edges": "A file with a line for each edge. A line has the labels of two spins, and optionally their coupling. " +
		"You may name a table stage under needs instead.",
	"fields": "A file with a line for each spin. A line has the label of the spin, and then h_x, h_y and h_z. You " +
		"may name a second table stage under needs instead.",
	"samples": "The number of independent samples. Each draws anew whatever no file gives.",
}

// fromFile is the value of the column graph, coupling or field if a file gives that part of the sample.
const fromFile = "given"

var (
	instanceTable = pipeline.TableInfo{
		Name:    pipeline.Main,
		Columns: col.Names(col.Edges, col.Degree, col.LowestDegree, col.HighestDegree, col.Branching),
		Summary: "The column edges counts the edges, and degree, min_degree and max_degree are the mean, least and " +
			"greatest degree. The column branching is the mean excess degree. The columns graph, coupling and field " +
			"hold the word \"" + fromFile + "\" if that part comes from a file.",
	}
	edgesTable = pipeline.TableInfo{
		Name:    "edges",
		Columns: col.Names(col.Node, col.Neighbour, col.J),
		Summary: "A row for each edge, which joins the spins i and j with the energy −J s_i·s_j. The spins of a " +
			"random graph are numbered from 0.",
	}
	fieldsTable = pipeline.TableInfo{
		Name:    "fields",
		Columns: col.Names(slices.Concat([]col.Column{col.Node}, col.Fields)...),
		Summary: "A row for each spin i, with its field. Random fields are drawn with three components. For spins " +
			"with fewer components, propagate turns them into the plane or onto the axis of the spins.",
	}
)

// instanceKind declares the kind instance. Its output may never change, as the package comment explains.
func instanceKind() pipeline.Kind[instanceParams] {
	return pipeline.Kind[instanceParams]{
		Info: pipeline.Info{
			Name: "instance",
			Summary: "Makes one sample, which is a finite graph with its couplings and fields. Each part is drawn " +
				"at random or read from a file. A propagate stage solves the sample.",
			Revision: 1,
			Random:   true,
			Local:    true,
			Needs:    pipeline.Needs{Gather: pipeline.All, Kinds: []string{"table"}, Optional: true},
			Tables:   []pipeline.TableInfo{instanceTable, edgesTable, fieldsTable},
			Docs:     allDocs(model.GraphDocs, model.BiasDocs, listDocs, instanceDocs),
		},
		Resolve: resolveInstance,
		Cost: func(p *instanceParams, _ pipeline.Coordinates) pipeline.Cost {
			lines := float64(p.Spins) * math.FMA(p.Z, 0.5, 1)
			return pipeline.Cost{
				Seconds: math.FMA(4e-6, lines, 0.01),
				Memory:  32<<20 + int64(1500*lines),
				Driver:  "spins",
			}
		},
		Run: runInstance,
	}
}

func resolveInstance(p *instanceParams, s *pipeline.Setting) error {
	if err := p.CheckFor(p.Coupling); err != nil {
		return err
	}
	if err := p.readFiles(s); err != nil || p.given != nil {
		return err
	}
	g, err := p.Resolve()
	switch {
	case err != nil:
		return err
	case p.options().Sign == edgelist.Plus:
		return pipeline.Invalid("sign", "sign is for the numbers of an edge list, and there is none; remove sign")
	case p.Spins == 0:
		return pipeline.Invalid("spins", "spins is missing; add it, as in spins: 1000, or name a file with edges")
	case float64(p.Spins)*p.Z/2 > edgelist.MostEdges:
		return pipeline.Invalid(
			"spins",
			"that is more than the limit of %d edges; take fewer spins",
			edgelist.MostEdges,
		)
	}
	return model.Blame("spins", g.CheckSize(p.Spins))
}

// branching returns the mean excess degree by which the drawn couplings are scaled. It is at least 1.
func (p *instanceParams) branching() float64 {
	if p.given != nil {
		return max(p.given.Branching(), 1)
	}
	g, _ := p.Build() // Resolve has checked it.
	return g.Branching()
}

// draw returns the sample, with the label of each spin. It draws every part that no file gives.
func (p *instanceParams) draw(seed uint64) (labels []artifacts.Value, sample solvers.Sample, err error) {
	stream := func(n int) uint64 { return uint64(repro.Stream(seed).Sub(n)) }
	if p.given != nil {
		labels = edgelist.Values(p.given.Labels)
		sample = solvers.Sample{Edges: slices.Clone(p.given.Edges), Fields: p.given.Fields}
	} else {
		g, _ := p.Build() // Resolve has checked it.
		for i := range p.Spins {
			labels = append(labels, artifacts.Int(i))
		}
		sample.Edges, err = g.DrawEdges(p.Spins, stream(0))
	}
	if p.Coupling != fromFile {
		j := p.Units.Coupling(p.branching())
		p.Coupling.Number().DrawBiased(sample.Edges, j, p.Bias.On(p.Coupling).Bias(), stream(1))
	}
	if p.Field != fromFile {
		sample.Fields = model.FieldLaws[p.Field].Draw(p.Spins, stream(2))
	}
	return labels, sample, err
}

func runInstance(_ context.Context, p *instanceParams, t *pipeline.Task) error {
	labels, sample, err := p.draw(t.Seed)
	if err != nil {
		return err
	}
	degrees := sample.Degrees()
	main := newOutput(instanceTable)
	main.Add(
		artifacts.Int(len(sample.Edges)),
		artifacts.Float(2*float64(len(sample.Edges))/float64(p.Spins)),
		artifacts.Int(slices.Min(degrees)),
		artifacts.Int(slices.Max(degrees)),
		artifacts.Float(sample.Branching()),
	)
	edges := newOutput(edgesTable)
	for _, e := range sample.Edges {
		edges.Add(labels[e.I], labels[e.J], artifacts.Float(e.Coupling))
	}
	return putAll(t, main, edges, listFields(labels, sample))
}

func listFields(labels []artifacts.Value, sample solvers.Sample) output {
	fields := newOutput(fieldsTable)
	for i, h := range sample.Fields {
		fields.Add(append([]artifacts.Value{labels[i]}, rows.Floats(h[:]...)...)...)
	}
	return fields
}

// loadSample reads the sample that the instance among a task's inputs has stored, with the label of each spin.
func loadSample(t *pipeline.Task) (labels []artifacts.Value, sample solvers.Sample, err error) {
	fields, err := t.Table(pipeline.Inputs{}, fieldsTable.Name)
	if err != nil {
		return nil, sample, err
	}
	index := make(map[artifacts.Value]int32, len(fields.Rows))
	for i, r := range rows.Of(fields) {
		labels = append(labels, r.Value(col.Node))
		index[labels[i]] = int32(i)
		h := grids.Vec{r.Float(col.Fields[0]), r.Float(col.Fields[1]), r.Float(col.Fields[2])}
		sample.Fields = append(sample.Fields, h)
	}
	edges, err := t.Table(pipeline.Inputs{}, edgesTable.Name)
	if err != nil {
		return nil, sample, err
	}
	for _, r := range rows.Of(edges) {
		e := solvers.Edge{I: index[r.Value(col.Node)], J: index[r.Value(col.Neighbour)], Coupling: r.Float(col.J)}
		sample.Edges = append(sample.Edges, e)
	}
	return labels, sample, nil
}

// has reports whether the sample has a spin with the given label.
func (p *instanceParams) has(label string) bool {
	if p.given != nil {
		return slices.Contains(p.given.Labels, label)
	}
	i, err := strconv.Atoi(label)
	return err == nil && strconv.Itoa(i) == label && 0 <= i && i < p.Spins
}
