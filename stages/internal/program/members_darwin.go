package program

import (
	"slices"

	"golang.org/x/sys/unix"
)

// hasFollowers reports whether a process group has a live member beside its leader.
func hasFollowers(group int) bool {
	const zombie = 5 // SZOMB in sys/proc.h.

	members, _ := unix.SysctlKinfoProcSlice("kern.proc.pgrp", group)
	return slices.ContainsFunc(members, func(p unix.KinfoProc) bool {
		return int(p.Proc.P_pid) != group && p.Proc.P_stat != zombie
	})
}
