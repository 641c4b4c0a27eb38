//go:build unix

package cli

import (
	"context"
	"io"
	"os"
	"time"

	"golang.org/x/sys/unix"

	"github.com/dmdbench/dmdbench/internal/pause"
)

// readerGone returns a channel that is closed once a pipe has no reader, though nothing is written to it.
// See POLLERR and POLLHUP in poll(2).
func readerGone(ctx context.Context, w io.Writer) <-chan struct{} {
	const every = 200 * time.Millisecond
	file, ok := w.(*os.File)
	if !ok {
		return nil
	}
	gone := make(chan struct{})
	go func() {
		polled := []unix.PollFd{{Fd: int32(file.Fd()), Events: unix.POLLOUT}}
		for pause.For(ctx, every) == nil {
			_, err := unix.Poll(polled, 0)
			if err == nil && polled[0].Revents&(unix.POLLERR|unix.POLLHUP) != 0 {
				close(gone)
				return
			}
		}
	}()
	return gone
}
