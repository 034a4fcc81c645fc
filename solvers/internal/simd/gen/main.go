// Command gen writes the AVX-512 and AVX2 kernels of package simd from one description. Each
// function here mirrors the portable function of the same name, operation for operation.
package main

import (
	"errors"
	"log"
	"os"

	. "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func main() {
	// Take the types from the package as built without assembly, so that a first run works too.
	if err := errors.Join(os.Chdir(".."), os.Setenv("GOARCH", "arm64")); err != nil {
		log.Fatal(err)
	}
	Package(".")
	for _, t := range []target{{name: "AVX512", bytes: 64}, {name: "AVX2", bytes: 32}} {
		d := vectors{target: t, size: 8}
		s := vectors{target: t, size: 4}
		field(d)
		absorb(d, false)
		absorb(d, true)
		moments(d)
		pack(d)
		for size := 1; size <= 8; size *= 2 {
			hadamard(d, size)
		}
		product(d)
		sums(d)
		sumRatios(d)
		emit(d)
		expColumns(d)
		approach(d)

		linear(s)
		add(s)
		search(s)
		sift(s, false)
		sift(s, true)
		distinct(s)
		refine(s)
		top(s)
		total(s)
		shift(s)
	}
	fit(vectors{target: target{name: "AVX2", bytes: 32}, size: 4})
	prefetch()
	Generate()
}

func prefetch() {
	TEXT("prefetch", NOSPLIT, "func(row []byte)")
	Pragma("noescape")
	row := base("row")
	loop(length("row"), 64, func(i reg.Register) { PREFETCHT1(operand.Mem{Base: row, Index: i, Scale: 1}) })
	RET()
}
