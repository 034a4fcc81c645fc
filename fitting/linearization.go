package fitting

import (
	"math"
	"slices"

	"github.com/datline/datline/internal/repro"
)

// linearization is a model's least-squares problem near one set of parameters, as R·step ≈ b with
// R upper triangular. Rotations (Givens, 1958) bring the rows in one at a time; the normal equations
// would square the condition, and lose half the digits.
type linearization struct {
	at []float64
	// rows are those of R, each followed by its entry of b.
	rows [][]float64
	// signal is the χ² of a model that is 0.
	chi2, signal float64
}

func newLinearization(at []float64) linearization {
	return linearization{at: at, rows: square(len(at) + 1)[:len(at)]}
}

// absorb adds an equation, and leaves it changed.
func (l *linearization) absorb(equation []float64) {
	for k, row := range l.rows {
		if equation[k] == 0 {
			continue
		}
		// Dividing by the larger keeps the squares in range.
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

// columnNorm returns that of a column of the Jacobian, which rotations keep.
func (l *linearization) columnNorm(k int) float64 {
	sum := 0.0
	for _, row := range l.rows {
		sum = math.FMA(row[k], row[k], sum)
	}
	return math.Sqrt(sum)
}

// stationary reports whether a full step would gain at most that share of χ², or only rounding.
func (l *linearization) stationary(share float64) bool {
	const rounding = 1e-15
	gain := l.columnNorm(len(l.at))
	// The rounding of each residual blurs χ² by that much times the residual.
	blur := rounding * math.Sqrt(l.signal) * math.FMA(rounding, math.Sqrt(l.signal), math.Sqrt(l.chi2))
	return gain*gain <= max(share*l.chi2, blur)
}

// dependent returns a parameter whose effect those before it can mimic, or −1.
func (l *linearization) dependent() int {
	const least = 1e-9 // Of its column. Below that its error would be mostly rounding.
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

// step returns the parameters after a damped step, and the fall of χ² that it promises.
func (l *linearization) step(damping float64, scales []float64) (at []float64, promised float64) {
	n := len(l.at)
	damped := newLinearization(l.at)
	for k, row := range l.rows {
		copy(damped.rows[k], row)
	}
	for k, scale := range scales {
		if scale == 0 {
			scale = 1 // It has had no effect so far, and any damping keeps it where it is.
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

// covariance returns R⁻¹·R⁻ᵀ.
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
