package model_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/datline/datline/stages/internal/stagetest"
)

const ising = "states: {kind: grid, spin: ising}"

// natural is the start of a stage that equilibrates ±J couplings in natural units.
const natural = "kind: equilibrate, units: natural, coupling: plus_minus"

// near fails the test unless a row of a stage is within three errors of a value, and the error is at most that large.
func near(t *testing.T, o stagetest.Outcome, stage, column string, row int, want, most float64) {
	t.Helper()
	got, err := o.Numbers(stage, column)[row], o.Numbers(stage, column+"_err")[row]
	if !(math.Abs(got-want) <= 3*err && err <= most) {
		t.Errorf("%s has %s = %v ± %v, want %v", stage, column, got, err, want)
	}
}

func TestClosedFormsOfDiscreteSpins(t *testing.T) {
	meeting := (1 + 1/math.Sqrt(3)) / 2
	o := stagetest.Run(t, nil,
		"two: {kind: zero_field, spin: ising, Z: 4, units: natural, coupling: plus_minus, matrix: {p_ferro: [0.6, 0.9]}}",
		fmt.Sprintf("met: {kind: zero_field, spin: xy, Z: 4, units: natural, coupling: plus_minus, p_ferro: %v}", meeting),
		"clocks: {kind: zero_field, spin: clock, Z: 4, units: natural, coupling: plus_minus, p_ferro: 1, matrix: {points: [2, 3, 4]}}",
		"potts: {kind: zero_field, spin: clock, points: 3, Z: 10, units: natural, coupling: plus_minus}",
		"colouring: {kind: zero_field, spin: clock, points: 3, Z: 4}",
		"paper: {kind: zero_field, spin: ising, Z: 4}",
		"narrow: {kind: zero_field, spin: ising, Z: 4, units: natural, coupling: gaussian, J_mean: 100}")
	tg, curie := 1/math.Atanh(1/math.Sqrt(3)), 1/math.Atanh(1.0/3)
	o.Expect("two", "T_g", tg, tg)
	o.Expect("two", "T_ferro", math.NaN(), 1/math.Atanh(1/2.4))
	o.Expect("two", "J", 1, 1)
	o.Expect("met", "T_ferro", o.Numbers("met", "T_g")...)
	o.Expect("paper", "T_g", tg/math.Sqrt(3))
	// A bond of three states passes on f = (w − 1)/(w + 2), with w = exp(3J/2T). A clock of 4 is two Ising models at J/2.
	o.Expect("clocks", "T_ferro", curie, 1.5/math.Log(2.5), curie/2)
	three := func(t, j float64) float64 { return math.Expm1(1.5*j/t) / (math.Exp(1.5*j/t) + 2) }
	glass, ferro := o.Numbers("potts", "T_g")[0], o.Numbers("potts", "T_ferro")[0]
	squares := 9 * (math.Pow(three(glass, 1), 2) + math.Pow(three(glass, -1), 2)) / 2
	if mean := 9 * (three(ferro, 1) + three(ferro, -1)) / 2; !(math.Abs(squares-1) < 1e-9 && math.Abs(mean-1) < 1e-9) {
		t.Errorf("with fair signs a clock of 3 has Λ = %v at T_g, and a mean growth of %v at T_ferro", squares, mean)
	}
	o.Expect("colouring", "T_g", math.NaN())
	o.Warns("colouring", "use coupling: plus_minus")
	if got := o.Numbers("narrow", "T_ferro")[0]; !(math.Abs(got/curie-1) < 2e-4) {
		t.Errorf("nearly equal couplings have T_ferro = %v, want %v", got, curie)
	}
}

