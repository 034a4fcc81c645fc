package main

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
)

const (
	readRows = "stages:\n  d: {kind: table, path: ../rows.csv}\n  k: {kind: table, path: ../factor.csv}\n"
	fitRows  = "  f: {kind: fit, needs: s, y: z, model: a + b*x, start: {a: 1, b: 1}}\n"
	// sharedOffset needs the whole covariance, since the model cannot absorb the offset.
	sharedOffset = "  s: {kind: derive, needs: [d, k], columns: {z: y - gain}}\n" +
		"  f: {kind: fit, needs: s, y: z, model: b*x, start: {b: 1}}\n"
)

// benchTables measures whole runs from an empty store, with their exports.
func benchTables(dir string) {
	printHeader("rows", "10⁵: seconds", "MB", "10⁶: seconds", "MB", "ratio of seconds", "target")
	for _, c := range []struct{ name, stages string }{
		{"independent: derive and fit", "  s: {kind: derive, needs: d, columns: {z: 2*y}}\n" + fitRows},
		{"a shared factor: derive and fit", "  s: {kind: derive, needs: [d, k], columns: {z: gain*y}}\n" + fitRows},
		{"fit, and residuals", "  f: {kind: fit, needs: d, y: y, model: a + b*x, start: {a: 1, b: 1}}\n" +
			"  s: {kind: derive, needs: [d, f], columns: {z: y - a - b*x}}\n"},
	} {
		small, smallPeak := runOnRows(dir, 100_000, c.stages, 0)
		large, largePeak := runOnRows(dir, 1_000_000, c.stages, 0)
		fmt.Printf("| %s | %.1f | %d | %.1f | %d | %.1f | %s |\n",
			c.name, small, smallPeak>>20, large, largePeak>>20, large/small, atMost(large/small, 15))
	}
	printHeader("rows with a full covariance", "seconds", "target")
	most, _ := runOnRows(dir, 2000, sharedOffset, 0)
	fmt.Printf("| 2000, fitted | %.1f | %s |\n", most, atMost(most, 10))
	refused, _ := runOnRows(dir, 100_000, sharedOffset, 1)
	fmt.Printf("| 10⁵, refused | %.1f | %s |\n", refused, atMost(refused, 5))
}

func runOnRows(dir string, rows int, stages string, status int) (seconds float64, peak int64) {
	random := rand.New(rand.NewPCG(1, 2))
	text := bytes.NewBufferString("x,y,y_err\n")
	for i := range rows {
		x := float64(i) / float64(rows)
		fmt.Fprintf(text, "%.6f,%.5f,0.1\n", x, 1+2*x+0.1*random.NormFloat64())
	}
	check(os.WriteFile(filepath.Join(dir, "rows.csv"), text.Bytes(), 0o644))
	check(os.WriteFile(filepath.Join(dir, "factor.csv"), []byte("gain,gain_err\n1,0.05\n"), 0o644))
	check(os.RemoveAll(filepath.Join(dir, "tables")))
	return datline(dir, "tables", readRows+stages, status)
}
