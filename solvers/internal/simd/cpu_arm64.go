package simd

// accelerated returns the NEON kernels without a check, since Go runs on no arm64 processor that lacks NEON.
func accelerated() []*Set { return []*Set{&neon} }
