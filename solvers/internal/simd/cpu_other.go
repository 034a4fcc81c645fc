//go:build !amd64 && !arm64

package simd

func accelerated() []*Set { return nil }