// On Nishimori's line the magnetization equals q, and the energy is that of the paramagnet.
func TestNishimorisLine(t *testing.T) {
	const p, mean = 0.92, 1.3
	beta := math.Log(p/(1-p)) / 2
	// Normal couplings are on the line where β is their mean over their variance. The energy of a bond is then their mean.
	rms := math.Hypot(1, mean)
	o := stagetest.Run(t, nil, ising,
		fmt.Sprintf("a: {%s, needs: states, H: 0, p_ferro: %v, T: %v, steps: 60}", natural, p, 1/beta),
		fmt.Sprintf("b: {kind: equilibrate, units: natural, coupling: gaussian, needs: states, H: 0, J_mean: %v, T: %v, steps: 60}", mean, 1/mean/rms),
		"signs: {kind: observables, needs: a}", "normal: {kind: observables, needs: b}")
	for stage, energy := range map[string]float64{"signs": -1.5 * math.Tanh(beta), "normal": -1.5 * mean / rms} {
		near(t, o, stage, "energy", 0, energy, 0.003)
		near(t, o, stage, "net_magnetization", 0, o.Numbers(stage, "q")[0], 0.004)
		if o.Warns(stage); !(o.Numbers(stage, "q")[0] > 0.5) {
			t.Errorf("%s is not a ferromagnet", stage)
		}
	}
}

// In a Gaussian field, each of the two Ising models has the coupling J/2 and the field H/√2.
func TestAClockOfFourIsTwoIsingModels(t *testing.T) {
	const model = natural + ", field: gaussian, p_ferro: 0.95, population: 4000, steps: 60"
	o := stagetest.Run(t, nil, ising, "four: {kind: grid, spin: clock, points: 4}",
		"a: {"+model+", needs: four, T: 0.3, H: 0.25}",
		fmt.Sprintf("b: {%s, needs: states, T: 0.6, H: %v}", model, 0.25*math.Sqrt2),
		"thermal: {kind: observables, needs: [a, b]}",
		"growth: {kind: lyapunov, needs: [a, b], perturbation: uniform, discard: 20}")
	for column, c := range map[string]struct {
		stage  string
		factor float64
	}{
		"energy": {"thermal", 1}, "free_energy": {"thermal", 1}, "entropy": {"thermal", 2}, "q": {"thermal", 1},
		"net_magnetization": {"thermal", 1}, "log_lambda": {"growth", 1},
	} {
		values, errors := o.Numbers(c.stage, column), o.Numbers(c.stage, column+"_err")
		err := math.Hypot(c.factor*errors[0], errors[1])
		if !(math.Abs(c.factor*values[0]-values[1]) < 3*err && err < 0.008) {
			t.Errorf("%s is %v ± %v for Ising spins and the clock", column, values, errors)
		}
	}
	o.Warns("thermal")
}

// Natural units only rescale a model. At H = 0 above T_g nothing fluctuates, so the results agree to rounding.
func TestNaturalUnitsRescaleEveryResult(t *testing.T) {
	const energy = 2.0 / 3 // √B/m, for Heisenberg spins at Z = 5.
	o := stagetest.Run(t, nil, "sphere: {kind: grid, points: 12}",
		"a: {kind: equilibrate, needs: sphere, Z: 5, H: 0, T: 1.5, population: 64}",
		"b: {kind: equilibrate, needs: sphere, Z: 5, H: 0, T: 1, population: 64, units: natural}",
		"paper: {kind: observables, needs: a, steps: 8}", "natural: {kind: observables, needs: b, steps: 8}",
		fmt.Sprintf("strong: {kind: equilibrate, needs: sphere, Z: 5, H: 900, T: 0, population: 64, rho: 0, %s}",
			"units: natural, field: uniform, coupling: plus_minus, p_ferro: 1"),
		"frozen: {kind: observables, needs: strong, steps: 8}")
	for column, factor := range map[string]float64{"energy": energy, "free_energy": energy, "entropy": 1} {
		o.Expect("natural", column, factor*o.Numbers("paper", column)[0])
	}
	// Unit spins that all point the same way have the energy −H·alignment − Z/2.
	o.Expect("frozen", "energy", -900*o.Numbers("frozen", "alignment")[0]-2.5)
}

