package simd

import "golang.org/x/sys/cpu"

// accelerated returns the sets in assembly that this processor can run, fastest first.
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
