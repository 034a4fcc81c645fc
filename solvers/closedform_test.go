package solvers

import (
	"math"
	"testing"

	"github.com/datline/datline/grids"
	"github.com/datline/datline/internal/physics"
	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/solvers/internal/update"
)

// plainlyDense returns the stability of the fully connected model in a field along x, from sums over the components
// of the cavity field and over the states of a spin.
func plainlyDense(temperature, field float64, dim int) (stability float64) {
	g, across := states(2), []float64{0}
	var nodes []float64
	for x := -6.0; x <= 6; x += 0.125 {
		nodes = append(nodes, x)
	}
	if dim == 2 {
		g, across = states(48), nodes
	}
	q := 1.0
	for range 30 {
		var overlap, squares, total float64
		for _, x := range nodes {
			for _, y := range across {
				h := grids.Vec{field + math.Sqrt(q)*x, math.Sqrt(q) * y}
				var z, xx, xy, yy float64
				var m grids.Vec
				for _, point := range g.Points {
					s := point.Scale(g.Radius())
					w := math.Exp(h.Dot(s) / temperature)
					z, m = z+w, m.AddScaled(w, s)
					xx, xy, yy = xx+w*s[0]*s[0], xy+w*s[0]*s[1], yy+w*s[1]*s[1]
				}
				m = m.Scale(1 / z)
				xx, xy, yy = xx/z-m[0]*m[0], xy/z-m[0]*m[1], yy/z-m[1]*m[1]
				weight := math.Exp(-(x*x + y*y) / 2)
				total += weight
				overlap += weight * m.Dot(m) / float64(dim)
				squares += weight * (xx*xx + 2*xy*xy + yy*yy) / float64(dim)
			}
		}
		q, stability = overlap/total, squares/total/temperature/temperature
	}
	return stability
}

func TestClosedFormsHaveTheReferenceValues(t *testing.T) {
	dense := func(t float64, law Field, dim int) float64 {
		h, _ := FullyConnectedSpins{T: t, Field: law, Dim: dim}.CriticalField()
		return h
	}
	critical := func(t float64, law Field) float64 {
		h, _ := FullyConnected{t, law}.CriticalField()
		return h
	}
	for name, c := range map[string]struct{ got, want, tolerance float64 }{
		"T_g, Z=3":         {ZeroFieldTemperature(z3, 3), 0.62616813, 1e-8},
		"T_g, Z=4":         {ZeroFieldTemperature(must(Regular(4)), 3), 0.77131516, 1e-8},
		"T_g, Z=10":        {ZeroFieldTemperature(must(Regular(10)), 3), 0.93061095, 1e-8},
		"T_g, XY":          {ZeroFieldTemperature(z3, 2), 0.68710669, 1e-8},
		"T_g, Poisson":     {ZeroFieldTemperature(must(Poisson(3)), 3), 0.77131516, 1e-8},
		"log λ, T=0.65":    {ZeroFieldLogLambda(z3, 3, 0.65), -0.03003, 1e-5},
		"log λ, T=0.7":     {ZeroFieldLogLambda(z3, 3, 0.7), -0.09243, 1e-5},
		"sphere, T=0":      {critical(0, Sphere), 1.50339538, 1e-8},
		"sphere, T=0.2":    {critical(0.2, Sphere), 1.0550483, 1e-6},
		"sphere, T=0.5":    {critical(0.5, Sphere), 0.5381876, 1e-6},
		"sphere, T→0":      {critical(1e-9, Sphere), 1.50339538, 1e-6},
		"Gaussian, T=0":    {critical(0, Gaussian), 1, 1e-8},
		"Gaussian, T=0.2":  {critical(0.2, Gaussian), 0.6539937, 1e-6},
		"Gaussian, T=0.5":  {critical(0.5, Gaussian), 0.3177138, 1e-6},
		"Gaussian, stable": {FullyConnected{0, Gaussian}.Stability(2), 2. / 5, 1e-8},
		// The line of de Almeida and Thouless starts as H² = 4τ³/3. In a Gaussian field it ends as 4/(3·√(2π)·T).
		"Ising, near T_g":         {dense(0.999, Uniform, 1) / math.Sqrt(4e-9/3), 1, 2e-3},
		"Ising, cold":             {dense(1e-3, Gaussian, 1) * 3e-3 * math.Sqrt(2*math.Pi) / 4, 1, 1e-4},
		"XY, near T_g":            {dense(0.999, Gaussian, 2) / math.Sqrt(1e-9), 1, 2e-3},
		"XY, fixed norm near T_g": {dense(0.999, Sphere, 2) / math.Sqrt(2e-9), 1, 2e-3},
		"Ising, plainly":          {plainlyDense(0.5, dense(0.5, Sphere, 1), 1), 1, 1e-6},
		"XY, plainly":             {plainlyDense(0.3, dense(0.3, Sphere, 2), 2), 1, 1e-6},
		// Sharma and Young's H² = 4τ³/(m+2), with its first correction of order τ.
		"Gaussian, near T_g": {critical(0.999, Gaussian) / math.Sqrt(0.8e-9), 1, 2e-3},
	} {
		if !(math.Abs(c.got-c.want) <= c.tolerance) {
			t.Errorf("%s: %.9f, want %.9f", name, c.got, c.want)
		}
	}
}

