package stages

import (
	"context"
	"math"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/solvers"
)

type fullyConnectedParams struct {
	Field string  `spec:"field" default:"sphere" enum:"sphere,gaussian" column:"field" doc:"norm H in a random direction, or normal components of variance H²"`
	T     float64 `spec:"T" min:"0" max:"1000" column:"T" doc:"temperature; 0 is allowed"`
}

var (
	fullyConnectedColumns = []string{"H_c", "T_g", "status"}
	stabilityColumns      = []string{"H", "stability"}
)

func fullyConnectedKind() pipeline.Kind[fullyConnectedParams] {
	return pipeline.Kind[fullyConnectedParams]{
		Info: pipeline.Info{
			Name: "fully_connected", Revision: 1, Summary: "The dAT line of Heisenberg spins at Z = ∞, by quadrature, to nine digits.",
			Tables: []pipeline.TableInfo{
				{Name: pipeline.Main, Columns: fullyConnectedColumns, Summary: "the critical field, which is 0 at T_g = 1 and empty above"},
				{Name: "stability", Columns: stabilityColumns, Summary: "the function that is 1 on the line, for H up to 2.5"},
			},
			Headline: []string{"H_c"},
		},
		Cost: func(*fullyConnectedParams, pipeline.Coordinates) pipeline.Cost { return pipeline.Cost{Seconds: 0.15} },
		Run:  runFullyConnected,
	}
}

func runFullyConnected(_ context.Context, p *fullyConnectedParams, t *pipeline.Task) error {
	model := solvers.FullyConnected{T: p.T, Field: fieldLaws[p.Field]}
	if err := model.Check(); err != nil {
		return err
	}
	main, stability := artifacts.NewTable(fullyConnectedColumns...), artifacts.NewTable(stabilityColumns...)
	h, found := model.CriticalField()
	status := statusOK
	if !found && p.T > 1 {
		h, status = math.NaN(), statusNoTransition
	}
	main.Add(artifacts.Float(h), artifacts.Float(1), artifacts.Text(status))
	for i := 1; i <= 100; i++ {
		h := float64(i) / 40
		stability.Add(floats(h, model.Stability(h))...)
	}
	return putAll(t, output{pipeline.Main, main}, output{"stability", stability})
}
