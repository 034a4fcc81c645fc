package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/datline/datline/grids"
	"github.com/datline/datline/solvers"
)

// contender runs one of the things that a benchmark compares, and returns its time. For updates, that is the
// microseconds for one update.
type contender func() float64

type updateCase struct {
	points int
	t, h   float64
	sum    solvers.Sum
	target float64 // The least acceptable speed-up over the baseline, or 0 for none.
}

var spheres = map[int]*grids.Grid{}

func sphere(points int) *grids.Grid {
	if spheres[points] == nil {
		spheres[points] = must(grids.Sphere(context.Background(), must(grids.LatticeOfSize(points)), 1))
	}
	return spheres[points]
}

func (c updateCase) model() solvers.Model {
	return solvers.Model{Graph: must(solvers.Regular(3)), T: c.t, H: c.h, Rho: 1, Sum: c.sum}
}

// ours prepares datline's side of a race. onCores returns a contender that times whole sweeps of the messages and their
// perturbations, a few steps into a run. done frees the population.
func ours(g *grids.Grid, m solvers.Model, kernel string, size int) (onCores func(int) contender, done func()) {
	check(os.Setenv("DATLINE_KERNEL", kernel))
	p := must(solvers.NewPopulation(g, m, size))
	p.Randomize(1)
	for step := range 5 {
		p.Equilibrate(1, step, 2)
	}
	history := must(p.Perturb(solvers.Linearized{}, 2))
	history = must(p.Measure(solvers.Linearized{}, 2, history, 2))
	return func(cores int) contender {
		return func() float64 {
			start := time.Now()
			sweeps := 0
			for ; time.Since(start) < 300*time.Millisecond; sweeps++ {
				history = must(p.Measure(solvers.Linearized{}, 2, history, cores))
			}
			return time.Since(start).Seconds() * 1e6 / float64(sweeps*size)
		}
	}, p.Close
}

// program returns a contender that runs a C program. The program must end its output with us_per_update=X.
func program(path string, env []string, args ...any) contender {
	return func() float64 {
		cmd := exec.Command(path, strings.Fields(fmt.Sprintln(args...))...)
		cmd.Env = append(os.Environ(), env...)
		_, figure, _ := strings.Cut(string(must(cmd.Output())), "us_per_update=")
		return must(strconv.ParseFloat(strings.TrimSpace(figure), 64))
	}
}

func writeGrid(dir string, g *grids.Grid) string {
	text := fmt.Sprintln(len(g.Points))
	for p, v := range g.Points {
		text += fmt.Sprintln(v[0], v[1], v[2], len(g.Neighbours[p]), strings.Trim(fmt.Sprint(g.Neighbours[p]), "[]"))
	}
	path := filepath.Join(dir, fmt.Sprint(len(g.Points), ".grid"))
	check(os.WriteFile(path, []byte(text), 0o644))
	return path
}

// compile builds a program from bench/baseline.
func compile(dir, name string, flags ...string) (string, error) {
	path := filepath.Join(must(os.MkdirTemp(dir, name)), name)
	source := filepath.Join("bench", "baseline", name+".c")
	out, err := exec.Command("cc", append([]string{source, "-o", path}, flags...)...).CombinedOutput()
	if err != nil {
		return "", fmt.Errorf("compiling %s.c: %w\n%s", name, err, out)
	}
	return path, nil
}

// tuning pairs a kernel with the compiler flag and the OpenBLAS core of its rivals. small and large are the speed-ups
// that max-sum should reach at 272 and 1082 points.
type tuning struct {
	kernel, flag, blasCore string
	small, large           float64
}

var tunings = []tuning{
	{kernel: "avx512", flag: "-march=native", blasCore: "SkylakeX", small: 8, large: 25},
	{kernel: "avx2", flag: "-march=x86-64-v3", blasCore: "Haswell", small: 7, large: 22},
	{kernel: "neon", flag: "-mcpu=native"},
}

// fastestKernel is the kernel that datline chooses on this machine. It is read before any part sets DATLINE_KERNEL.
var fastestKernel = must(solvers.Kernel())

// tuningsHere returns the tunings whose kernels this processor can run.
func tuningsHere() (here []tuning) {
	for _, t := range tunings {
		check(os.Setenv("DATLINE_KERNEL", t.kernel))
		if _, err := solvers.Kernel(); err == nil {
			here = append(here, t)
		}
	}
	return here
}

func benchUpdates(dir string) {
	start := time.Now()
	sphere(10242)
	built := time.Since(start).Seconds()
	fmt.Printf("\nA grid of 10,242 points takes %.1f s (%s).\n", built, atMost(built, 60))
	for _, t := range tuningsHere() {
		benchAgainstBaseline(dir, t)
		benchLargeGrids(t.kernel)
	}
	benchPortable(fastestKernel)
}

