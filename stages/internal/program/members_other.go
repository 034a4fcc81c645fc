//go:build !linux && !darwin

package program

// hasFollowers cannot tell on this system. Only the children that hold the log are noticed.
func hasFollowers(int) bool { return false }
