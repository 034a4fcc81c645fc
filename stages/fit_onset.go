package stages

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/fitting"
	"github.com/datline/datline/pipeline"
)

type onsetParams struct {
	Tg *float64 `spec:"T_g" above:"0" doc:"the zero-field temperature; by default the closed form for the input's model, or else that of a zero_field stage under needs"`
}

// effort lists the coordinates that say how hard a point was measured, not what was measured. A fit
// over points runs across them.
var effort = []string{"population", "t_eq", "start", "method", "epsilon", "discard", "steps", "fit"}

var (
	onsetConsumes = append([]string{"T"}, effort...)
	onsetTables   = []pipeline.TableInfo{
		{Name: pipeline.Main, Columns: append([]string{"exponent", "exponent_err", "amplitude", "amplitude_err", "T_g"}, verdictColumns...), Summary: "the fit"},
		{Name: "data", Columns: []string{"T", "tau", "tau_3_2", "H_c", "H_c_err"}, Summary: "the points, with tau = T_g − T and its power 3/2"},
		{Name: "curve", Columns: []string{"T", "tau", "tau_3_2", "H_c", "H_c_3_2"}, Summary: "the fitted law, and the best one with the exponent 3/2"},
	}
)

func onsetKind() pipeline.Kind[onsetParams] {
	return pipeline.Kind[onsetParams]{
		Info: pipeline.Info{
			Name: "fit_onset", Revision: 1, Summary: "Fits H_c = amplitude·(T_g − T)^exponent. Select the temperatures near T_g with where.",
			Needs:  pipeline.Needs{Gather: pipeline.Groups, Kinds: []string{"root", "fully_connected", "table"}, Beside: []string{"zero_field"}, Consumes: onsetConsumes},
			Tables: onsetTables, Headline: []string{"exponent", "amplitude"},
		},
		Resolve: func(_ *onsetParams, s *pipeline.Setting) error { return requireColumns(s, "T", "H_c") },
		Run: func(_ context.Context, p *onsetParams, t *pipeline.Task) error {
			beside, err := t.Table(pipeline.Inputs{Kinds: []string{"zero_field"}}, pipeline.Main)
			if err != nil {
				return err
			}
			return eachGroup(t, pipeline.Inputs{Kinds: []string{"root", "fully_connected", "table"}}, onsetConsumes, onsetTables, func(f *fit) { p.fit(f, beside) })
		},
	}
}

func (p *onsetParams) temperature(at row, beside *artifacts.Table) (float64, bool) {
	if p.Tg != nil {
		return *p.Tg, true
	} else if tg, ok := at.number("T_g"); ok {
		return tg, true
	} else if tg, ok := zeroFieldTemperature(at); ok || len(beside.Rows) != 1 {
		return tg, ok
	}
	return row{beside, 0}.number("T_g")
}

func (p *onsetParams) fit(f *fit, beside *artifacts.Table) {
	tg, ok := p.temperature(f.rows[0], beside)
	if !ok {
		f.refuse(errors.New("the input does not say which model it is for; give the parameter T_g"))
		return
	}
	place := func(tau float64) cells {
		return cells{}.number("T", tg-tau).number("tau", tau).number("tau_3_2", tau*math.Sqrt(tau))
	}
	var points []fitting.Point
	var overlap, norm float64 // For the law with the exponent fixed.
	for _, r := range f.measured("T") {
		if point := criticalPoint(r, tg-r.float("T")); point.X > 0 {
			points = append(points, point)
			f.add("data", place(point.X).from(r, "T", "H_c", "H_c_err"))
			x, weight := point.X*math.Sqrt(point.X), 1.0
			if point.Err > 0 {
				weight = 1 / (point.Err * point.Err)
			}
			overlap, norm = math.FMA(weight*x, point.Y, overlap), math.FMA(weight*x, x, norm)
		}
	}
	curve, err := fitting.Onset(points)
	if err != nil {
		f.refuse(err)
		return
	}
	widest := slices.MaxFunc(points, func(a, b fitting.Point) int { return cmp.Compare(a.X, b.X) }).X
	along(0, 1.05*widest, func(tau float64) {
		f.add("curve", place(tau).number("H_c", curve.At(tau)).number("H_c_3_2", overlap/norm*tau*math.Sqrt(tau)))
	})
	f.extrapolated(cells{}.estimate("exponent", curve.Shape).estimate("amplitude", curve.Amplitude).number("T_g", tg), curve.Quality)
}
