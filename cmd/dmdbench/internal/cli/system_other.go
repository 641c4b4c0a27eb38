//go:build !windows

package cli

import (
	"errors"
	"syscall"
)

// readerLeft reports a write to a pipe that its reader has closed.
func readerLeft(err error) bool { return errors.Is(err, syscall.EPIPE) }

// doubleClicked reports whether the program's window closes with it, which only Windows can tell.
func doubleClicked() bool { return false }
