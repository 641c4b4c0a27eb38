// Package pause has waits that can be cancelled.
package pause

import (
	"context"
	"time"
)

// For waits for d, or returns ctx's error as soon as that ends.
func For(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Until calls check at an interval until it is done or the time-out has passed, and returns its last error.
// So a check that is not done returns the error to give at the time-out.
func Until(ctx context.Context, timeout, interval time.Duration, check func() (done bool, err error)) error {
	deadline := time.Now().Add(timeout)
	for {
		done, err := check()
		if done || time.Now().After(deadline) {
			return err
		}
		if err := For(ctx, interval); err != nil {
			return err
		}
	}
}
