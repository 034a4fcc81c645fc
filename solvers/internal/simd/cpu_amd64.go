package simd

import "golang.org/x/sys/cpu"

func accelerated() []*Set {
	x := cpu.X86
	switch {
	case !x.HasAVX2 || !x.HasFMA || !x.HasPOPCNT:
		return nil
	case x.HasAVX512F && x.HasAVX512DQ && x.HasAVX512VL && x.HasAVX512BW:
		return []*Set{&avx512, &avx2}
	}
	return []*Set{&avx2}
}

var avx512 = Set{
	Name: "avx512", Prefetch: prefetch,
	Field: fieldAVX512, Absorb: absorbAVX512, AbsorbPair: absorbPairAVX512, Moments: momentsAVX512, Pack: packAVX512,
	Hadamard: [4]func(dst, src []float64, to, from []int32){
		hadamard1AVX512,
		hadamard2AVX512,
		hadamard4AVX512,
		hadamard8AVX512,
	},
	Product: productAVX512, Sums: sumsAVX512, Emit: emitAVX512, ExpColumns: expColumnsAVX512, Approach: approachAVX512,
	SumRatios: sumRatiosAVX512, Total: totalAVX512,
	Linear: linearAVX512, Add: addAVX512, Search: searchAVX512, Sift: siftAVX512, Narrow: narrowAVX512,
	Distinct: distinctAVX512, Fit: fitAVX2, Refine: refineAVX512, Top: topAVX512, Shift: shiftAVX512,
}

var avx2 = Set{
	Name: "avx2", Prefetch: prefetch,
	Field: fieldAVX2, Absorb: absorbAVX2, AbsorbPair: absorbPairAVX2, Moments: momentsAVX2, Pack: packAVX2,
	Hadamard: [4]func(dst, src []float64, to, from []int32){hadamard1AVX2, hadamard2AVX2, hadamard4AVX2, hadamard8AVX2},
	Product:  productAVX2, Sums: sumsAVX2, Emit: emitAVX2, ExpColumns: expColumnsAVX2, Approach: approachAVX2,
	SumRatios: sumRatiosAVX2, Total: totalAVX2,
	Linear: linearAVX2, Add: addAVX2, Search: searchAVX2, Sift: siftAVX2, Narrow: narrowAVX2,
	Distinct: distinctAVX2, Fit: fitAVX2, Refine: refineAVX2, Top: topAVX2, Shift: shiftAVX2,
}
