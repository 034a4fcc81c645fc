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

// contender is one way of doing a case's updates. It returns microseconds for each.
type contender func() float64

type updateCase struct {
	points int
	t, h   float64
	target float64 // The least acceptable ratio to the baseline, if there is one.
}

func sphere(points int) *grids.Grid {
	return must(grids.Sphere(context.Background(), must(grids.LatticeOfSize(points)), 1))
}

// ours times whole sweeps of messages and their perturbations, a little into a run.
func ours(g *grids.Grid, c updateCase, kernel string, size int) (onCores func(int) contender, done func()) {
	check(os.Setenv("DATLINE_KERNEL", kernel))
	p := must(solvers.NewPopulation(g, solvers.Model{Graph: must(solvers.Regular(3)), T: c.t, H: c.h, Rho: 1}, size))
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

// program runs a C program that ends its output with us_per_update=X.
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
	path := filepath.Join(dir, name)
	source := filepath.Join("bench", "baseline", name+".c")
	out, err := exec.Command("cc", append([]string{source, "-o", path}, flags...)...).CombinedOutput()
	if err != nil {
		return "", fmt.Errorf("compiling %s.c: %w\n%s", name, err, out)
	}
	return path, nil
}

func benchUpdates(dir string) {
	kernel := must(solvers.Kernel())
	benchAgainstBaseline(dir, kernel)
	benchOtherKernels(kernel)
	benchLargeGrids(kernel)
}

func benchAgainstBaseline(dir, kernel string) {
	literal := must(compile(dir, "literal", "-O3", "-march=native", "-ffast-math", "-lm"))
	dgemm, err := compile(dir, "dgemm", "-O2", "-lopenblas")
	if err != nil {
		fmt.Println("OpenBLAS is left out; install libopenblas-dev to see it.")
	}
	blasEnv := []string{"OPENBLAS_NUM_THREADS=1"}
	if kernel == "avx512" { // OpenBLAS falls back to older code on a processor that it does not know.
		blasEnv = append(blasEnv, "OPENBLAS_CORETYPE=SkylakeX")
	}
	fmt.Printf("One update of a message and its perturbation, Z = 3, kernel %s. Medians of %d interleaved rounds.\n",
		kernel, rounds)
	printHeader("points", "T", "literal.c, µs", "datline, µs", "ratio", "target",
		"two cores against one", "bare dgemm, ratio")
	for _, c := range []updateCase{
		{points: 272, t: 0.3, h: 0.25, target: 3},
		{points: 1082, t: 0.3, h: 0.25},
		{points: 1082, t: 0.025, h: 0.85, target: 2.2},
		{points: 272, t: 0, h: 1.03, target: 5},
		{points: 1082, t: 0, h: 1.12, target: 18},
	} {
		g := sphere(c.points)
		onCores, done := ours(g, c, kernel, 10000)
		// The baseline gets a small population, which favours it: that stays in the cache.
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
		fmt.Printf(
			"| %d | %v | %.1f | %.1f | %.1f× | %s | %.2f× | %s |\n",
			c.points,
			c.t,
			r.median(0),
			r.median(1),
			r.ratio(0, 1),
			atLeast(r.ratio(0, 1), c.target),
			r.ratio(1, 2),
			blas(r),
		)
	}
}

func benchOtherKernels(kernel string) {
	fmt.Print("\nThe other kernels at 272 points, as multiples of the time of ", kernel, ":")
	for _, other := range []string{"avx2", "portable"} {
		check(os.Setenv("DATLINE_KERNEL", other))
		if _, err := solvers.Kernel(); err != nil || other == kernel {
			continue
		}
		for _, c := range []updateCase{{t: 0.3, h: 0.25}, {t: 0.1, h: 0.59}, {h: 1.03}} {
			slow, doneSlow := ours(sphere(272), c, other, 2000)
			fast, doneFast := ours(sphere(272), c, kernel, 2000)
			fmt.Printf(" %s at T = %v, %.1f;", other, c.t, slow(1)()/fast(1)())
			doneSlow()
			doneFast()
		}
	}
	fmt.Println()
}

func benchLargeGrids(kernel string) {
	small, doneSmall := ours(sphere(272), updateCase{h: 1.03}, kernel, 10000)
	large, doneLarge := ours(sphere(1922), updateCase{h: 1.15}, kernel, 10000)
	r := run(large(1), small(1))
	doneSmall()
	doneLarge()
	fmt.Printf("\nMax-sum at 1922 points: %.1f µs, %.1f× its cost at 272 (%s).\n",
		r.median(0), r.ratio(0, 1), atMost(r.ratio(0, 1), 11))
	start := time.Now()
	g := sphere(10242)
	built := time.Since(start).Seconds()
	huge, done := ours(g, updateCase{h: 1.2}, kernel, 1000)
	fmt.Printf("10,242 points: the grid takes %.1f s (%s), a max-sum update %.0f µs.\n",
		built, atMost(built, 60), run(huge(1)).median(0))
	done()
}
