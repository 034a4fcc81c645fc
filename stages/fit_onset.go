package stages

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/fitting"
	"github.com/datline/datline/internal/physics"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/fits"
	"github.com/datline/datline/stages/internal/model"
	"github.com/datline/datline/stages/internal/rows"
	"github.com/datline/datline/stages/internal/sources"
)

type onsetParams struct {
	Tg *float64 `spec:"T_g" above:"0"`
	fits.Grouping
}

var onsetDocs = docs{
	"T_g": "The critical temperature at H = 0. By default the fit takes the input's column T_g, or else the T_g of a " +
		"zero_field stage under needs that has the same model. Failing both, it takes the closed form, for which the " +
		"input must have the columns Z, graph and spin. A grid so small that it has a T_g of its own takes that " +
		"value in place of the zero_field stage's.",
}

var onsetShape = fits.Shape{
	X:         col.T,
	Y:         col.Hc,
	Variables: []col.Column{col.T},
	Consumed:  append([]col.Column{col.T}, fits.Effort...),
	Tables: []pipeline.TableInfo{{
		Name:    pipeline.Main,
		Columns: fits.WithVerdict(col.Exponent, col.Exponent.Err(), col.Amplitude, col.Amplitude.Err(), col.Tg),
		Summary: "The fitted exponent and amplitude, and the T_g that was used. " + verdictDoc,
	}, {
		Name:    fits.Data,
		Columns: col.Names(col.T, col.Tau, col.TauThreeHalves, col.Hc, col.Hc.Err()),
		Summary: "The points that were fitted. The column tau is T_g − T, and tau_3_2 is tau to the power 3/2.",
	}, {
		Name:    fits.Curve,
		Columns: col.Names(col.T, col.Tau, col.TauThreeHalves, col.Hc, col.HcThreeHalves),
		Summary: "Two curves for a figure to draw. The column H_c is the fitted law. The column H_c_3_2 is the best " +
			"fit with the exponent fixed at 3/2.",
	}},
}

func onsetKind() pipeline.Kind[onsetParams] {
	needs := onsetShape.Needs("root", "fully_connected")
	needs.Beside = fits.BesideKinds
	return pipeline.Kind[onsetParams]{
		Info: pipeline.Info{
			Name: "fit_onset",
			Summary: "Fits the law H_c = amplitude·(T_g − T)^exponent to the onset of the dAT line. Use where to " +
				"select the temperatures near T_g.",
			Revision: 4,
			Needs:    needs,
			Tables:   onsetShape.Tables,
			Headline: col.Names(col.Exponent, col.Amplitude),
			Docs:     allDocs(onsetDocs, fits.Docs),
		},
		Resolve: resolveOnset,
		Run: func(ctx context.Context, p *onsetParams, t *pipeline.Task) error {
			beside, err := t.Table(pipeline.Inputs{Kinds: fits.BesideKinds}, pipeline.Main)
			if err != nil {
				return err
			}
			return p.Run(ctx, t, onsetShape, func(f *fits.Fit) { p.fit(f, beside) })
		},
	}
}

const modelAdvice = "give the parameter T_g, or add a zero_field stage for its model to needs"

func resolveOnset(p *onsetParams, s *pipeline.Setting) error {
	if err := p.Plan(s, onsetShape); err != nil {
		return err
	}
	layouts, err := fits.DataLayouts(s)
	hasBeside := len(layouts) < s.Needs()
	if err != nil || p.Tg != nil || hasBeside {
		return err
	}
	for _, layout := range layouts {
		columns := col.PlainNames(layout.Columns)
		lacks := func(c col.Column) bool { return !slices.Contains(columns, c.String()) }
		if lacks(col.Tg) && slices.ContainsFunc(model.Columns, lacks) {
			return pipeline.Invalid(
				"needs",
				"needs: the input has neither T_g nor all of Z, graph and spin; %s",
				modelAdvice,
			)
		}
	}
	return nil
}

// temperature returns the T_g of a fit. It tries the parameter, the column T_g, a zero_field stage and the closed form,
// in that order. beside has the rows of the zero_field stages under needs.
func (p *onsetParams) temperature(f *fits.Fit, beside *artifacts.Table) (float64, error) {
	if p.Tg != nil {
		return *p.Tg, nil
	}
	if k := model.MomentOf(f.Rows[0]); k != physics.Second && col.HasOwn(f.Rows[0].Table.Columns, col.Moment) {
		return 0, fmt.Errorf("the line of moment %v does not end at T_g; select the dAT line with where: {moment: 2}",
			k)
	}
	var tg float64
	own, found := model.StatedBy(f.Rows[0])
	if model.PerturbationOf(f.Rows[0]) == model.UniformPerturbation || found && own.Magnetizes() {
		return 0, errors.New("the lines of a ferromagnet do not end at T_g; give their end as the parameter T_g")
	}
	if found {
		tg = own.GridTemperature()
	}
	smallGrid := found && tg != own.LimitTemperature()
	stated := rows.Where(f.Rows, func(r rows.Row) bool { return !r.Value(col.Tg).IsNull() })
	switch {
	case smallGrid && len(stated) == 0: // A small grid has its own T_g, which a zero_field stage would not give.
		f.Doubt("on %d points T_g is %.6g, which the fit takes; continuous spins have %.6g",
			own.Points, tg, own.LimitTemperature())
	case smallGrid && stated[0].Near(col.Tg, own.LimitTemperature()):
		f.Doubt("the column T_g is for continuous spins, and on %d points T_g is %.6g; give that as the parameter T_g",
			own.Points, tg)
	case len(stated) == 0:
		stated = rows.Where(rows.Of(beside), func(r rows.Row) bool { return sameModel(f.Rows[0], r) })
	}
	if len(stated) > 0 {
		tg, found = stated[0].Number(col.Tg)
	}
	if found && slices.ContainsFunc(stated, func(r rows.Row) bool { return !r.Near(col.Tg, tg) }) {
		return 0, fmt.Errorf("%d values of T_g would fit these rows; give the parameter T_g, or leave one with where",
			rows.Count(stated, col.Tg))
	}
	if !found {
		return 0, errors.New("nothing states T_g for these rows; " + modelAdvice)
	}
	return tg, nil
}

