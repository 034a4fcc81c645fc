package stages

import (
	"cmp"
	"math"

	"github.com/datline/datline/fitting"
	"github.com/datline/datline/stages/internal/precision"
	"github.com/datline/datline/stages/internal/rows"
	"github.com/datline/datline/stages/internal/scan"
)

// falling returns 1 if log λ falls along a scan, and −1 if it rises. Searches and fits work on log λ times this sign,
// so they always see a falling function.
//
// If the scan clearly crosses zero, that crossing gives the direction. Otherwise the variable may know the direction,
// which noise then cannot reverse. Failing that, the trend of the points decides.
func falling(scanned []rows.Row, over scan.Variable) float64 {
	var points []fitting.Point
	sorted := rows.Where(scanned, func(r rows.Row) bool { return runsOf([]rows.Row{r}, over, 1) != nil })
	rows.Sort(sorted, over.Column())
	for _, replicas := range rows.Group(sorted, over.Column()) {
		points = append(points, roughMean(runsOf(replicas, over, 1)))
	}
	return cmp.Or(precision.Crossing(points), over.Falling(scanned[0]), trend(points))
}

// roughMean averages the runs at one value with equal weights.
func roughMean(runs []precision.Run) (mean fitting.Point) {
	count := float64(len(runs))
	for _, run := range runs {
		mean.Y += run.Value / count
		mean.Err = math.FMA(run.Err, run.Err, mean.Err)
	}
	return fitting.Point{X: runs[0].X, Y: mean.Y, Err: math.Sqrt(mean.Err) / count}
}

// trend returns −1 if a line through the points rises by more than its noise, and otherwise 1.
func trend(points []fitting.Point) float64 {
	const sigmas = 3
	var centre, covariance, variance float64
	for _, p := range points {
		centre += p.X / float64(len(points))
	}
	for _, p := range points {
		covariance = math.FMA(p.X-centre, p.Y, covariance)
		spread := (p.X - centre) * p.Err
		variance = math.FMA(spread, spread, variance)
	}
	if covariance > sigmas*math.Sqrt(variance) {
		return -1
	}
	return 1
}
