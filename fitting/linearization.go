package fitting

import (
	"math"
	"slices"

	"github.com/datline/datline/internal/repro"
)

// linearization is a model's least-squares problem near the parameters at, in the form R·step ≈ b with R upper
// triangular. Rotations (Givens, 1958) bring in the equations one at a time. The normal equations would square the
// condition number, and so lose half the digits.
type linearization struct {
	at []float64
	// rows holds the rows of R, each followed by its entry of b.
	rows [][]float64
	// chi2 is χ² at these parameters. signal is the χ² that a model of 0 would have, which sets the size of the
	// rounding errors.
	chi2, signal float64
}

func newLinearization(at []float64) linearization {
	return linearization{at: at, rows: square(len(at) + 1)[:len(at)]}
}

// absorb rotates one more equation into R and b. It overwrites the equation.
func (l *linearization) absorb(equation []float64) {
	for k, row := range l.rows {
		if equation[k] == 0 {
			continue
		}
		// Dividing by the larger entry keeps the squares from overflowing or underflowing.
		larger := max(math.Abs(row[k]), math.Abs(equation[k]))
		cos := row[k] / larger
		sin := equation[k] / larger
		length := math.Sqrt(math.FMA(cos, cos, sin*sin))
		cos /= length
		sin /= length
		for j := k; j < len(row); j++ {
			rotated := math.FMA(cos, row[j], sin*equation[j])
			equation[j] = math.FMA(cos, equation[j], -sin*row[j])
			row[j] = rotated
		}
	}
}

func (l *linearization) finite() bool {
	sum := l.chi2
	for _, row := range l.rows {
		sum += repro.Dot(row, row)
	}
	return repro.IsFinite(sum)
}

// columnNorm returns the norm of column k of the Jacobian. The rotations preserve it, so it can be read from R.
func (l *linearization) columnNorm(k int) float64 {
	sum := 0.0
	for _, row := range l.rows {
		sum = math.FMA(row[k], row[k], sum)
	}
	return math.Sqrt(sum)
}

// stationary reports whether an undamped step would lower χ² by at most the given share, or by no more than rounding.
func (l *linearization) stationary(share float64) bool {
	const rounding = 1e-15
	gain := l.columnNorm(len(l.at))
	// Each residual is rounded in proportion to its point's value. That blurs χ² by this rounding error times the
	// residual.
	blur := rounding * math.Sqrt(l.signal) * math.FMA(rounding, math.Sqrt(l.signal), math.Sqrt(l.chi2))
	return gain*gain <= max(share*l.chi2, blur)
}

// dependent returns the index of a parameter whose effect the earlier parameters can mimic, or −1 if there is none.
func (l *linearization) dependent() int {
	// least is the smallest diagonal entry, relative to the norm of its column. Below it, the parameter's error would
	// be mostly rounding.
	const least = 1e-9
	for k, row := range l.rows {
		if !(math.Abs(row[k]) > least*l.columnNorm(k)) {
			return k
		}
	}
	return -1
}

// solve returns R⁻¹·b.
func (l *linearization) solve(b []float64) []float64 {
	n := len(l.at)
	x := make([]float64, n)
	for k, row := range slices.Backward(l.rows) {
		x[k] = (b[k] - repro.Dot(row[k+1:n], x[k+1:])) / row[k]
	}
	return x
}

// step returns the parameters after a damped step, and the fall of χ² that the linear model predicts for it.
func (l *linearization) step(damping float64, scales []float64) (at []float64, promised float64) {
	n := len(l.at)
	damped := newLinearization(l.at)
	for k, row := range l.rows {
		copy(damped.rows[k], row)
	}
	for k, scale := range scales {
		if scale == 0 {
			scale = 1 // The parameter has had no effect so far, so any damping keeps it where it is.
		}
		equation := make([]float64, n+1)
		equation[k] = math.Sqrt(damping) * scale
		damped.absorb(equation)
	}
	b := make([]float64, n)
	for k, row := range damped.rows {
		b[k] = row[n]
	}
	at = damped.solve(b)
	for _, row := range l.rows {
		moved := repro.Dot(row[:n], at)
		promised = math.FMA(moved, math.FMA(2, row[n], -moved), promised)
	}
	for k := range at {
		at[k] += l.at[k]
	}
	return at, promised
}

// covariance returns the covariance of the parameters, R⁻¹·R⁻ᵀ.
func (l *linearization) covariance() [][]float64 {
	n := len(l.at)
	covariance := square(n)
	for k := range n {
		unit := make([]float64, n)
		unit[k] = 1
		column := l.solve(unit)
		for i, row := range covariance {
			for j := range row {
				row[j] = math.FMA(column[i], column[j], row[j])
			}
		}
	}
	return covariance
}
