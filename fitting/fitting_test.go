package fitting

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/datline/datline/internal/repro"
)

func sample(xs []float64, truth func(float64) float64, sigma float64, noise *repro.Stream) (points []Point) {
	for i, x := range xs {
		p := Point{x, truth(x), sigma * (1 + 0.5*float64(i%3))}
		if noise != nil {
			z, _ := noise.Normals()
			p.Y += z * p.Err
		}
		points = append(points, p)
	}
	return points
}

func parameters(c Curve, err error) ([]Estimate, error) {
	return []Estimate{c.Offset, c.Amplitude, c.Shape}, err
}

func root(o RootOptions) func([]Point) ([]Estimate, error) {
	return func(p []Point) ([]Estimate, error) {
		r, err := FindRoot(p, o)
		return []Estimate{r.Estimate, r.Slope}, err
	}
}

var (
	fields       = []float64{0.22, 0.235, 0.25, 0.265, 0.28}
	sizes        = []float64{272, 492, 752, 1082, 1472, 1922, 4002}
	temperatures = []float64{0.0125, 0.025, 0.025, 0.05, 0.05, 0.05, 0.1, 0.1, 0.2, 0.075, 0.15}
)

func coldLine(t float64) float64 { return 1.2 - 1.55*math.Pow(t, 0.4) }

var fits = []struct {
	name  string
	xs    []float64
	truth func(float64) float64
	sigma float64
	want  []float64
	fit   func([]Point) ([]Estimate, error)
}{
	{"linear root", fields, func(h float64) float64 { return -0.5 * (h - 0.243) }, 0.001, []float64{0.243, -0.5}, root(RootOptions{})},
	{"quadratic root", fields, func(h float64) float64 { return (h - 0.258) * (-0.5 - 3*(h-0.258)) }, 0.0005, []float64{0.258, -0.5}, root(RootOptions{Quadratic: true})},
	{"onset", []float64{0.03, 0.05, 0.08, 0.12, 0.2}, func(x float64) float64 { return 1.3 * math.Pow(x, 1.5) }, 0.0005, []float64{1.3, 1.5},
		func(p []Point) ([]Estimate, error) {
			e, err := parameters(Onset(p))
			return e[1:], err
		}},
	{"exponential limit", sizes, func(n float64) float64 { return 1.2 - 0.33*math.Exp(-math.Sqrt(n)/25) }, 0.001, []float64{1.2, -0.33, 25},
		func(p []Point) ([]Estimate, error) { return parameters(ExponentialLimit(p)) }},
	{"power limit", sizes, func(n float64) float64 { return 1.25 - 3*math.Pow(n, -0.45) }, 0.0005, []float64{1.25, -3, 0.45},
		func(p []Point) ([]Estimate, error) { return parameters(PowerLimit(p)) }},
	{"power law", temperatures, coldLine, 0.002, []float64{1.2, -1.55, 0.4}, func(p []Point) ([]Estimate, error) { return parameters(PowerLaw(p)) }},
	{"two steps", temperatures, coldLine, 0.002, []float64{1.2, -1.55, 0.4},
		func(p []Point) ([]Estimate, error) {
			e, err := TwoStep(p)
			return parameters(e.Curve, err)
		}},
}

func TestFitsRecoverExactData(t *testing.T) {
	for _, f := range fits {
		got, err := f.fit(sample(f.xs, f.truth, f.sigma, nil))
		if err != nil {
			t.Fatalf("%s: %v", f.name, err)
		}
		for k, want := range f.want {
			if math.Abs(got[k].Value/want-1) > 1e-8 {
				t.Errorf("%s: parameter %d is %v, want %v", f.name, k, got[k].Value, want)
			}
		}
	}
}

