package cli

import (
	"errors"

	"github.com/inconshreveable/mousetrap"
	"golang.org/x/sys/windows"
)

// readerLeft reports a write to a pipe that its reader has closed. Windows has three codes for it, and none is EPIPE.
func readerLeft(err error) bool {
	return errors.Is(err, windows.ERROR_NO_DATA) || errors.Is(err, windows.ERROR_BROKEN_PIPE) ||
		errors.Is(err, windows.ERROR_PIPE_NOT_CONNECTED)
}

// doubleClicked reports whether Explorer started the program, in a window that closes with it.
func doubleClicked() bool { return mousetrap.StartedByExplorer() }