func benchAgainstBaseline(dir string, t tuning) {
	literal := must(compile(dir, "literal", "-O3", t.flag, "-ffast-math", "-lm"))
	dgemm, err := compile(dir, "dgemm", "-O2", "-lopenblas")
	if err != nil {
		fmt.Println("\nOpenBLAS is left out; install libopenblas-dev to see it.")
	}
	// OpenBLAS falls back to older code on a processor that it does not know.
	blasEnv := []string{"OPENBLAS_NUM_THREADS=1", "OPENBLAS_CORETYPE=" + t.blasCore}
	fmt.Printf("\nOne update of a message and its perturbation, Z = 3: kernel %s, and literal.c with %s. "+
		"Medians of %d interleaved rounds.\n", t.kernel, t.flag, rounds)
	printHeader("points", "T", "literal.c, µs", "datline, µs", "ratio", "target",
		"two cores against one", "bare dgemm, ratio")
	for _, c := range []updateCase{
		{points: 272, t: 0.3, h: 0.25, target: 3},
		{points: 1082, t: 0.3, h: 0.25},
		{points: 1082, t: 0.025, h: 0.85, target: 2.2},
		{points: 272, t: 0, h: 1.03, target: t.small},
		{points: 1082, t: 0, h: 1.12, target: t.large},
	} {
		g := sphere(c.points)
		onCores, done := ours(g, c.model(), t.kernel, 10000)
		// The baseline gets a small population. That favours it, since the population stays in the cache.
		size := 1000
		if c.points > 1000 {
			size = 150
		}
		field := []contender{
			program(literal, nil, writeGrid(dir, g), 3, c.t, c.h, size, 0, 0, 10, 1),
			onCores(1),
			onCores(2),
		}
		blas := func(race) string { return "" }
		if dgemm != "" && c.t > 0 {
			field = append(field, program(dgemm, blasEnv, c.points))
			blas = func(r race) string { return fmt.Sprintf("%.1f×", r.ratio(0, 3)) }
		}
		r := run(field...)
		done()
		fmt.Printf("| %d | %v | %.1f | %.1f | %.1f× | %s | %.2f× | %s |\n", c.points, c.t,
			r.median(0), r.median(1), r.ratio(0, 1), atLeast(r.ratio(0, 1), c.target), r.ratio(1, 2), blas(r))
	}
}

// raceOf times the cases on one core. size gives the size of the population for a number of points.
func raceOf(kernel string, size func(points int) int, cases ...updateCase) race {
	var field []contender
	for _, c := range cases {
		onCores, done := ours(sphere(c.points), c.model(), kernel, size(c.points))
		defer done()
		field = append(field, onCores(1))
	}
	return run(field...)
}

func benchLargeGrids(kernel string) {
	// Each population is 70 MB or more, and so beyond the cache.
	size := func(points int) int { return max(4_400_000/points, 500) }
	r := raceOf(kernel, size,
		updateCase{points: 1082, h: 1.12},
		updateCase{points: 4322, h: 1.19},
		updateCase{points: 17282, h: 1.23},
		updateCase{points: 1082, t: 0.0125, h: 0.94, sum: solvers.PrunedSum},
		updateCase{points: 4322, t: 0.0032, h: 1.06},
		updateCase{points: 17282, t: 0.0008, h: 1.14},
		updateCase{points: 1082, t: 0.0125, h: 0.94},
	)
	fmt.Printf("\nMax-sum, and the pruned sum at T·points = 14: kernel %s.\n", kernel)
	printHeader("points", "max-sum, µs", "against 1082 points", "pruned, µs", "against max-sum", "target")
	for i, points := range []int{1082, 4322, 17282} {
		fmt.Printf("| %d | %.0f | %.1f× | %.0f | %.1f× | %s |\n",
			points, r.median(i), r.ratio(i, 0), r.median(3+i), r.ratio(3+i, i), atMost(r.ratio(3+i, i), 4))
	}
	fmt.Printf("\nThe growth of max-sum is %s. At 1082 points the pruned sum is %.1f× as fast as the dense one (%s).\n",
		atMost(r.ratio(2, 0), 22), r.ratio(6, 3), atLeast(r.ratio(6, 3), 1))
}

// rules has a case for each update rule, at 272 points.
var rules = []updateCase{
	{points: 272, t: 0.3, h: 0.25},
	{points: 272, t: 0.1, h: 0.59},
	{points: 272, t: 0.05, h: 0.74, sum: solvers.PrunedSum},
	{points: 272, h: 1.03},
}

func benchPortable(kernel string) {
	fmt.Print("\nThe portable kernel at 272 points, as multiples of the time of ", kernel, ":")
	for _, c := range rules {
		slow, doneSlow := ours(sphere(c.points), c.model(), "portable", 500)
		fast, doneFast := ours(sphere(c.points), c.model(), kernel, 2000)
		fmt.Printf(" at T = %v, %.0f;", c.t, slow(1)()/fast(1)())
		doneSlow()
		doneFast()
	}
	fmt.Println()
}
