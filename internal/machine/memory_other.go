//go:build !linux && !darwin

package machine

func physical() int64 { return 0 }

func processLimits() []int64 { return nil }
