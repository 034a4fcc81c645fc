package fitting

import (
	"fmt"
	"math"

	"github.com/datline/datline/internal/repro"
)

func square(n int) [][]float64 {
	m := make([][]float64, n)
	for i := range m {
		m[i] = make([]float64, n)
	}
	return m
}

// triangular is the Cholesky factor L of a symmetric matrix L·Lᵀ.
type triangular [][]float64

// leastPivot is the smallest usable pivot, relative to its diagonal entry. A smaller pivot is only rounding.
const leastPivot = 1e-13

var errInseparable = fmt.Errorf("%w: the points do not determine the parameters separately", ErrDegenerate)

func cholesky(m [][]float64) (triangular, error) {
	l := square(len(m))
	for i := range m {
		for j := range i {
			l[i][j] = (m[i][j] - repro.Dot(l[i][:j], l[j])) / l[j][j]
		}
		pivot := m[i][i] - repro.Dot(l[i][:i], l[i])
		if !(pivot > leastPivot*m[i][i]) {
			return nil, errInseparable
		}
		l[i][i] = math.Sqrt(pivot)
	}
	return l, nil
}

// whiten returns L⁻¹·b.
func (l triangular) whiten(b []float64) []float64 {
	x := make([]float64, len(b))
	for i := range x {
		x[i] = (b[i] - repro.Dot(l[i][:i], x)) / l[i][i]
	}
	return x
}

// solution is the outcome of linear least squares.
type solution struct {
	coefficients []float64
	covariance   [][]float64
	chi2         float64
}

// leastSquares minimizes |y − Σ c_k·columns[k]|², for data already divided by its errors.
func leastSquares(columns [][]float64, y []float64) (solution, error) {
	n := len(columns)
	normal := square(n)
	projection := make([]float64, n)
	for i, a := range columns {
		for j, b := range columns {
			normal[i][j] = repro.Dot(a, b)
		}
		projection[i] = repro.Dot(a, y)
	}
	l, err := cholesky(normal)
	if err != nil {
		return solution{}, err
	}
	s := solution{covariance: square(n)}
	inverse := square(n) // This holds the columns of L⁻¹. The covariance is L⁻ᵀ·L⁻¹.
	for k := range inverse {
		inverse[k][k] = 1
		inverse[k] = l.whiten(inverse[k])
	}
	for i := range inverse {
		for j := range inverse {
			s.covariance[i][j] = repro.Dot(inverse[i], inverse[j])
		}
		s.coefficients = append(s.coefficients, repro.Dot(inverse[i], l.whiten(projection)))
	}
	for row, residual := range y {
		for k, column := range columns {
			residual = math.FMA(-s.coefficients[k], column[row], residual)
		}
		s.chi2 = math.FMA(residual, residual, s.chi2)
	}
	return s, nil
}

// fitBasis fits the points with a linear combination of some functions. basis returns the value of each function at x.
func (s pointSet) fitBasis(basis func(x float64) []float64) (solution, error) {
	points := s.points
	columns := make([][]float64, len(basis(points[0].X)))
	y := make([]float64, len(points))
	for i, p := range points {
		for k, value := range basis(p.X) {
			columns[k] = append(columns[k], value/p.Err)
		}
		y[i] = p.Y / p.Err
	}
	for k := range columns {
		columns[k] = whitened(s.correlations, columns[k])
	}
	return leastSquares(columns, whitened(s.correlations, y))
}

// spread returns the standard deviation of a function of the parameters, given their covariance and the function's
// gradient.
func spread(covariance [][]float64, gradient []float64) float64 {
	product := make([]float64, len(gradient))
	for i, row := range covariance {
		product[i] = repro.Dot(row, gradient)
	}
	return math.Sqrt(max(repro.Dot(product, gradient), 0))
}

// correlation returns the correlation coefficient of two functions of the parameters, whose gradients are a and b.
func correlation(covariance [][]float64, a, b []float64) float64 {
	product := make([]float64, len(a))
	for i, row := range covariance {
		product[i] = repro.Dot(row, a)
	}
	return repro.Dot(product, b) / (spread(covariance, a) * spread(covariance, b))
}
