package stages

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/internal/textfile"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages/internal/edgelist"
	"github.com/datline/datline/stages/internal/model"
)

// The files of an instance are read while planning, for two reasons. Their content is in the key, and the size of the
// graph decides whether the later tasks fit in memory.

// listParams are the parameters that say how to read the files of an instance. They are not in the key, because the
// graph that results from them is.
type listParams struct {
	FirstLine      string `spec:"first_line" key:"-" since:"0.3.0" default:"auto" enum:"auto,edge,counts,header"`
	Diagonal       string `spec:"diagonal" key:"-" since:"0.3.0" default:"refuse" enum:"refuse,field,ignore"`
	BothDirections bool   `spec:"both_directions" key:"-" since:"0.3.0" default:"false"`
	Sign           string `spec:"sign" key:"-" since:"0.3.0" default:"auto" enum:"auto,minus,plus"`
	Decimal        string `spec:"decimal" key:"-" since:"0.3.0" default:"auto" enum:"auto,point,comma"`
}

var listDocs = docs{
	"first_line": "What the first line of the edge list is. edge is an ordinary edge, counts has the numbers of " +
		"nodes and of edges, and header names the columns. auto decides from the rest of the file, and stops or " +
		"warns if that leaves a doubt.",
	"diagonal": "What a line i i h in the edge list means. refuse treats it as a mistake. field reads it as a field " +
		"h along x on the spin i. ignore leaves it out.",
	"both_directions": "Whether the edge list has every edge twice, once from each end.",
	"sign": "The sign with which the numbers of the edge list enter the energy. minus means −J s_i·s_j. plus means " +
		"+J s_i·s_j, as in Max-Cut files. auto takes minus, and warns if the file has a format in which plus is " +
		"usual.",
	"decimal": "The decimal mark in the files under edges and fields. point reads 1.25, and comma reads 1,25. auto " +
		"decides from each file.",
}

func (p listParams) options() edgelist.Options {
	return edgelist.Options{
		FirstLine:      edgelist.FirstLine(p.FirstLine),
		Diagonal:       edgelist.Diagonal(p.Diagonal),
		BothDirections: p.BothDirections,
		Sign:           edgelist.Sign(p.Sign),
	}
}

// source is a list of edges or of fields, with the parameter that an error in the list should point at.
type source struct {
	*edgelist.Sheet
	parameter string
}

// sources reads the lists of edges and of fields that the spec names, as files or as tables under needs.
func (p *instanceParams) sources(s *pipeline.Setting) (edges, fields []source, err error) {
	for _, table := range pipeline.InputParameters[tableParams](s) {
		from := source{Sheet: edgelist.FromTable(table.file, table.table, table.lines), parameter: "needs"}
		if from.HasFields() {
			fields = append(fields, from)
		} else {
			edges = append(edges, from)
		}
	}
	read := func(parameter, written string, list *[]source) error {
		if written == "" {
			return nil
		}
		path := pipeline.Beside(s.Dir, written)
		s.UseFile(path)
		data, err := textfile.Read(path, maxTableBytes)
		if err != nil {
			return pipeline.Invalid(parameter, "cannot read the %s: %w", parameter, err)
		}
		sheet, err := edgelist.Read(path, data, decimalMarks[p.Decimal])
		*list = append(*list, source{Sheet: sheet, parameter: parameter})
		return model.Blame(parameter, err)
	}
	err = cmp.Or(read("edges", p.Edges, &edges), read("fields", p.Fields, &fields))
	return edges, fields, err
}

func (p *instanceParams) readFiles(s *pipeline.Setting) error {
	edges, fields, err := p.sources(s)
	switch {
	case err != nil || edges == nil && fields == nil:
		return err
	case s.Filters():
		return pipeline.Invalid("where", "where: an instance takes its tables whole; remove it")
	case len(edges) != 1 || len(fields) > 1:
		return pipeline.Invalid("needs", "a sample has one edge list, and at most one list of fields, "+
			"which a table marks by a column h_x; here are %d and %d", len(edges), len(fields))
	}
	g, err := edges[0].Graph(p.options())
	if err != nil {
		return model.Blame(edges[0].parameter, err)
	}
	for _, from := range fields {
		if err := from.AddFields(g, p.Spins); err != nil {
			return model.Blame(from.parameter, err)
		}
	}
	for _, doubt := range g.Doubts {
		s.Warn("%s", doubt)
	}
	return p.adopt(g)
}

// adopt takes a graph from a file. It sets the parameters to describe that graph, so that the columns of the tables do
// too. It refuses parameters that the file contradicts.
func (p *instanceParams) adopt(g *edgelist.Graph) error {
	switch {
	case p.Spins != 0 && p.Spins != len(g.Labels):
		return pipeline.Invalid("spins", "the edge list has %d nodes, not %d; remove spins", len(g.Labels), p.Spins)
	case p.Z != 3 || p.Graph != "regular" || p.Degrees != nil:
		return pipeline.Invalid("Z", "the edge list is the graph; remove Z, graph and degrees")
	case g.Weighted && p.Coupling != "antiferro":
		return pipeline.Invalid("coupling", "the edge list has weights, which are the couplings; remove coupling")
	case !g.Weighted && p.options().Sign == edgelist.Plus:
		return pipeline.Invalid("sign", "the edge list has no weights, so coupling gives their sign; remove sign")
	case g.Natural && p.Units != model.Natural:
		return pipeline.Invalid("units", "the edge list says that it is in natural units; add units: natural")
	case g.HasFields && p.Field != "sphere":
		return pipeline.Invalid("field", "the fields are listed; remove field")
	}
	p.given = g
	p.Spins = len(g.Labels)
	p.Graph = fromFile
	p.Z = repro.Round(2*float64(len(g.Edges))/float64(p.Spins), 9)
	if g.Weighted {
		p.Coupling = fromFile
	}
	if g.HasFields {
		p.Field = fromFile
	}
	hash := sha256.New()
	fmt.Fprintf(hash, "%q", g.Labels)
	err := errors.Join(binary.Write(hash, binary.BigEndian, g.Edges), binary.Write(hash, binary.BigEndian, g.Fields))
	p.Content = artifacts.Digest(hash.Sum(nil))
	return err
}
