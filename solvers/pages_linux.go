package solvers

import "golang.org/x/sys/unix"

// adviseHugePages spares a sweep, which reads rows at random, a TLB miss for each. It is only advice.
func adviseHugePages(b []byte) { _ = unix.Madvise(b, unix.MADV_HUGEPAGE) }