// sameModel reports whether a row of zero_field is for the model of a row of data. A column that is empty in the data
// agrees with any value.
func sameModel(data, zeroField rows.Row) bool {
	columns := append([]col.Column{col.Degrees}, model.Columns...)
	if model.SpaceOf(zeroField).States() > 0 && !zeroField.Value(col.Points).IsNull() {
		columns = append(columns, col.Points)
	}
	if units := model.UnitsOf(data); units != "" && units != model.UnitsOf(zeroField) {
		return false
	}
	for _, c := range columns {
		x, numeric := data.Number(c)
		agrees := strings.EqualFold(data.Text(c), zeroField.Text(c)) || numeric && zeroField.Near(c, x)
		if !agrees && !data.Value(c).IsNull() {
			return false
		}
	}
	// A row of zero_field that names no law of the couplings stands for every law whose couplings have one size.
	law := model.LawOf(data)
	other := model.LawOf(zeroField)
	unnamed := zeroField.Value(col.Coupling).IsNull()
	return data.Value(col.Coupling).IsNull() || law == other || law.OneSize() && other.OneSize() && unnamed
}

// belowTg returns the cells T, tau and tau_3_2 of a row that lies tau below T_g.
func belowTg(tg, tau float64) rows.Cells {
	cells := rows.Cells{}
	cells.Number(col.T, tg-tau)
	cells.Number(col.Tau, tau)
	cells.Number(col.TauThreeHalves, tau*math.Sqrt(tau))
	return cells
}

func (p *onsetParams) fit(f *fits.Fit, beside *artifacts.Table) {
	tg, err := p.temperature(f, beside)
	if err != nil {
		f.Refuse(err)
		return
	}
	sample := f.NewSample(col.T)
	var widest float64
	contradicted := false
	for _, r := range f.Measured(col.T) {
		point := f.PointOf(r, tg-r.Float(col.T))
		if point.X <= 0 {
			// The end of the line, H_c = 0 at T_g, says nothing about the law. Any other point at or above T_g
			// contradicts that value of T_g.
			contradicted = contradicted || point.Y != 0
			continue
		}
		sample.Add(point, f.Measurement(r), fits.Variable{Value: point.X, Error: p.errorOfTau(f, r)})
		widest = max(widest, point.X)
		data := belowTg(tg, point.X)
		data.Copy(r, col.T, col.Hc, col.Hc.Err())
		f.Add(fits.Data, data)
	}
	if contradicted {
		f.Doubt("rows at or above T_g = %.6g have an H_c, and are left out", tg)
	}
	law, err := sample.FitLaw(fitting.OnsetLaw)
	sample.Report()
	if err != nil {
		f.Refuse(err)
		return
	}
	sample.RecordCurve(&law, [3]fits.Term{{}, {Column: col.Amplitude}, {Column: col.Exponent}})
	meanField := threeHalvesAmplitude(sample.Points)
	for _, tau := range fits.Along(0, 1.05*widest) {
		curve := belowTg(tg, tau)
		curve.Number(col.Hc, law.At(tau))
		curve.Number(col.HcThreeHalves, meanField*tau*math.Sqrt(tau))
		f.Add(fits.Curve, curve)
	}
	results := rows.Cells{}
	results.Estimate(col.Exponent, law.Shape)
	results.Estimate(col.Amplitude, law.Amplitude)
	results.Number(col.Tg, tg)
	f.ConcludeLaw(results, law.Quality)
}

// errorOfTau returns the error of T_g − T. T_g may have an error if it comes from a column, but not if it comes from
// the parameter.
func (p *onsetParams) errorOfTau(f *fits.Fit, r rows.Row) sources.Error {
	errors := []sources.Error{f.ErrorOf(r, col.T), {}}
	if p.Tg == nil {
		errors[1] = f.ErrorOf(r, col.Tg)
	}
	return sources.Sum([]float64{-1, 1}, errors)
}

// threeHalvesAmplitude returns the best amplitude of the law with the exponent 3/2. With the exponent fixed, the fit is
// a line through the origin.
func threeHalvesAmplitude(points []fitting.Point) float64 {
	var overlap, norm float64
	for _, point := range points {
		x := point.X * math.Sqrt(point.X)
		weight := 1.0
		if point.Err > 0 {
			weight = 1 / (point.Err * point.Err)
		}
		overlap = math.FMA(weight*x, point.Y, overlap)
		norm = math.FMA(weight*x, x, norm)
	}
	return overlap / norm
}
