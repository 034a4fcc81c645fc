package precision

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/datline/datline/fitting"
	"github.com/datline/datline/internal/repro"
)

// bench is a Source whose runs are a known curve and noise, with errors as uncertain as real ones.
type bench struct {
	seed      int
	curve     func(x float64) float64
	noise     float64
	automatic bool
	// stated is the ratio of the errors that runs state to the true ones.
	stated float64
	made   map[float64]int
	runs   []Run
	// stock has the runs that are finished. If it is nil, every run is finished at once.
	stock map[float64]int
}

func newBench(seed int, automatic bool) *bench {
	// It bends as log λ does close to T_g, and has its root at 0.25.
	curve := func(x float64) float64 { d := (x - 0.25) / 0.25; return -0.12 * (d + 0.5*d*d - 0.4*d*d*d) }
	return &bench{seed: seed, curve: curve, noise: 0.002, stated: 1, automatic: automatic, made: map[float64]int{}}
}

func (b *bench) Allows(float64) bool { return b.automatic }

func (b *bench) Next(values []float64) (runs []Run, done bool) {
	done = true
	for _, x := range values {
		b.made[x]++
		done = done && (b.stock == nil || b.made[x] <= b.stock[x])
		s := repro.Stream(b.seed).Sub(int(math.Float64bits(x))).Sub(b.made[x])
		value, _ := s.Normals()
		chi2 := 0.0
		for range 4 {
			u, v := s.Normals()
			chi2 += u*u + v*v
		}
		e := fitting.Estimate{Value: b.curve(x) + b.noise*value, Err: b.stated * b.noise * math.Sqrt(chi2/8)}
		runs = append(runs, Run{X: x, Estimate: e, Length: 100})
	}
	b.runs = append(b.runs, runs...)
	return runs, done
}

func goal(target float64) Goal {
	return Goal{Error: target, MaxReplicas: 1000, Options: Options{Bend: 0.5}}
}

func (b *bench) pursue(g Goal, values ...float64) (Root, error) {
	runs, _ := b.Next(values)
	Pursue(g, b, values, runs)
	return Estimate(b.runs, g.Options)
}

func TestRootsMeetTheirTargetsAndScatterAsTheySay(t *testing.T) {
	for name, c := range map[string]struct {
		automatic      bool
		target, stated float64
		values         []float64
	}{
		"a few runs":             {true, 0.002, 1, []float64{0.2, 0.24, 0.28, 0.32}},
		"many runs":              {true, 0.0005, 1, []float64{0.21, 0.26, 0.31}},
		"errors a third too low": {true, 0.0005, 0.67, []float64{0.21, 0.26, 0.31}},
		"a fixed scan":           {false, 0.001, 1, []float64{0.2, 0.24, 0.28, 0.32}},
		"a wide scan":            {true, 0.001, 1, []float64{0.1, 0.2, 0.32, 0.45}},
		"two values":             {true, 0.001, 1, []float64{0.18, 0.3}},
		"a scan far below":       {true, 0.001, 1, []float64{0.1, 0.11, 0.12}},
		"a scan far above":       {true, 0.001, 1, []float64{0.5, 0.55, 0.6}},
		"a scan too narrow":      {true, 0.001, 1, []float64{0.249, 0.25, 0.251}},
		"a single value":         {true, 0.001, 1, []float64{0.3}},
	} {
		var values, errs, runs []float64
		for seed := range 400 {
			b := newBench(seed, c.automatic)
			b.stated = c.stated
			root, err := b.pursue(goal(c.target), c.values...)
			if err != nil || root.Reached() > c.target {
				t.Fatalf("%s, seed %d: %+v, %v, after %v", name, seed, root, err, b.made)
			}
			values, errs, runs = append(values, root.Value), append(errs, root.Err), append(runs, float64(len(b.runs)))
		}
		mean, scatter := stat.MeanStdDev(values, nil)
		// That many runs would do if all were at the root.
		ideal := math.Pow(0.002/0.48/c.target, 2)
		t.Logf("%s: bias %.2f targets, scatter %.2f errors, %.1f runs for %.1f", name, (mean-0.25)/c.target, scatter/stat.Mean(errs, nil), stat.Mean(runs, nil), ideal)
		if math.Abs(mean-0.25) > c.target/3 || math.Abs(scatter/stat.Mean(errs, nil)-1) > 0.15 || stat.Mean(runs, nil) > 1.5*ideal+15 {
			t.Errorf("%s fails", name)
		}
	}
}

