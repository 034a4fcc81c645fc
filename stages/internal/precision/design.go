package precision

import "math"

// design has the values of a scan, and the weight of each value in a fit.
type design struct{ values, weights []float64 }

// mostTerms is the largest number of coefficients fitted: three for the parabola, and a fourth to test it.
const mostTerms = 4

// polynomials are orthogonal over a design, and have a leading coefficient of 1 (Forsythe, 1957):
//
//	p₀ = 1,  p_(k+1)(x) = (x − centres[k])·p_k(x) − norms[k]/norms[k−1]·p_(k−1)(x)
type polynomials struct {
	terms          int
	centres, norms [mostTerms]float64
}

// orthogonal returns the first orthogonal polynomials of the design. terms is their number.
func (d design) orthogonal(terms int) (p polynomials) {
	for k := range terms {
		p.terms = k + 1
		moment := 0.0
		for i, x := range d.values {
			value := p.at(x)[k]
			share := float64(d.weights[i] * value * value)
			p.norms[k] += share
			moment = math.FMA(share, x, moment)
		}
		p.centres[k] = moment / p.norms[k]
	}
	return p
}

func (p *polynomials) at(x float64) (values [mostTerms]float64) {
	values[0] = 1
	for k := range p.terms - 1 {
		values[k+1] = float64((x - p.centres[k]) * values[k])
		if k > 0 {
			values[k+1] -= float64(p.norms[k] / p.norms[k-1] * values[k-1])
		}
	}
	return values
}

// kernel returns the covariance between the fitted polynomial's values at x and at y. The weights of the design must be
// inverse variances.
func (p *polynomials) kernel(x, y float64) (sum float64) {
	atX := p.at(x)
	atY := p.at(y)
	for k := range p.terms {
		sum += atX[k] * atY[k] / p.norms[k]
	}
	return sum
}

// gain returns how much one more run at x would lower the variance of the fit at the root.
func (p *polynomials) gain(root, x float64) float64 {
	covariance := p.kernel(root, x)
	return covariance * covariance / (1 + p.kernel(x, x))
}
