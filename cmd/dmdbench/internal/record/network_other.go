//go:build !linux && !darwin && !windows

package record

// onNetwork cannot tell here, so it gives the answer that is always safe.
func onNetwork(string) bool { return true }
