// Command bench measures datline against its speed and memory targets. Run it with `make bench`, on an otherwise idle
// machine.
//
// Its arguments select among the parts "line", "small", "updates", "precision", "graph", "tables" and "engine". Without
// arguments it runs all of these. Two more parts run only on request. "large" is "engine" with an additional store of
// 100,000 tasks, which takes minutes to fill. "neon" models the NEON kernels on a machine that cannot run them.
//
// A contender is one of the programs or methods that a benchmark compares, and a race holds their times.
package main

import (
	"fmt"
	"log"
	"os"
	"slices"
	"strings"
)

// rounds is the number of times that each contender runs. The contenders take turns, so that changes in the machine's
// speed affect them all alike.
const rounds = 7

func main() {
	if len(os.Args) > 1 && os.Args[1] == "sweep" {
		sweep(os.Args[2:])
		return
	}
	dir := must(os.MkdirTemp("", "datline-bench"))
	defer os.RemoveAll(dir)
	parts := os.Args[1:]
	// The engine goes first, because a child's peak memory starts from the peak memory of this process.
	large := slices.Contains(parts, "large")
	if len(parts) == 0 || large || slices.Contains(parts, "engine") {
		benchEngine(dir, large)
	}
	if len(parts) == 0 || slices.Contains(parts, "tables") {
		benchTables(dir)
	}
	if len(parts) == 0 || slices.Contains(parts, "precision") {
		benchPrecision(dir)
	}
	if len(parts) == 0 || slices.Contains(parts, "line") {
		benchLine(dir)
	}
	if len(parts) == 0 || slices.Contains(parts, "small") {
		benchSmallGrids(dir)
	}
	if len(parts) == 0 || slices.Contains(parts, "updates") {
		benchUpdates(dir)
	}
	if len(parts) == 0 || slices.Contains(parts, "graph") {
		benchGraph()
	}
	if slices.Contains(parts, "neon") {
		benchNEON(dir)
	}
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

// race holds the time of each contender in each round, as race[round][contender].
type race [][]float64

func run(field ...contender) race {
	r := make(race, rounds)
	for round := range r {
		for _, c := range field {
			r[round] = append(r[round], c())
		}
	}
	return r
}

func (r race) middle(of func(times []float64) float64) float64 {
	var values []float64
	for _, times := range r {
		values = append(values, of(times))
	}
	slices.Sort(values)
	return values[len(values)/2]
}

func (r race) median(a int) float64 { return r.middle(func(t []float64) float64 { return t[a] }) }
func (r race) ratio(a, b int) float64 {
	return r.middle(func(t []float64) float64 { return t[a] / t[b] })
}

func atLeast(value, target float64) string {
	if target == 0 {
		return ""
	}
	return fmt.Sprintf("≥ %v: %s", target, verdict(value >= target))
}

func atMost(value, target float64) string {
	return fmt.Sprintf("≤ %.4g: %s", target, verdict(value <= target))
}

func verdict(met bool) string {
	if met {
		return "met"
	}
	return "MISSED"
}

// printHeader starts a Markdown table.
func printHeader(columns ...string) {
	fmt.Printf("\n| %s |\n%s|\n", strings.Join(columns, " | "), strings.Repeat("| --- ", len(columns)))
}