// The tree has unit spins, and is summed by brute force.
func TestPropagateInNaturalUnitsIsExactOnATree(t *testing.T) {
	const temperature = 0.7
	edges := [][3]float64{{0, 1, 1}, {1, 2, -0.6}, {1, 3, 0.8}}
	for _, q := range []int{2, 3} {
		fields := [][2]float64{{0.3, 0.2}, {0.4, 0.4}, {-0.1, -0.3}, {0, 0.1}}
		files := stagetest.Files{"fields.txt": "", "edges.txt": ""}
		for i := range fields {
			fields[i][1] *= float64(q - 2)
			files["fields.txt"] += fmt.Sprintln(i, fields[i][0], fields[i][1])
		}
		for _, e := range edges {
			files["edges.txt"] += fmt.Sprintln(e[0], e[1], e[2])
		}
		var z, energy, mx, my float64
		total := q * q * q * q
		for number := range total {
			var angles [4]float64
			var e, x, y float64
			for i := range angles {
				angles[i] = 2 * math.Pi * float64(number%q) / float64(q)
				number /= q
				sin, cos := math.Sincos(angles[i])
				e, x, y = e-fields[i][0]*cos-fields[i][1]*sin, x+cos/4, y+sin/4
			}
			for _, edge := range edges {
				e -= edge[2] * math.Cos(angles[int(edge[0])]-angles[int(edge[1])])
			}
			w := math.Exp(-e / temperature)
			z, energy, mx, my = z+w, energy+w*e, mx+w*x, my+w*y
		}
		o := stagetest.Run(t, files, fmt.Sprintf("states: {kind: grid, spin: clock, points: %d}", q),
			"tree: {kind: instance, edges: edges.txt, fields: fields.txt}",
			fmt.Sprintf("solved: {kind: propagate, needs: [tree, states], T: %v, units: natural}", temperature))
		o.Expect("solved", "energy", energy/z/4)
		o.Expect("solved", "free_energy", -temperature*math.Log(z/float64(total))/4)
		o.Expect("solved", "net_magnetization", math.Hypot(mx, my)/z)
		o.Warns("solved")
	}
}

func TestASampleOfAFerromagnet(t *testing.T) {
	o := stagetest.Run(t, stagetest.Files{"ring.txt": "a b 1\nb c -1\n"}, ising, "circle: {kind: grid, spin: xy, points: 16}",
		"pure: {kind: instance, spins: 400, units: natural, coupling: plus_minus, p_ferro: 1}",
		"solved: {kind: propagate, needs: [pure, states], T: 1.2, H: 0}",
		"turning: {kind: propagate, needs: [pure, circle], T: 0.6, H: 0}",
		"held: {kind: propagate, needs: [pure, states], T: 1.2, H: 0, start: uniform}",
		"warm: {kind: propagate, needs: [pure, states], T: 2.5, H: 0, matrix: {start: [uniform, magnetized]}}",
		"chain: {kind: instance, edges: ring.txt}",
		"tied: {kind: propagate, needs: [chain, states], T: 0, H: 0}")
	u := 1.0
	for range 200 {
		u = 1.2 * math.Atanh(math.Tanh(1/1.2)*math.Tanh(2*u/1.2))
	}
	o.Expect("solved", "net_magnetization", math.Tanh(3*u/1.2))
	if growth := o.Numbers("turning", "log_lambda")[0]; !(growth < -0.1) {
		t.Errorf("the XY ferromagnet has log λ = %v; a rotation of all spins must not count", growth)
	}
	if both := o.Numbers("warm", "log_lambda"); !(math.Abs(both[0]-both[1]) < 0.01) {
		t.Errorf("one fixed point has log λ = %v from two starts", both)
	}
	o.Warns("held", "use start: magnetized")
	o.Warns("tied", "3 of 3 spins have several states")
	if status := o.Cells("tied", "status")[0].String(); status != "tied" {
		t.Errorf("the status is %s", status)
	}
}

