package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"syscall"
	"time"
)

// datline runs `bin/datline run` on a spec. It returns the wall-clock seconds and the peak memory in bytes.
func datline(dir, name, spec string, status int, args ...string) (seconds float64, peak int64) {
	return command(dir, name, spec, status, append([]string{"run", "spec.yaml", "--quiet"}, args...))
}

// command is like datline, for any arguments. It writes the spec to spec.yaml. status is the expected exit status.
func command(dir, name, spec string, status int, args []string) (seconds float64, peak int64) {
	path := filepath.Join(dir, name, "spec.yaml")
	check(os.MkdirAll(filepath.Dir(path), 0o755))
	check(os.WriteFile(path, []byte(spec), 0o644))
	binary := must(filepath.Abs(filepath.Join("bin", "datline")))
	cmd := exec.Command(binary, args...)
	cmd.Dir = filepath.Dir(path)
	cmd.Env = append(os.Environ(), "DATLINE_STORE=")
	start := time.Now()
	out, err := cmd.CombinedOutput()
	seconds = time.Since(start).Seconds()
	if cmd.ProcessState.ExitCode() != status {
		check(fmt.Errorf("%s: %v\n%s", name, err, out))
	}
	peak = cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss
	if runtime.GOOS != "darwin" {
		peak *= 1024 // Linux counts in KiB.
	}
	return seconds, peak
}

func benchEngine(dir string, large bool) {
	benchCachedRuns(dir, large)
	benchStatus(dir)
	benchRefusals(dir)
	benchMemory(dir)
}

func benchCachedRuns(dir string, large bool) {
	printHeader("cached run", "seconds", "target")
	for _, tasks := range []int{10_000, 100_000} {
		if tasks > 10_000 && !large {
			continue
		}
		spec := fmt.Sprintf(`stages:
  s: {kind: grid, points: 12}
  e: {kind: equilibrate, needs: s, T: 0.3, population: 8, steps: 4, matrix: {H: {from: 0.001, to: %v, step: 0.001}}}
  l: {kind: lyapunov, needs: e, discard: 0, steps: 2, replicas: 9}`, float64(tasks)/10_000)
		again := func() float64 {
			seconds, _ := datline(dir, "cached", spec, 0)
			return seconds
		}
		again()
		seconds := run(again).median(0)
		fmt.Printf("| %d tasks | %.2f | %s |\n", tasks+1, seconds, atMost(seconds, 0.7*float64(tasks)/10_000))
	}
}

// benchStatus times the slowest case of `datline status`. No run is live, so status has to plan the spec, and to replay
// every target error.
func benchStatus(dir string) {
	const spec = `stages:
  s: {kind: grid, spin: ising}
  e:
    kind: equilibrate
    needs: s
    population: 50
    steps: 3
    matrix: {T: {from: 0.3, to: 0.695, step: 0.005}, H: [0.1, 0.2, 0.4, 0.6, 0.9]}
  l: {kind: lyapunov, needs: e, discard: 2, steps: 20, replicas: 24}
  r: {kind: root, needs: l, error: 0.05, max_replicas: 24}`
	printHeader("status", "seconds", "target")
	datline(dir, "status", spec, 0)
	seconds := run(func() float64 {
		seconds, _ := command(dir, "status", spec, 0, []string{"status", "spec.yaml"})
		return seconds
	}).median(0)
	fmt.Printf("| 10081 finished tasks, with 80 target errors | %.2f | %s |\n", seconds, atMost(seconds, 1))
}

func benchRefusals(dir string) {
	printHeader("refusal", "seconds", "target")
	bomb := "vars:\n  a0: &a0 [x, x, x, x, x, x, x, x, x, x]\n"
	for i := range 20 {
		bomb += fmt.Sprintf("  a%d: &a%[1]d [*a%d, *a%[2]d, *a%[2]d, *a%[2]d, *a%[2]d]\n", i+1, i)
	}
	const start = "stages:\n  s: {kind: grid, points: 10242}\n  e: {kind: equilibrate, needs: s, "
	for _, c := range [][2]string{
		{"an alias bomb", bomb},
		{"10⁹ tasks", start + "matrix: {T: {from: 1, to: 1e5, step: 1}, H: {from: 0.1, to: 1000, step: 0.1}}}"},
		{"a population beyond memory", start + "T: 0.3, H: 0.2, population: 1e8}"},
	} {
		seconds, _ := datline(dir, "refused", c[1], 2)
		fmt.Printf("| %s | %.2f | %s |\n", c[0], seconds, atMost(seconds, 1))
	}
}

func benchMemory(dir string) {
	const spec = `stages:
  s: {kind: grid, points: 1082}
  e: {kind: equilibrate, needs: s, H: 0.8, steps: 2, %s}
  l: {kind: lyapunov, needs: e, discard: 0, steps: 3, method: %s}`
	printHeader("peak memory, 1082 points, population 10⁴", "MB", "target: 5 copies and 150 MB")
	for _, c := range []struct {
		name, model, method string
		bytes               float64 // The size of one value of a message.
	}{
		{name: "T = 0.025, ±J", model: "T: 0.025, coupling: plus_minus", method: "linearized", bytes: 8},
		{name: "T = 0.3, ASC", model: "T: 0.3", method: "asc", bytes: 8},
		{name: "T = 0", model: "T: 0", method: "linearized", bytes: 4},
	} {
		_, peak := datline(dir, "memory", fmt.Sprintf(spec, c.model, c.method), 0, "--checkpoint-every", "1ms")
		megabytes := float64(peak) / 1e6
		oneCopy := 1082 * 1e4 * c.bytes / 1e6
		fmt.Printf("| %s | %.0f | %s |\n", c.name, megabytes, atMost(megabytes, 5*oneCopy+150))
	}
}
