package bulk

import "golang.org/x/sys/unix"

// adviseHuge is only advice, so its failure does not matter. Go aligns large slices to a page.
func adviseHuge(memory []byte) { _ = unix.Madvise(memory, unix.MADV_HUGEPAGE) }