// The tolerance is for the sphere, whose points do not stand for exactly equal areas.
func TestLargestOddEigenvalueIsTheClosedForm(t *testing.T) {
	for _, g := range []*grids.Grid{sphere(492), must(grids.Clock(100))} {
		for _, temperature := range []float64{0.3, 0.626, 2} {
			largest, next, err := OddEigenvalues(g, z3, temperature)
			if want := (Model{Graph: z3}).zeroField(g.Dim).Growth(temperature, physics.Second); err != nil || math.Abs(largest/want-1) > 1e-5 || next > 0.7*largest {
				t.Errorf("dimension %d, T=%v: %v, then %v (%v); want %v", g.Dim, temperature, largest, next, err, want)
			}
		}
	}
}

// With the paper's misprinted fourth cumulant the power would be 4.
func TestQuarticErrorFallsAsTheFifthPowerOfTheCoupling(t *testing.T) {
	g := sphere(272)
	worst := func(temperature float64) (largest float64) {
		var populations [2]*Population
		for i, ansatz := range []Ansatz{Full, Quartic} {
			// βH stays at 1, so that the marginal stays lopsided.
			populations[i] = must(NewPopulation(g, Model{Graph: z3, T: temperature, H: temperature, Ansatz: ansatz}, 20))
			defer populations[i].Close()
			populations[i].sweep(repro.Stream(1), update.Messages, 1)
		}
		full, quartic := membersOf(populations[0])[0].message, membersOf(populations[1])[0].message
		for i := range full {
			largest = max(largest, math.Abs(math.Log(quartic[i]/full[i])))
		}
		return largest
	}
	for _, temperature := range []float64{8, 16, 32} {
		power := math.Log2(worst(temperature) / worst(2*temperature))
		if t.Logf("from T=%v to %v the error falls with the power %.3f", temperature, 2*temperature, power); math.Abs(power-5) > 0.15 {
			t.Fail()
		}
	}
}

func TestDisorderHasItsMoments(t *testing.T) {
	const n = 200000
	s := repro.Stream(1)
	within := func(name string, sample func() float64, want float64) {
		var a average
		for range n {
			a.add(sample())
		}
		if math.Abs(a.mean()-want) > 4*a.err()+1e-9 {
			t.Errorf("%s: %v ± %v, want %v", name, a.mean(), a.err(), want)
		}
	}
	fields := 0
	field := func(law Field, dim int) grids.Vec {
		fields++
		return law.draw(s.Sub(fields), dim)
	}
	mixed := must(WithDegrees([]float64{1: 1, 3: 2, 6: 1}))
	within("regular degree", func() float64 { return float64(z20.excess.draw(&s)) }, 19)
	within("Poisson degree squared", func() float64 { return math.Pow(float64(poisson.excess.draw(&s)), 2) }, 2.5+2.5*2.5)
	within("mixed degree", func() float64 { return float64(mixed.excess.draw(&s)) }, (2*3*2+6*5)/13.0)
	within("sphere, z⁴", func() float64 { return math.Pow(field(Sphere, 3)[2], 4) }, 1./5)
	within("sphere, norm", func() float64 { return field(Sphere, 3).Norm() }, 1)
	within("circle, x⁴", func() float64 { return math.Pow(field(Sphere, 2)[0], 4) }, 3./8)
	within("Gaussian, norm²", func() float64 { return math.Pow(field(Gaussian, 3).Norm(), 2) }, 3)
	within("Gaussian in the plane", func() float64 { return math.Pow(field(Gaussian, 2).Norm(), 2) }, 2)
}

// Every update draws its disorder, through the interfaces of the space and the law.
func TestDrawingDisorderAllocatesNothing(t *testing.T) {
	model := Model{Graph: z3, T: 0.3, H: 1, Coupling: Normal}
	p := must(NewPopulation(must(grids.Clock(16)), model, 10))
	defer p.Close()
	inputs := make([]int32, 0, 2)
	allocations := testing.AllocsPerRun(10, func() {
		s := repro.Stream(1)
		p.draw(&s, inputs)
		p.drawField(s)
		p.drawStrength(s)
	})
	if allocations > 0 {
		t.Errorf("an update's disorder takes %v allocations", allocations)
	}
}

// The references are integrals over |J| by Simpson's rule.
func TestGlassTemperatureOfNormalCouplings(t *testing.T) {
	for _, g := range []Graph{z3, z100, must(Poisson(1.2))} {
		kappa := 3 * g.J() / Model{Graph: g, Coupling: Normal}.GlassTemperature(3)
		const n, step = 20000, 10.0 / 20000
		mean := 0.0
		for i := 1; i < n; i++ {
			x := float64(i) * step
			f := 1/math.Tanh(kappa*x) - 1/(kappa*x)
			mean += float64(2+2*(i%2)) * step / 3 * f * f * math.Exp(-x*x/2) * math.Sqrt(2/math.Pi)
		}
		if math.Abs(g.Branching()*mean-1) > 1e-7 {
			t.Errorf("with B = %v, Λ at T_g is %v", g.Branching(), g.Branching()*mean)
		}
	}
}
