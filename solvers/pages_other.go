//go:build unix && !linux

package solvers

func adviseHugePages([]byte) {}
