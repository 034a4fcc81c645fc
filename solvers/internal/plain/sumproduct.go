package plain

import (
	"math"
	"slices"
)

// SumProduct is the update at finite temperature:
//
//	ν(s_i)  ∝ exp(β H_i·s_i) · Π_k ν̂_k(s_i)
//	ν̂(s_j) ∝ Σ_{s_i} exp(β J s_j·s_i) · ν(s_i)
//
// It works in logarithms, so that nothing underflows.
func (s Site) SumProduct() Message {
	logNu, dLogNu := s.cavityMarginal()
	logOut := s.newFunction()
	dLogOut := s.newFunction()
	terms := s.newFunction()
	for j := range logOut {
		for i := range terms {
			terms[i] = s.bond(j, i)/s.T + logNu[i]
		}
		// The change of the logarithm of a sum is the weighted mean of the changes of its terms.
		_, logOut[j], dLogOut[j] = softMax(terms, dLogNu)
	}
	return normalized(logOut, dLogOut)
}

// Quartic is the update in the 1/Z expansion of the paper's appendix. With x = β J s_j·s_i, log ν̂(s_j) is the
// logarithm of the mean of exp(x) under ν. Quartic keeps the first four cumulants of x. The paper's tensors appear here
// already contracted with s_j.
//
// The paper misprints the fourth cumulant: it exchanges the 1/6 and the 1/4.
func (s Site) Quartic() Message {
	// The change comes from a complex step: f(x + iε·dx) = f(x) + iε·df, without cancellation.
	const step = 1e-30
	logNu, dLogNu := s.cavityMarginal()
	nu, _, dLogZ := softMax(logNu, dLogNu)
	logOut := s.newFunction()
	dLogOut := s.newFunction()
	for j := range logOut {
		var m, c, t3, t4 complex128 // The first four moments of x.
		for i := range nu {
			weight := complex(nu[i], step*nu[i]*(dLogNu[i]-dLogZ))
			x := complex(s.bond(j, i)/s.T, 0)
			m += weight * x
			c += weight * x * x
			t3 += weight * x * x * x
			t4 += weight * x * x * x * x
		}
		second := (c - m*m) / 2
		third := t3/6 - c*m/2 + m*m*m/3
		fourth := t4/24 - t3*m/6 - c*c/8 + c*m*m/2 - m*m*m*m/4
		sum := m + second + third + fourth
		logOut[j] = real(sum)
		dLogOut[j] = imag(sum) / step
	}
	return normalized(logOut, dLogOut)
}

// cavityMarginal returns log ν, up to a constant, and its change.
func (s Site) cavityMarginal() (logNu, dLogNu []float64) {
	logNu = s.newFunction()
	dLogNu = s.newFunction()
	for i := range logNu {
		logNu[i] = s.Field.Dot(s.spin(i)) / s.T
		for _, k := range s.In {
			logNu[i] += math.Log(k.Value[i])
			dLogNu[i] += k.Change[i] / k.Value[i]
		}
	}
	return logNu, dLogNu
}

// softMax returns the weights exp(logs), normalized to the sum 1. It also returns the logarithm of their sum before
// that normalization, and the mean of values under the weights.
func softMax(logs, values []float64) (weights []float64, logSum, mean float64) {
	top := slices.Max(logs)
	sum := 0.0
	for _, x := range logs {
		sum += math.Exp(x - top)
	}
	for i, x := range logs {
		weights = append(weights, math.Exp(x-top)/sum)
		mean += weights[i] * values[i]
	}
	return weights, top + math.Log(sum), mean
}

// normalized turns log ν̂ and its change into ν̂, which sums to 1, and δν̂, which sums to 0.
func normalized(logOut, dLogOut []float64) Message {
	nu, _, dLogZ := softMax(logOut, dLogOut)
	change := make([]float64, len(nu))
	for j := range change {
		change[j] = nu[j] * (dLogOut[j] - dLogZ)
	}
	return Message{Value: nu, Change: change}
}

// InLogarithms is the update of [Site.SumProduct] for messages in logarithms. A message is u = T·log ν̂ with a maximum
// of 0, and its change δu has a mean of 0. InLogarithms takes every term, whereas the pruned sum leaves out the
// smallest terms.
func (s Site) InLogarithms() Message {
	h, dh := s.cavityField()
	u := s.newFunction()
	du := s.newFunction()
	terms := s.newFunction()
	mean := 0.0
	for j := range u {
		for i := range terms {
			terms[i] = (s.bond(j, i) + h[i]) / s.T
		}
		_, u[j], du[j] = softMax(terms, dh)
		mean += du[j] / float64(len(du))
	}
	top := slices.Max(u)
	for j := range u {
		u[j] = s.T * (u[j] - top)
		du[j] -= mean
	}
	return Message{Value: u, Change: du}
}
