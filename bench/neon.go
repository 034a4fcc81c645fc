package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/datline/datline/solvers"
)

// This file measures what can be known of the NEON kernels on a machine that is not arm64. It needs qemu-user and
// llvm-19.

// emulatedMembers is the size of the population in the emulator.
const emulatedMembers = 320

// sweep is the program that the emulator runs. Its arguments are an index into [rules], and a number of sweeps.
func sweep(args []string) {
	c := rules[must(strconv.Atoi(args[0]))]
	p := must(solvers.NewPopulation(sphere(c.points), c.model(), emulatedMembers))
	p.Randomize(1)
	for step := range 4 {
		p.Equilibrate(1, step, 1)
	}
	history := must(p.Perturb(solvers.Linearized{}, 2))
	for range must(strconv.Atoi(args[1])) {
		history = must(p.Measure(solvers.Linearized{}, 2, history, 1))
	}
}

func benchNEON(dir string) {
	binary := filepath.Join(dir, "bench-arm64")
	build := exec.Command("go", "build", "-o", binary, "./bench")
	build.Env = append(os.Environ(), "GOARCH=arm64")
	check(build.Run())
	modelLoops(binary)
	countInstructions(dir, binary)
}

func countInstructions(dir, binary string) {
	plugin := must(compile(dir, "count", "-O2", "-shared", "-fPIC"))
	count := func(kernel string, rule, sweeps int) float64 {
		cmd := exec.Command("qemu-aarch64", "-plugin", plugin, binary, "sweep", fmt.Sprint(rule), fmt.Sprint(sweeps))
		cmd.Env = append(os.Environ(), "DATLINE_KERNEL="+kernel, "GOMAXPROCS=1", "GOGC=off")
		_, figure, _ := strings.Cut(string(must(cmd.Output())), "instructions=")
		return must(strconv.ParseFloat(strings.TrimSpace(figure), 64))
	}
	// The difference between a long and a short run leaves out the cost of starting.
	perUpdate := func(kernel string, rule int) float64 {
		return (count(kernel, rule, 4) - count(kernel, rule, 1)) / (3 * emulatedMembers)
	}
	fmt.Println("\nInstructions of arm64 for one update at 272 points, counted under qemu.")
	printHeader("T", "portable", "neon", "ratio", "target")
	for i, c := range rules {
		portable := perUpdate("portable", i)
		neon := perUpdate("neon", i)
		fmt.Printf("| %v | %.0f | %.0f | %.1f× | %s |\n", c.t, portable, neon, portable/neon, atLeast(portable/neon, 3))
	}
}

var (
	disassembled = regexp.MustCompile(`(?m)^ *([0-9a-f]+):\s+([^<\n]+)`)
	branch       = regexp.MustCompile(`^b\.\w+\s+0x([0-9a-f]+)`)
	totalCycles  = regexp.MustCompile(`Total Cycles:\s+(\d+)`)
)

// innerLoop returns the instructions of a kernel's longest innermost loop.
func innerLoop(binary, kernel string) (longest []string) {
	symbol := "--disassemble-symbols=github.com/datline/datline/solvers/internal/simd." + kernel + "NEON.abi0"
	text := must(exec.Command("llvm-objdump-19", symbol, "--no-show-raw-insn", binary).Output())
	var addresses, lines []string
	for _, m := range disassembled.FindAllStringSubmatch(string(text), -1) {
		addresses = append(addresses, m[1])
		lines = append(lines, m[2])
		target := branch.FindStringSubmatch(m[2])
		if target == nil {
			continue
		}
		if start := slices.Index(addresses, target[1]); start >= 0 && len(lines)-start > len(longest) {
			longest = append(slices.Clone(lines[start:len(lines)-1]), "b.lt .")
		}
		addresses, lines = nil, nil // A loop that starts before this branch is not innermost.
	}
	return longest
}

// cycles returns the number of cycles that llvm-mca predicts for one iteration of a loop, on a model of a core.
func cycles(core string, loop []string) float64 {
	const iterations = 500
	cmd := exec.Command("llvm-mca-19", "-mtriple=aarch64", "-mcpu="+core, fmt.Sprint("-iterations=", iterations))
	cmd.Stdin = strings.NewReader(strings.Join(loop, "\n") + "\n")
	return must(strconv.ParseFloat(totalCycles.FindStringSubmatch(string(must(cmd.Output())))[1], 64)) / iterations
}

func modelLoops(binary string) {
	cores := []string{"apple-m1", "neoverse-n1", "neoverse-v2"}
	fmt.Println("\nCycles for one round of an inner loop, as llvm-mca models them.")
	printHeader(append([]string{"kernel", "instructions"}, cores...)...)
	for _, kernel := range []string{"product", "field", "absorbPair", "sift", "search", "fit", "refine", "soften"} {
		loop := innerLoop(binary, kernel)
		fmt.Printf("| %s | %d ", kernel, len(loop))
		for _, core := range cores {
			fmt.Printf("| %.1f ", cycles(core, loop))
		}
		fmt.Println("|")
	}
	// The peak is the speed of a loop that has only the multiply-adds.
	loop := innerLoop(binary, "product")
	alone := slices.DeleteFunc(slices.Clone(loop), func(line string) bool { return !strings.HasPrefix(line, "fmla") })
	fmt.Print("\nThe product, in per cent of the FMA peak:")
	for _, core := range cores {
		share := 100 * cycles(core, alone) / cycles(core, loop)
		fmt.Printf(" %s %.0f (%s);", core, share, atLeast(share, 80))
	}
	fmt.Println()
}
