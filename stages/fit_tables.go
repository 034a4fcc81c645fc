package stages

import (
	"cmp"
	"slices"

	"github.com/datline/datline/fitting"
	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/fits"
	"github.com/datline/datline/stages/internal/rows"
)

// This file fills the tables that a fit stage has beside its main one.

// addData fills the table data with the points. If best has the fitted parameters, it adds the model's value and the
// residual at each point.
func (m *userModel) addData(f *fits.Fit, s *fits.Sample, best []float64) {
	y := col.Named(m.Y)
	copied := append(m.shape().Consumed, y, y.Err())
	gradient := make([]float64, len(best))
	for i, r := range s.Rows {
		cells := rows.Cells{}
		if best != nil {
			fitted := m.at(s.Place(i), best, gradient)
			cells.Number(col.Fitted, fitted)
			cells.Number(col.Residual, (s.Points[i].Y-fitted)/cmp.Or(s.Points[i].Err, 1))
		}
		cells.Copy(r, copied...)
		f.Add(fits.Data, cells)
	}
}

// addCurves fills the table curve. It draws the model along its first variable, once for each combination of the other
// variables' values. Too many curves would be of no use, so it then gives the model at the points instead.
func (m *userModel) addCurves(f *fits.Fit, s *fits.Sample, found fitting.ModelFit, best []float64) {
	const mostCurves = 20
	gradient := make([]float64, len(best))
	add := func(place []float64) {
		cells := rows.Cells{}
		for k, c := range m.columns {
			cells.Number(c, place[k])
		}
		value := m.at(place, best, gradient)
		cells.Estimate(col.Named(m.Y), fitting.Estimate{Value: value, Err: found.Spread(gradient)})
		f.Add(fits.Curve, cells)
	}
	if len(m.columns) == 0 {
		add(nil)
		return
	}
	curves := rows.Group(s.Rows, m.columns[1:]...)
	if len(curves) > mostCurves {
		for i := range s.Rows {
			add(s.Place(i))
		}
		return
	}
	for _, curve := range curves {
		var place []float64
		for _, c := range m.columns {
			place = append(place, curve[0].Float(c))
		}
		for _, x := range m.along(curve, m.columns[0]) {
			place[0] = x
			add(place)
		}
	}
}

// along returns the values of x at which a curve is drawn. They are evenly spaced. If the range spans more than a
// decade, values that are evenly spaced on a log scale are added.
func (m *userModel) along(curve []rows.Row, x col.Column) []float64 {
	// The rows are sorted by x.
	ends := []float64{curve[0].Float(x), curve[len(curve)-1].Float(x)}
	if m.Range != nil {
		ends = m.Range
	}
	places := fits.Along(ends[0], ends[1])
	places[len(places)-1] = ends[1] // The curve must end exactly there, whatever the rounding.
	// A law such as T^0.4 is steepest at 0. So a range from 0 gets logarithmic values too, starting a little above 0.
	low := cmp.Or(ends[0], ends[1]/1000)
	if low > 0 && ends[1] > 10*low {
		logs := fits.Along(repro.Log(low), repro.Log(ends[1]))
		for _, l := range logs[1 : len(logs)-1] {
			places = append(places, repro.Exp(l))
		}
	}
	slices.Sort(places)
	return slices.Compact(places)
}

func (m *userModel) addCovariance(f *fits.Fit, found fitting.ModelFit) {
	for i, a := range m.Guesses {
		for j, b := range m.Guesses {
			correlation := found.Covariance[i][j] / found.Parameters[i].Err / found.Parameters[j].Err
			cells := rows.Cells{}
			cells.Text(col.First, a.Name)
			cells.Text(col.Second, b.Name)
			cells.Number(col.Covariance, found.Covariance[i][j])
			cells.Number(col.Correlation, correlation)
			f.Add(covarianceTable, cells)
			if i < j {
				f.Correlate(col.Named(a.Name), col.Named(b.Name), correlation)
			}
		}
	}
}
