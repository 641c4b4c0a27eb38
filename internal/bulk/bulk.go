// Package bulk allocates slices of many megabytes.
package bulk

import "unsafe"

// Make is make, with a request for huge pages. Touching a photograph's memory for the
// first time in small pages can cost more than analysing it, above all in a virtual machine.
func Make[T uint8 | uint16 | float32](n int) []T {
	const hugePage = 2 << 20
	s := make([]T, n)
	if size := n * int(unsafe.Sizeof(T(0))); size >= hugePage {
		adviseHuge(unsafe.Slice((*byte)(unsafe.Pointer(&s[0])), size))
	}
	return s
}