// At H = 0 the boundaries of the paramagnet are known, whichever way they are crossed.
func TestARootOverAnyNumber(t *testing.T) {
	const small = ", needs: states, H: 0, population: 2000, steps: 4"
	o := stagetest.Run(t, nil, ising,
		"a: {"+natural+small+", T: 1.5, matrix: {p_ferro: {auto: 3}}}",
		"b: {"+natural+small+", T: 1.2, graph: poisson, pilot: chain, matrix: {Z: {auto: 3}}}",
		"c: {kind: equilibrate, units: natural, coupling: gaussian"+small+", T: 1.4, matrix: {J_mean: {auto: 3}}}",
		"d: {"+natural+small+", p_ferro: 1, matrix: {T: {auto: 3}}}",
		"ferro: {kind: lyapunov, needs: [a, c, d], perturbation: uniform, discard: 30, steps: 32}",
		"glass: {kind: lyapunov, needs: b, method: chain, discard: 10, steps: 16}",
		"share: {kind: root, needs: ferro, where: {T: 1.5}, over: P_FERRO, error: 0.0005}",
		"mean: {kind: root, needs: ferro, where: {coupling: gaussian}, over: J_mean, error: 0.008}",
		"curie: {kind: root, needs: ferro, where: {p_ferro: 1}, over: T, error: 0.002}",
		"degree: {kind: root, needs: glass, over: Z, error: 0.001}")
	near(t, o, "share", "p_ferro_c", 0, (1+1/(2*math.Tanh(1/1.5)))/2, 0.0005)
	near(t, o, "curie", "T_c", 0, 1/math.Atanh(0.5), 0.002)
	near(t, o, "degree", "Z_c", 0, 1/math.Pow(math.Tanh(1/1.2), 2), 0.001)
	mean := o.Numbers("mean", "J_mean_c")[0]
	err := o.Numbers("mean", "J_mean_c_err")[0]
	ends := stagetest.Run(t, nil, fmt.Sprintf(
		"z: {kind: zero_field, spin: ising, units: natural, coupling: gaussian, matrix: {J_mean: [%v, %v]}}", mean-3*err, mean+3*err))
	if got := ends.Numbers("z", "T_ferro"); !(got[0] < 1.4 && 1.4 < got[1] && err < 0.01) {
		t.Errorf("J_mean_c = %v ± %v, where T_ferro is %v and not 1.4", mean, err, got)
	}
}

func TestARootOfATableMayRiseOrFall(t *testing.T) {
	o := stagetest.Run(t, stagetest.Files{
		"field.csv":  "H,log_lambda,log_lambda_err\n1,-0.1,0.001\n2,-0.02,0.001\n3,0.06,0.001\n",
		"signed.csv": "Shift,log_lambda,log_lambda_err\n-3,0.1,0.001\n-2,0.02,0.001\n-1,-0.06,0.001\n",
	}, "rising: {kind: root, needs: field}", "other: {kind: root, needs: signed, over: shift}",
		"missed: {kind: root, needs: signed, over: shift, where: {Shift: {max: -2}}}")
	o.Expect("rising", "H_c", 2.25)
	o.Expect("rising", "slope", 0.08)
	o.Expect("other", "Shift_c", -1.75)
	o.Warns("missed", "move the scan to higher Shift")
}

// At its default p_ferro is in no stored table, and must still count as a value of the scan.
func TestAScanMayIncludeFairSigns(t *testing.T) {
	o := stagetest.Run(t, nil, ising,
		"e: {"+natural+", needs: states, field: uniform, H: 0.3, T: 1, Z: 4, population: 2000, matrix: {p_ferro: [0.5, 0.62]}}",
		"l: {kind: lyapunov, needs: e, method: chain, discard: 15, steps: 40}",
		"r: {kind: root, needs: l, over: p_ferro, error: 0.0001, max_replicas: 2}")
	o.Expect("l", "p_ferro", 0.62, 0.62, 0.5, 0.5) // Both values have got a second replica.
	if root := o.Numbers("r", "p_ferro_c"); len(root) != 1 || !(0.5 < root[0] && root[0] < 0.62) {
		t.Errorf("the root is %v", root)
	}
}

