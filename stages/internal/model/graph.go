package model

import (
	"errors"
	"fmt"
	"math"

	"github.com/datline/datline/internal/physics"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/solvers"
)

// Graphs are the parameters that choose the ensemble of graphs.
type Graphs struct {
	Z       float64         `spec:"Z" default:"3" above:"1" max:"1000" column:"Z"`
	Graph   string          `spec:"graph" default:"regular" enum:"regular,poisson,custom" column:"graph"`
	Degrees map[int]float64 `spec:"degrees" min:"0" max:"1000" column:"degrees"`
}

// GraphDocs describes the parameters of [Graphs] for the reference.
var GraphDocs = map[string]string{
	"Z": "The degree of the graph. If the graph is not regular, Z is the mean degree.",
	"graph": "The kind of random graph. regular gives every node the degree Z. poisson is the Erdős–Rényi graph of " +
		"mean degree Z. custom has the distribution that the parameter degrees gives.",
	"degrees": "The share of the nodes that has each degree, as in {3: 0.5, 4: 0.5}. Giving it selects graph: " +
		"custom, and sets Z to the mean degree.",
}

// Resolve checks the parameters against each other, and returns their ensemble of graphs. If Degrees is given, it sets
// Graph and Z to match.
func (p *Graphs) Resolve() (solvers.Graph, error) {
	switch {
	case p.Degrees != nil && p.Graph == "poisson":
		return solvers.Graph{}, Blame(
			"degrees",
			errors.New("a Poisson graph has its own degrees; remove degrees or graph"),
		)
	case p.Degrees == nil && p.Graph == "custom":
		return solvers.Graph{}, Blame(
			"graph",
			errors.New("a custom graph needs degrees, as in degrees: {3: 0.5, 4: 0.5}"),
		)
	case p.Degrees == nil:
		return p.Build()
	}
	p.Graph = "custom"
	g, err := p.Build()
	if err != nil {
		return g, err
	}
	const defaultZ = 3 // A Z of 3 cannot be told from a Z that the spec leaves out.
	if p.Z != defaultZ && math.Abs(p.Z-g.MeanDegree()) > 1e-9 {
		return g, pipeline.Invalid("Z", "the degrees have the mean %.6g, not %v; remove Z", g.MeanDegree(), p.Z)
	}
	p.Z = math.Round(g.MeanDegree()*1e9) / 1e9
	return g, nil
}

// Build returns the ensemble of graphs. The parameters must have been through [Graphs.Resolve].
func (p *Graphs) Build() (g solvers.Graph, err error) {
	switch {
	case p.Graph == "custom":
		weights := make([]float64, solvers.MaxDegree+1)
		for degree, weight := range p.Degrees {
			weights[min(max(degree, 0), solvers.MaxDegree)] = weight
		}
		g, err = solvers.WithDegrees(weights)
		return g, Blame("degrees", err)
	case p.Graph == "poisson":
		g, err = solvers.Poisson(p.Z)
	case p.Z != math.Trunc(p.Z):
		err = fmt.Errorf("expected a whole number for the Z of a regular graph, found %v; "+
			"round it, or use graph: poisson, which an automatic Z needs too", p.Z)
	default:
		g, err = solvers.Regular(int(p.Z))
	}
	return g, Blame("Z", err)
}

// Blame turns an error of the numerics into a mistake in the spec, which points at the given parameter. If the error
// names a parameter of its own, the mistake points at that parameter instead. Blame returns nil for nil.
func Blame(parameter string, err error) error {
	if err == nil {
		return nil
	}
	refusal := physics.Refusal{Parameter: parameter}
	errors.As(err, &refusal)
	return pipeline.Invalid(refusal.Parameter, "%w", err)
}