func TestALooserTargetTakesTheFirstRunsOfATighterOne(t *testing.T) {
	for seed := range 100 {
		var before []Run
		for _, target := range []float64{0.01, 0.003, 0.0012, 0.00115, 0.0006} {
			b := newBench(seed, seed%2 == 0)
			if _, err := b.pursue(goal(target), 0.2, 0.24, 0.3); err != nil {
				t.Fatal(err)
			}
			if len(b.runs) < len(before) || !slices.Equal(b.runs[:len(before)], before) {
				t.Fatalf("seed %d: the target %v does not go on from the one before", seed, target)
			}
			before = b.runs
		}
	}
}

// The runs are made in rounds, as in package pipeline. Each round makes the runs that the round before has asked for.
func TestAskingAheadTakesFewRoundsAndWastesLittle(t *testing.T) {
	var rounds, made, needed, foreseen float64
	values := []float64{0.2, 0.24, 0.28, 0.32}
	for seed := range 50 {
		whole := newBench(seed, true)
		whole.pursue(goal(0.0004), values...)
		stock := map[float64]int{0.2: 1, 0.24: 1, 0.28: 1, 0.32: 1}
		for round, waiting := 0, true; waiting; round++ {
			b := newBench(seed, true)
			b.stock = stock
			runs, _ := b.Next(values)
			if expected := Pursue(goal(0.0004), b, values, runs); round == 1 {
				foreseen += float64(expected + len(b.runs))
			}
			waiting = false
			for x, n := range b.made {
				waiting = waiting || n > stock[x]
				stock[x] = max(stock[x], n)
			}
			if rounds++; !waiting && !slices.Equal(b.runs, whole.runs) {
				t.Fatalf("seed %d: in rounds it ends with other runs", seed)
			}
		}
		for _, n := range stock {
			made += float64(n)
		}
		needed += float64(len(whole.runs))
	}
	t.Logf("%.1f rounds; %.0f runs made, %.0f needed, %.0f foreseen", rounds/50, made/50, needed/50, foreseen/50)
	if rounds/50 > 8 || made > 1.1*needed || math.Abs(foreseen/needed-1) > 0.3 {
		t.Fail()
	}
}

func TestLimitsHold(t *testing.T) {
	for _, automatic := range []bool{false, true} {
		b, g := newBench(1, automatic), goal(1e-6)
		g.MaxReplicas = 3
		root, err := b.pursue(g, 0.2, 0.24, 0.3)
		for x, n := range b.made {
			if n > 3 || err != nil || root.Reached() < 1e-4 || !automatic && len(b.made) > 3 {
				t.Errorf("%d runs at %v of %d values: %+v, %v", n, x, len(b.made), root, err)
			}
		}
		b = newBench(1, automatic)
		b.curve = func(float64) float64 { return 0.1 }
		if _, err := b.pursue(goal(0.001), 0.2, 0.24, 0.3); err == nil || len(b.runs) > 3+mostAdded {
			t.Errorf("without a root: %v after %d runs", err, len(b.runs))
		}
	}
}

func TestCurvatureAloneIsNarrowedDown(t *testing.T) {
	for _, automatic := range []bool{false, true} {
		b := newBench(1, automatic)
		b.noise = 1e-7
		root, err := b.pursue(goal(1e-5), 0.15, 0.22, 0.29, 0.36)
		if met := root.Reached() <= 1e-5; err != nil || met != automatic || math.Abs(root.Value-0.25) > 2*root.Err || len(b.runs) > 7 {
			t.Errorf("automatic %v: %+v, %v, after %v", automatic, root, err, b.made)
		}
	}
}

func TestASlopeThatIsSteepByChanceMakesNoRootPrecise(t *testing.T) {
	// The two points at the root are 3σ off a slope of −0.5, and the curvature speaks for leaving the first out.
	var runs []Run
	for x, y := range map[float64]float64{0.3: 0.027, 0.344: 0.0085, 0.35: -0.0025, 0.4: -0.023} {
		runs = append(runs, Run{X: x, Estimate: fitting.Estimate{Value: y, Err: 0.0015}, Length: 100})
	}
	root, err := Estimate(runs, Options{Bend: 5})
	if least := 0.0015 / math.Sqrt(2) / 0.6; err != nil || root.Err < least || root.Slope.Value < -0.6 {
		t.Errorf("%+v, %v", root, err)
	}
}

func exactRuns(curve func(float64) float64, noise float64, values ...float64) (runs []Run) {
	for _, x := range values {
		runs = append(runs, Run{X: x, Estimate: fitting.Estimate{Value: curve(x), Err: noise}, Length: 100})
	}
	return runs
}