func TestUnitsAreNeverMixed(t *testing.T) {
	files := stagetest.Files{
		"exported.csv": "spin,Z,graph,T_g\nising,3,regular,0.8\n",
		"both.csv":     "Units,x,y\nnatural,1,2\nNatural,2,4\npaper,1,3\npaper,2,6\n",
		"line.csv":     "T,H_c,units\n0.8,0.6,natural\n",
		"kelvin.csv":   "units,x,y\nK,1,2\nmK,2,4\n",
	}
	closed := []string{
		"natural: {kind: zero_field, spin: ising, units: natural}",
		"paper: {kind: zero_field, spin: ising}",
		"dense: {kind: fully_connected, T: 0.8}",
	}
	for _, join := range []string{"[natural, paper]", "[natural, paper], on: Z", "[natural, exported]", "[line, dense]"} {
		_, err := stagetest.Try(t, files, append(closed, "d: {kind: derive, needs: "+join+"}")...)
		if err == nil || !strings.Contains(err.Error(), "differ in their units") {
			t.Errorf("the join of %s gives %v", join, err)
		}
	}
	twice := stagetest.Files{"twice.csv": "Units,UNITS,x\nnatural,paper,1\n"}
	if _, err := stagetest.Try(t, twice); !strings.Contains(fmt.Sprint(err), "two columns") {
		t.Errorf("two spellings of units give %v", err)
	}
	const line = "kind: fit, y: y, model: a*x, start: {a: 1}"
	o := stagetest.Run(t, files, append(closed,
		"apart: {"+line+", needs: both}", "across: {"+line+", needs: both, across: units}", "own: {"+line+", needs: kelvin}",
		"lines: {kind: figure, needs: [line, dense], x: T, y: H_c}",
		"figure: {kind: figure, needs: [natural, paper], x: Z, y: T_g}")...)
	o.Expect("apart", "a", 2, 3)
	o.Warns("across", "some rows are in natural units")
	o.Expect("own", "a", 2)
	o.Warns("lines", "series in natural units")
	o.Warns("figure", "series in natural units and series in the paper's")
	if got := fmt.Sprint(o.Cells("figure", "units")); got != "[natural paper]" {
		t.Errorf("the drawn points are in the units %s", got)
	}
}

// Rows in natural units must be judged by their own T_g and resolution. T = 0.45 is 0.64 in the paper's units.
func TestClosedFormsFollowTheUnitsOfARow(t *testing.T) {
	table := "spin,Z,graph,points,units,T,H,log_lambda,log_lambda_err\n"
	for _, row := range []string{"0.1,0.2,0.1", "0.1,0.4,-0.1", "0.55,0.1,-0.1", "0.55,0.2,-0.2"} {
		table += "xy,3,regular,14,natural," + row + ",0.001\n"
	}
	o := stagetest.Run(t, stagetest.Files{"scan.csv": table}, "r: {kind: root, needs: scan}")
	if got := fmt.Sprint(o.Cells("r", "status")); got != "[ok no transition]" {
		t.Errorf("the statuses are %s", got)
	}
	o.Warns("r", "nothing checks the curve")
}

func TestModelsThatMakeNoSenseAreRefused(t *testing.T) {
	const e = "e: {kind: equilibrate, needs: states, H: 0.5, "
	const ferro = e + "T: 1, coupling: plus_minus, p_ferro: 0.9"
	for want, lines := range map[string][]string{
		"an Ising spin has 2 states":        {"g: {kind: grid, spin: ising, points: 3}"},
		"spin: clock may have fewer":        {"g: {kind: grid, spin: xy, points: 3}"},
		"add the number of states":          {"z: {kind: zero_field, spin: clock}"},
		"use coupling: plus_minus":          {e + "T: 1, p_ferro: 0.9}"},
		"use coupling: gaussian, or remove": {e + "T: 1, coupling: plus_minus, J_mean: 1}"},
		"each have one size have exact":     {e + "T: 0}"},
		"mirror images":                     {"c: {kind: grid, spin: clock, points: 4}", "e: {kind: equilibrate, needs: c, T: 0, H: 0, coupling: gaussian}"},
		"have exact ties":                   {"i: {kind: instance, spins: 10}", "p: {kind: propagate, needs: [i, states], T: 0}"},
		"multiply T by 1.414":               {e + "T: 1e-9, units: natural}"},
		"favour alignment":                  {e + "T: 1}", "l: {kind: lyapunov, needs: e, perturbation: uniform}"},
		"no ferromagnetic instability":      {ferro + ", field: uniform}", "l: {kind: lyapunov, needs: e, perturbation: uniform}"},
		"remove moment":                     {ferro + "}", "l: {kind: lyapunov, needs: e, perturbation: uniform, method: chain, moment: 1}"},
		"differ in their net":               {ferro + "}", "l: {kind: lyapunov, needs: e, method: asc}"},
		"no parameter that could be":        {ferro + "}", "l: {kind: lyapunov, needs: e}", "r: {kind: root, needs: l, over: measured}"},
		`did you mean "p_ferro"`:            {ferro + "}", "l: {kind: lyapunov, needs: e}", "r: {kind: root, needs: l, over: p_fero}"},
		"give both stages the same units":   {"i: {kind: instance, spins: 10}", "p: {kind: propagate, needs: [i, states], T: 1, units: natural}"},
		"has no limit":                      {"d: {kind: fully_connected, T: 0.5, units: natural}"},
		"Gabay and Toulouse":                {"d: {kind: fully_connected, T: 0.5, spin: xy, field: uniform}"},
		"a large clock is close":            {"d: {kind: fully_connected, T: 0.5, spin: clock}"},
	} {
		if _, err := stagetest.Try(t, nil, append(lines, ising)...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v gives %v, want %q", lines, err, want)
		}
	}
}