func TestOneSigmaIntervalsCoverTheTruth68PercentOfTheTime(t *testing.T) {
	const trials = 1000 // The coverage then has a deviation of 1.5%; inflating poor fits adds about 1%.
	for _, f := range fits {
		noise, covered := repro.Stream(1), make([]float64, len(f.want))
		for range trials {
			got, err := f.fit(sample(f.xs, f.truth, f.sigma, &noise))
			if err != nil {
				t.Fatalf("%s: %v", f.name, err)
			}
			for k, want := range f.want {
				if math.Abs(got[k].Value-want) < got[k].Err {
					covered[k] += 100.0 / trials
				}
			}
		}
		t.Logf("%s: %.1f%%", f.name, covered)
		for k, percent := range covered {
			if percent < 64 || percent > 74 {
				t.Errorf("%s: parameter %d is covered %.1f%% of the time", f.name, k, percent)
			}
		}
	}
}

func TestLineAgreesWithGonum(t *testing.T) {
	noise := repro.Stream(2)
	points := sample(fields, fits[0].truth, 0.001, &noise)
	var x, y, w []float64
	for _, p := range points {
		x, y, w = append(x, p.X), append(y, p.Y), append(w, 1/(p.Err*p.Err))
	}
	intercept, slope := stat.LinearRegression(x, y, w, false)
	if r, err := FindRoot(points, RootOptions{}); err != nil || math.Abs(r.Value+intercept/slope) > 1e-12 || math.Abs(r.At(0)-intercept) > 1e-12 {
		t.Errorf("root %v (%v), want %v", r.Value, err, -intercept/slope)
	}
}

func TestFitsRefuseWhatTheDataCannotSupport(t *testing.T) {
	constant := func(float64) float64 { return 1 }
	noise := repro.Stream(3)
	second := func(_ any, err error) error { return err }
	for name, c := range map[string]struct{ got, want error }{
		"all unstable":      {second(FindRoot([]Point{{1, 2, 1}, {2, 1, 1}}, RootOptions{})), ErrAllPositive},
		"all stable":        {second(FindRoot([]Point{{1, -1, 1}, {2, -2, 1}}, RootOptions{})), ErrAllNegative},
		"no points":         {second(FindRoot(nil, RootOptions{})), ErrTooFew},
		"parabola on two":   {second(FindRoot([]Point{{1, 1, 0.1}, {2, -1, 0.1}}, RootOptions{Quadratic: true})), ErrTooFew},
		"rising":            {second(FindRoot([]Point{{1, -1, 0.1}, {2, 1, 0.1}}, RootOptions{})), ErrDegenerate},
		"slope in noise":    {second(FindRoot([]Point{{1, 0.1, 1}, {2, -0.1, 1}}, RootOptions{})), ErrDegenerate},
		"some errors zero":  {second(FindRoot([]Point{{1, 1, 0}, {2, -1, 0.1}}, RootOptions{})), ErrDegenerate},
		"no errors, no dof": {second(FindRoot([]Point{{1, 1, 0}, {2, -1, 0}}, RootOptions{})), ErrTooFew},
		"two grids":         {second(ExponentialLimit([]Point{{272, 1, 0.1}, {272, 1, 0.1}, {492, 1.1, 0.1}})), ErrTooFew},
		"no limit":          {second(ExponentialLimit(sample(sizes, func(n float64) float64 { return n }, 1, nil))), ErrUnconverged},
		"no doubling":       {second(TwoStep(sample([]float64{0.01, 0.03, 0.07, 0.1}, coldLine, 0.001, nil))), ErrTooFew},
		"diverging":         {second(TwoStep(sample(temperatures, func(t float64) float64 { return 1 / t }, 0.001, nil))), ErrDegenerate},
		"above T_g":         {second(Onset([]Point{{-1, 1, 1}, {1, 1, 1}, {2, 1, 1}})), ErrDegenerate},
	} {
		if !errors.Is(c.got, c.want) {
			t.Errorf("%s: %v, want %v", name, c.got, c.want)
		}
	}
	for range 20 {
		if c, err := PowerLimit(sample(sizes, constant, 0.01, &noise)); err == nil && c.Amplitude.Err < math.Abs(c.Amplitude.Value)/2 {
			t.Errorf("flat data gave the convincing fit %+v", c)
		}
	}
}

func TestPoorFitWidensItsErrors(t *testing.T) {
	r, err := FindRoot([]Point{{1, 1.1, 0.01}, {2, -0.2, 0.01}, {3, -0.9, 0.01}}, RootOptions{})
	if err != nil || r.P > 1e-9 || math.Abs(r.Scale-math.Sqrt(600)) > 1e-9 || math.Abs(r.Err-r.Scale*0.01/math.Sqrt(3)) > 1e-12 {
		t.Errorf("%+v, %v", r, err)
	}
}