// No bend is assumed here, so the whole bias must come from the cubic term that the points show.
func TestObservedCurvatureGivesTheTrueBias(t *testing.T) {
	for _, cubic := range []float64{-20, 5} {
		curve := func(x float64) float64 { d := x - 0.25; return -0.5*d + 0.3*d*d + cubic*d*d*d }
		points, spread := pool(exactRuns(curve, 1e-9, 0.22, 0.24, 0.27, 0.3))
		root, err := fit(points, spread, Options{})
		if shift := math.Abs(root.Value - 0.25); err != nil || shift < 1e-5 || math.Abs(root.Bias/shift-1) > 0.05 {
			t.Errorf("the parabola misses the root by %v, and its bias is put at %v (%v)", shift, root.Bias, err)
		}
	}
}

func TestAnInterpolatedRootCoversTheTrueOne(t *testing.T) {
	for name, curve := range map[string]func(d float64) float64{
		"convex":  func(d float64) float64 { return math.Expm1(-3 * d) },
		"concave": func(d float64) float64 { return -math.Expm1(3 * d) },
		"kinked":  func(d float64) float64 { return min(-d, -0.02*d) },
	} {
		for truth := 2.05; truth < 3; truth += 0.1 {
			points := Pool(exactRuns(func(x float64) float64 { return curve(x - truth) }, 1e-6, 1, 2, 3, 4))
			root, err := Root{Points: points}.Interpolated(Options{})
			if err != nil || math.Abs(root.Value-truth) > root.Err*(1+1e-9) || root.Err > 1 {
				t.Errorf("%s, with its root at %v: %v, %v", name, truth, root.Estimate, err)
			}
		}
	}
}

func TestOneSidedRootsIgnoreTheUnstableSide(t *testing.T) {
	var values, errs []float64
	for seed := range 200 {
		b := newBench(seed, true)
		b.noise = 0.007
		// It is shaped like log λ of XY spins in a uniform field at T = 0.
		b.curve = func(x float64) float64 {
			if d := x - 4.87; d > 0 {
				return -0.85*d - 0.9*d*d - 0.5*d*d*d
			}
			return 0.3 + 0.25*math.Sin(1000*x+float64(seed))
		}
		g := Goal{Error: 0.01, MaxReplicas: 100, Options: Options{MayJump: true, Bend: 0.1}}
		root, err := b.pursue(g, [][]float64{{4.1, 4.2, 4.3}, {4.6, 4.8, 5}, {5.2, 5.4, 5.6}}[seed%3]...)
		if err != nil || root.Points[0].X < 4.87 && root.Approached {
			t.Fatalf("seed %d: %+v, %v", seed, root, err)
		}
		values, errs = append(values, root.Value), append(errs, root.Err)
	}
	mean, scatter := stat.MeanStdDev(values, nil)
	t.Logf("the mean is %.4f, the scatter %.4f and the mean error %.4f", mean, scatter, stat.Mean(errs, nil))
	if math.Abs(mean-4.87) > 0.01/3 || scatter > 1.2*stat.Mean(errs, nil) || stat.Mean(errs, nil) > 0.012 {
		t.Fail()
	}
}

// noisyScan returns the fit of a parabola to seven points about a curve. They state half of their true error.
func noisyScan(seed int, curve func(float64) float64, noise float64) (whole Root, refit func([]fitting.Point) (Root, error)) {
	refit = func(points []fitting.Point) (Root, error) {
		root, err := fitting.FindRoot(points, fitting.RootOptions{Quadratic: true})
		return Root{Root: root, Points: points}, err
	}
	stream := repro.Stream(seed)
	var points []fitting.Point
	for x := 0.7; x < 1.31; x += 0.1 {
		z, _ := stream.Normals()
		points = append(points, fitting.Point{X: x, Y: curve(x) + noise*z, Err: noise / 2})
	}
	whole, _ = refit(points)
	return whole, refit
}

func TestANarrowedRootCoversTheTrueOneWhenNoiseRefutedTheFit(t *testing.T) {
	var pulls []float64
	for seed := range 2000 {
		whole, refit := noisyScan(seed, func(x float64) float64 { return 1.03 - x }, 0.03)
		if !whole.Refuted() {
			continue
		}
		if root, found := whole.Narrowed(refit); found {
			pulls = append(pulls, (root.Value-1.03)/root.Err)
		}
	}
	if scatter := stat.StdDev(pulls, nil); len(pulls) < 100 || scatter > 1.15 {
		t.Errorf("%d narrowed roots scatter by %.2f of their errors", len(pulls), scatter)
	}
}

func TestANarrowedRootKeepsItsPrecisionWhenAKinkRefutedTheFit(t *testing.T) {
	whole, refit := noisyScan(1, func(x float64) float64 { return min(1.03-x, 0.25) }, 1e-4)
	root, found := whole.Narrowed(refit)
	if !found || math.Abs(whole.Value-1.03) < 1e-3 || math.Abs(root.Value-1.03) > 3e-4 || root.Err > 1e-4 {
		t.Errorf("%v is narrowed to %v", whole.Estimate, root.Estimate)
	}
}