func TestAWrongStartIsFlagged(t *testing.T) {
	const model = natural + ", H: 0, p_ferro: 0.9, population: 500"
	o := stagetest.Run(t, nil, ising, "circle: {kind: grid, spin: xy, points: 16}",
		"a: {"+model+", needs: states, T: 1.2, start: uniform}", "paramagnet: {kind: observables, needs: a, steps: 8}",
		"b: {"+model+", needs: circle, T: 0.3}", "collinear: {kind: observables, needs: b, steps: 8}",
		"c: {"+model+", needs: states, start: uniform, matrix: {T: [1.1, 1.13, 1.16]}}",
		"l: {kind: lyapunov, needs: c, method: chain, discard: 10, steps: 8}", "r: {kind: root, needs: l, over: T, fit: quadratic}")
	o.Warns("paramagnet", "below T_ferro = 1.364 are wrong")
	o.Warns("collinear", "symmetric about its magnetization")
	o.Warns("r", "has given way to the ferromagnet")
}

// These columns have the names of added parameters by chance. They must work as they did before those were added.
func TestAUsersColumnKeepsItsMeaning(t *testing.T) {
	o := stagetest.Run(t, stagetest.Files{
		"share.csv":  "p_ferro,weight\n0.7,2\n",
		"blocks.csv": "# units = mT\nT,a\n1,2\n2,3\n\n# units = G\nT,a\n1,20\n2,30\n",
		"kelvin.csv": "T,units,b\n1,K,5\n2,K,7\n",
	}, "z: {kind: zero_field}",
		"joined: {kind: derive, needs: [z, share], where: {p_ferro: 0.7}, columns: {r: weight*p_ferro}}",
		"below: {kind: derive, needs: joined, columns: {s: 10*p_ferro}}",
		"both: {kind: derive, needs: [blocks, kelvin], on: T, columns: {c: a + b}}")
	o.Expect("joined", "r", 1.4)
	o.Expect("below", "s", 7)
	o.Expect("both", "c", 7, 10, 25, 37)
}

// At T = 0 only the giant component is magnetized. Its share S solves S = 1 − exp(−Z·S).
func TestFiniteClustersHaveNoMagnetization(t *testing.T) {
	o := stagetest.Run(t, nil, "grids: {kind: grid, matrix: [{spin: ising}, {spin: xy, points: 16}]}",
		"e: {kind: equilibrate, needs: grids, graph: poisson, Z: 2, coupling: gaussian, J_mean: 10, T: 0, H: 0, population: 4000}",
		"o: {kind: observables, needs: e, steps: 40}")
	near(t, o, "o", "net_magnetization", 0, 0.79681, 0.01)
	near(t, o, "o", "net_magnetization", 1, 0.79681, 0.01)
}

// A line through two precise points misses the curvature between them.
func TestALineThroughTwoPrecisePointsIsDoubted(t *testing.T) {
	const header = "T,log_lambda,log_lambda_err\n"
	o := stagetest.Run(t, stagetest.Files{
		"precise.csv": header + "1.1,0.03,0.00001\n1.15,-0.013,0.00001\n",
		"rough.csv":   header + "1.1,0.03,0.001\n1.15,-0.013,0.001\n",
	}, "a: {kind: root, needs: precise, over: T}", "b: {kind: root, needs: rough, over: T}")
	o.Warns("a", "nothing checks the curve")
	o.Warns("b")
}
