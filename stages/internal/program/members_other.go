//go:build !linux && !darwin

package program

// hasFollowers is not implemented for this system, and returns false. Only the children that hold the log open are
// noticed.
func hasFollowers(int) bool { return false }
