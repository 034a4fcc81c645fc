package stages

import (
	"context"

	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/solvers"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/fits"
	"github.com/datline/datline/stages/internal/model"
	"github.com/datline/datline/stages/internal/rows"
)

type fullyConnectedParams struct {
	Field string  `spec:"field" default:"sphere" enum:"sphere,gaussian" column:"field"`
	T     float64 `spec:"T" min:"0" max:"1000" column:"T"`
}

var fullyConnectedDocs = docs{
	"field": "norm H in a random direction, or normal components of variance H²",
	"T":     "temperature; 0 is allowed",
}

var (
	denseLineTable = pipeline.TableInfo{
		Name:    pipeline.Main,
		Columns: col.Names(col.Hc, col.Tg, col.Status),
		Summary: "the critical field, which is 0 at T_g = 1 and empty above",
	}
	denseStabilityTable = pipeline.TableInfo{
		Name:    "stability",
		Columns: col.Names(col.H, col.Stability),
		Summary: "the function that is 1 on the line, for H up to 2.5",
	}
)

func fullyConnectedKind() pipeline.Kind[fullyConnectedParams] {
	return pipeline.Kind[fullyConnectedParams]{
		Info: pipeline.Info{
			Name:     "fully_connected",
			Summary:  "The dAT line of Heisenberg spins at Z = ∞, by quadrature, to nine digits.",
			Revision: 1,
			Tables:   []pipeline.TableInfo{denseLineTable, denseStabilityTable},
			Headline: col.Names(col.Hc),
			Docs:     fullyConnectedDocs,
		},
		Cost: func(*fullyConnectedParams, pipeline.Coordinates) pipeline.Cost { return pipeline.Cost{Seconds: 0.15} },
		Run:  runFullyConnected,
	}
}

func runFullyConnected(_ context.Context, p *fullyConnectedParams, t *pipeline.Task) error {
	const tg = 1
	dense := solvers.FullyConnected{T: p.T, Field: model.FieldLaws[p.Field]}
	if err := dense.Check(); err != nil {
		return err
	}
	results := rows.Cells{}
	results.Number(col.Tg, tg)
	results.Text(col.Status, fits.NoTransition)
	if h, found := dense.CriticalField(); found || p.T == tg {
		results.Number(col.Hc, h)
		results.Text(col.Status, fits.OK)
	}
	main := newOutput(denseLineTable)
	results.AddTo(main.Table)

	stability := newOutput(denseStabilityTable)
	for i := 1; i <= 100; i++ {
		h := float64(i) / 40
		stability.Add(rows.Floats(h, dense.Stability(h))...)
	}
	return putAll(t, main, stability)
}
