//go:build !unix

package cli

import (
	"context"
	"io"
)

// readerGone cannot tell here, so a pipe with no reader is found by the next write.
func readerGone(context.Context, io.Writer) <-chan struct{} { return nil }
