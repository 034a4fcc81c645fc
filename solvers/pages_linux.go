package solvers

import "golang.org/x/sys/unix"

// adviseHugePages asks Linux to back the memory with huge pages. A sweep reads rows at random, and would otherwise miss
// the TLB for each row. Linux may ignore the advice.
func adviseHugePages(b []byte) { _ = unix.Madvise(b, unix.MADV_HUGEPAGE) }
