// Package pause is a sleep that can be cancelled.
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
