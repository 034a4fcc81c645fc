package stages

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/fitting"
	"github.com/datline/datline/pipeline"
)

type onsetParams struct {
	Tg *float64 `spec:"T_g" above:"0" doc:"the zero-field temperature; by default the input's column T_g, else that of a zero_field stage under needs that agrees with it, else the closed form if it states Z, graph and spin"`
	grouping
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
	onsetShape = fitShape{x: "T", y: "H_c", consumed: onsetConsumes, tables: onsetTables}
)

func onsetKind() pipeline.Kind[onsetParams] {
	return pipeline.Kind[onsetParams]{
		Info: pipeline.Info{
			Name: "fit_onset", Revision: 2, Summary: "Fits H_c = amplitude·(T_g − T)^exponent. Select the temperatures near T_g with where.",
			Needs:  pipeline.Needs{Gather: pipeline.Groups, Kinds: []string{"root", "fully_connected", "table"}, Beside: besideKinds, Consumes: onsetConsumes},
			Tables: onsetTables, Headline: []string{"exponent", "amplitude"},
		},
		Resolve: resolveOnset,
		Run: func(ctx context.Context, p *onsetParams, t *pipeline.Task) error {
			beside, err := t.Table(pipeline.Inputs{Kinds: besideKinds}, pipeline.Main)
			if err != nil {
				return err
			}
			return p.eachGroup(ctx, t, onsetShape, func(f *fit) { p.fit(f, beside) })
		},
	}
}

const modelAdvice = "give the parameter T_g, or add a zero_field stage for its model to needs"

func resolveOnset(p *onsetParams, s *pipeline.Setting) error {
	if err := p.plan(s, onsetShape); err != nil {
		return err
	}
	layouts, err := dataLayouts(s)
	if hasBeside := len(layouts) < s.Needs(); err != nil || p.Tg != nil || hasBeside {
		return err
	}
	for _, layout := range layouts {
		columns := plainNames(layout.Columns)
		lacks := func(name string) bool { return !slices.Contains(columns, name) }
		if lacks("T_g") && slices.ContainsFunc(modelColumns, lacks) {
			return pipeline.Invalid("needs", "needs: the input has neither T_g nor all of Z, graph and spin; %s", modelAdvice)
		}
	}
	return nil
}

// temperature returns T_g from the most explicit source that has it.
func (p *onsetParams) temperature(rows []row, beside *artifacts.Table) (float64, error) {
	if p.Tg != nil {
		return *p.Tg, nil
	}
	stated := slices.DeleteFunc(slices.Clone(rows), func(r row) bool { return r.Value("T_g").IsNull() })
	if len(stated) == 0 {
		stated = slices.DeleteFunc(rowsOf(beside), func(model row) bool { return !sameModel(rows[0], model) })
	}
	values := groupBy(stated, "T_g")
	if len(values) == 1 {
		if tg, ok := values[0][0].number("T_g"); ok {
			return tg, nil
		}
	}
	if tg, ok := zeroFieldTemperature(rows[0]); ok && len(values) == 0 {
		return tg, nil
	}
	if len(values) > 1 {
		return 0, fmt.Errorf("%d values of T_g would fit these rows; give the parameter T_g, or leave one with where", len(values))
	}
	return 0, errors.New("nothing states T_g for these rows; " + modelAdvice)
}

// sameModel reports whether a zero_field row agrees with all that a row of data says of its model.
func sameModel(data, model row) bool {
	for _, column := range append([]string{"degrees"}, modelColumns...) {
		x, numeric := data.number(column)
		agrees := strings.EqualFold(data.text(column), model.text(column)) || numeric && model.isNear(column, x)
		if !agrees && !data.Value(column).IsNull() {
			return false
		}
	}
	return true
}

func (p *onsetParams) fit(f *fit, beside *artifacts.Table) {
	tg, err := p.temperature(f.rows, beside)
	if err != nil {
		f.refuse(err)
		return
	}
	place := func(tau float64) cells {
		return cells{}.number("T", tg-tau).number("tau", tau).number("tau_3_2", tau*math.Sqrt(tau))
	}
	var points []fitting.Point
	var overlap, norm float64 // For the law with the exponent fixed.
	measured := f.measured("T")
	for _, r := range measured {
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
	// The end of the line, H_c = 0 at T_g, says nothing of the law; any other point there contradicts T_g.
	beyond := func(r row) bool { return r.float("T") >= tg && r.float("H_c") != 0 }
	if slices.ContainsFunc(measured, beyond) {
		f.doubt("rows at or above T_g = %.6g have an H_c, and are left out", tg)
	}
	curve, err := fitting.OnsetLaw.Fit(f.ctx, points)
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
