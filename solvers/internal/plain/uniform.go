package plain

import (
	"math"
	"math/rand/v2"
)

// Responsive is a message with its responses to a weak uniform field along x and along y.
type Responsive struct{ Value, AlongX, AlongY []float64 }

// Ferromagnet measures the ferromagnetic instability of spins in a plane, or on a line, at T > 0. The method is not in
// the paper, and docs/method.md describes it.
//
// The couplings have their true signs. Every input of an update is rotated by a random number of states, which keeps
// the population without a net magnetization.
type Ferromagnet struct {
	Members []Responsive
	// Draw returns a random site with its disorder but without inputs, and the number of inputs that it should get.
	Draw   func() (site Site, inputs int)
	Random *rand.Rand
}

// turned returns the member with its spin rotated by that many states. The fields stay along x and y, so the two
// responses mix.
func (m Responsive) turned(steps int) Responsive {
	q := len(m.Value)
	sin, cos := math.Sincos(2 * math.Pi * float64(steps) / float64(q))
	out := Responsive{Value: make([]float64, q), AlongX: make([]float64, q), AlongY: make([]float64, q)}
	for i := range q {
		to := (i + steps) % q
		out.Value[to] = m.Value[i]
		out.AlongX[to] = cos*m.AlongX[i] - sin*m.AlongY[i]
		out.AlongY[to] = sin*m.AlongX[i] + cos*m.AlongY[i]
	}
	return out
}

// Excite starts a measurement. It replaces each member's responses by the direct effect of a field on the spin that
// receives the message.
func (f *Ferromagnet) Excite() {
	site, _ := f.Draw()
	for n, m := range f.Members {
		f.Members[n].AlongX, f.Members[n].AlongY = site.newFunction(), site.newFunction()
		for i, s := range site.Grid.Points {
			f.Members[n].AlongX[i] = s[0] * m.Value[i]
			f.Members[n].AlongY[i] = s[1] * m.Value[i]
		}
	}
}

// Step replaces the population by its next generation, and returns the mean response along x.
func (f *Ferromagnet) Step() (mean float64) {
	next := make([]Responsive, len(f.Members))
	for n := range next {
		forX, inputs := f.Draw()
		forY := forX
		for range inputs {
			in := f.Members[f.Random.IntN(len(f.Members))].turned(f.Random.IntN(len(forX.Grid.Points)))
			forX.In = append(forX.In, Message{Value: in.Value, Change: in.AlongX})
			forY.In = append(forY.In, Message{Value: in.Value, Change: in.AlongY})
		}
		out := forX.SumProduct()
		next[n] = Responsive{Value: out.Value, AlongX: out.Change, AlongY: forY.SumProduct().Change}
		for i, s := range forX.Grid.Points {
			mean += s[0] * out.Change[i] / out.Value[i] / float64(len(next))
		}
	}
	f.Members = next
	return mean
}
