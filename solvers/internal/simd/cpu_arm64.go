package simd

// accelerated need not ask: Go runs on no arm64 processor without NEON.
func accelerated() []*Set { return []*Set{&neon} }
