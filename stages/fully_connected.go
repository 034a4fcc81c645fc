package stages

import (
	"context"
	"math"

	"github.com/datline/datline/internal/physics"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/solvers"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/fits"
	"github.com/datline/datline/stages/internal/model"
	"github.com/datline/datline/stages/internal/rows"
)

type fullyConnectedParams struct {
	// Spin is a pointer, so that it is a coordinate only if the spec states it. The joins and conditions of a spec from
	// before release 0.3.0 then work as they did.
	Spin  *model.Spin `spec:"spin" column:"spin" since:"0.3.0"`
	Field string      `spec:"field" default:"sphere" enum:"sphere,gaussian,uniform" column:"field"`
	T     float64     `spec:"T" min:"0" max:"1000" column:"T"`
	model.InUnits
}

var fullyConnectedDocs = docs{
	"spin": "The kind of spin. heisenberg has three components and is the default, and xy has two components. ising " +
		"gives the model of Sherrington and Kirkpatrick. clock is not supported here.",
	"field": "The distribution of the fields. " + model.SphereDoc +
		" gaussian has normal components of variance H². uniform is the same field on every spin, and is allowed " +
		"only for Ising spins, where it gives the same line as sphere.",
	"T": "The temperature. It may be 0.",
	"units": "The units of the results. paper has spins of length √m, and is the only choice that works here. " +
		"natural is refused, because in those units T_g grows without limit with Z.",
}

var (
	denseLineTable = pipeline.TableInfo{
		Name:    pipeline.Main,
		Columns: col.Names(col.Hc, col.Tg, col.Status),
		Summary: "The critical field H_c, which is 0 at T_g = 1. Above T_g it is empty, with the status no " +
			"transition. For Ising and XY spins at T = 0 it diverges, so it is empty with the status infinite.",
	}
	denseStabilityTable = pipeline.TableInfo{
		Name:    "stability",
		Columns: col.Names(col.H, col.Stability),
		Summary: "The stability criterion at this T, for fields up to H = 2.5. The column stability is 1 on the dAT " +
			"line, and above 1 in the spin glass.",
	}
)

// infinite is the status of a row whose critical field diverges.
const infinite = "infinite"

func fullyConnectedKind() pipeline.Kind[fullyConnectedParams] {
	return pipeline.Kind[fullyConnectedParams]{
		Info: pipeline.Info{
			Name: "fully_connected",
			Summary: "Computes the dAT line of the fully connected model, which is the limit Z → ∞. It uses " +
				"quadrature, and gives nine digits.",
			Revision: 1,
			Tables:   []pipeline.TableInfo{denseLineTable, denseStabilityTable},
			Headline: col.Names(col.Hc),
			Docs:     fullyConnectedDocs,
		},
		Resolve: resolveFullyConnected,
		Cost: func(*fullyConnectedParams, pipeline.Coordinates) pipeline.Cost {
			return pipeline.Cost{Seconds: 0.15}
		},
		Run: runFullyConnected,
	}
}

func (p *fullyConnectedParams) space() physics.Space {
	if p.Spin == nil {
		return physics.Spaces[0]
	}
	return p.Spin.On(0)
}

func (p *fullyConnectedParams) model() solvers.FullyConnectedSpins {
	return solvers.FullyConnectedSpins{T: p.T, Field: model.FieldLaws[p.Field], Dim: p.space().Dim()}
}

func resolveFullyConnected(p *fullyConnectedParams, _ *pipeline.Setting) error {
	switch space := p.space(); {
	case space != physics.SpaceOf(space.Dim()):
		return pipeline.Invalid("spin", "spin: the fully connected line is known here for heisenberg, xy and ising; "+
			"a clock of 2 is spin: ising, and a large clock is close to spin: xy")
	case p.Units != model.Paper:
		return pipeline.Invalid("units", "units: with a mean J² of 1, T_g grows as √Z, and has no limit; remove "+
			"units, and compare in the paper's units, which for Ising spins are those of Sherrington and Kirkpatrick")
	}
	return model.Blame("T", p.model().Check())
}

func runFullyConnected(_ context.Context, p *fullyConnectedParams, t *pipeline.Task) error {
	const tg = 1
	dense := p.model()
	results := rows.Cells{}
	results.Number(col.Tg, tg)
	switch h, found := dense.CriticalField(); {
	case math.IsInf(h, 1):
		results.Text(col.Status, infinite)
	case found || p.T == tg:
		results.Number(col.Hc, h)
		results.Text(col.Status, fits.OK)
	default:
		results.Text(col.Status, fits.NoTransition)
	}
	main := newOutput(denseLineTable)
	results.AddTo(main.Table)

	stability := newOutput(denseStabilityTable)
	for i := 1; i <= 100; i++ {
		h := float64(i) / 40
		point := rows.Cells{}
		point.Number(col.H, h)
		if value := dense.Stability(h); !math.IsInf(value, 1) {
			point.Number(col.Stability, value)
		}
		point.AddTo(stability.Table)
	}
	return putAll(t, main, stability)
}
