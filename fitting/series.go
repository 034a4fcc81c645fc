package fitting

import "math"

// Mean returns the mean of a series whose steps are correlated. Its error comes from overlapping block means (Meketon
// and Schmeiser, 1984), and each block is an eighth of the series. A mode that is slower than a block makes the error
// too small: for log λ near T_g, by up to a quarter. The error is NaN for fewer than two values.
func Mean(series []float64) Estimate { return BlockMean(series, len(series)/8) }

// BlockMean is like [Mean], with blocks of the given length. A length below 1 counts as 1.
func BlockMean(series []float64, length int) Estimate {
	length = max(length, 1)
	n := float64(len(series))
	mean := 0.0
	for _, x := range series {
		mean += x
	}
	mean /= n
	var window, squares float64
	for i, x := range series {
		window += x - mean
		if i >= length {
			window -= series[i-length] - mean
		}
		if i >= length-1 {
			squares = math.FMA(window, window, squares)
		}
	}
	b := float64(length)
	return Estimate{Value: mean, Err: math.Sqrt(squares / (b * (n - b + 1) * (n - b)))}
}

// Pool averages independent runs of the given lengths. It weights the runs by length, because weights from their own
// noisy errors would favour the runs that happen to look precise. The runs may scatter improbably more than their
// errors allow (p < 0.05), as when a mode is slower than the blocks of [Mean]. The error of the average then comes from
// that scatter.
func Pool(runs []Estimate, lengths []float64) Estimate {
	var total, sum, variance float64
	for i, run := range runs {
		spread := lengths[i] * run.Err
		total += lengths[i]
		sum = math.FMA(lengths[i], run.Value, sum)
		variance = math.FMA(spread, spread, variance)
	}
	pooled := Estimate{Value: sum / total, Err: math.Sqrt(variance) / total}
	if variance == 0 {
		return pooled
	}
	perStep := 0.0 // The variance of a run of length 1.
	for i, run := range runs {
		perStep = math.FMA(lengths[i]*run.Err, run.Err/float64(len(runs)), perStep)
	}
	chi2 := 0.0
	for i, run := range runs {
		chi2 = math.FMA(lengths[i]*(run.Value-pooled.Value), (run.Value-pooled.Value)/perStep, chi2)
	}
	pooled.Err *= judge(chi2, len(runs)-1, true).Scale
	return pooled
}