func TestMeanAllowsForCorrelation(t *testing.T) {
	for _, memory := range []float64{0, 0.8, -0.5} {
		noise := repro.Stream(4)
		var scatter, claimed float64
		for range 1000 {
			series, x := make([]float64, 400), 0.0
			for i := range series {
				z, _ := noise.Normals()
				x = memory*x + z
				series[i] = x
			}
			m := Mean(series)
			scatter, claimed = scatter+m.Value*m.Value, claimed+m.Err*m.Err
		}
		if ratio := math.Sqrt(claimed / scatter); math.Abs(ratio-1) > 0.12 {
			t.Errorf("memory %v: the error is %.2f of the scatter", memory, ratio)
		}
	}
	if got := Pool([]Estimate{{1, 3}, {2, 1}}, []float64{100, 300}); got.Value != 1.75 || math.Abs(got.Err-math.Sqrt2*300/400) > 1e-15 {
		t.Errorf("Pool = %v", got)
	}
	if got := Pool([]Estimate{{1, 0.01}, {2, 0.01}, {3, 0.01}}, []float64{1, 1, 1}); math.Abs(got.Err-1/math.Sqrt(3)) > 1e-12 {
		t.Errorf("runs that disagree pool to %v", got)
	}
}

// denseLine returns points at n evenly spaced temperatures. Half of them have a partner at twice their temperature.
func denseLine(n int, noise *repro.Stream) []Point {
	xs := make([]float64, n)
	for i := range xs {
		xs[i] = 0.4 * float64(i+1) / float64(n)
	}
	return sample(xs, coldLine, 0.002, noise)
}

func TestExactResponsesAreThoseOfRefitting(t *testing.T) {
	steps, err := takeSteps(denseLine(60, new(repro.Stream(5))))
	if err != nil {
		t.Fatal(err)
	}
	refitted, err := steps.refittedResponses()
	if err != nil {
		t.Fatal(err)
	}
	for i, exact := range steps.exactResponses() {
		for k := range exact {
			if math.Abs(exact[k]-refitted[i][k]) > 1e-7 {
				t.Errorf("parameter %d by point %d: %v, and by refitting %v", k, i, exact[k], refitted[i][k])
			}
		}
	}
}

func TestChainsAreTheDenseCholeskyFactor(t *testing.T) {
	means := denseLine(40, new(repro.Stream(5)))
	pairs := distinctPairs(means)
	shifts, b := make([][]float64, len(pairs)), make([]float64, len(pairs))
	for i, p := range pairs {
		d := p.difference(means).Y
		shifts[i] = make([]float64, len(means))
		shifts[i][p.cold], shifts[i][p.warm] = means[p.cold].Err/d, -means[p.warm].Err/d
		b[i] = d
	}
	covariance := square(len(pairs))
	for i := range covariance {
		for j := range covariance {
			covariance[i][j] = repro.Dot(shifts[i], shifts[j])
		}
	}
	dense, _ := cholesky(covariance)
	sparse, _ := factorChains(means, pairs)
	if got, want := sparse.whiten(b), dense.whiten(b); len(got) != 20 || !slices.Equal(got, want) {
		t.Errorf("%v, want %v", got, want)
	}
}

// With a dense Cholesky factor, whose cost is cubic, this test would not end.
func TestTwoStepTakesManyTemperatures(t *testing.T) {
	few, _ := TwoStep(denseLine(500, nil))
	many, err := TwoStep(denseLine(50_000, nil))
	if gain := few.Offset.Err / many.Offset.Err; err != nil || math.Abs(many.Offset.Value-1.2) > 1e-8 || math.Abs(gain-10) > 1 {
		t.Errorf("%+v, and from a hundredth of the points %+v (%v)", many.Offset, few.Offset, err)
	}
}

func TestLawsStopWhenAsked(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := PowerOfTLaw.Fit(ctx, denseLine(10, new(repro.Stream(5)))); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}
