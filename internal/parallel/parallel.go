// Package parallel spreads a loop over the processor's cores.
package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// For calls do(i) for each i in [0, n) and returns when all are done. A panic in do
// is raised again in the caller, where a deferred power-down can still run.
func For(n int, do func(i int)) {
	var (
		next    atomic.Int64
		wg      sync.WaitGroup
		failure atomic.Pointer[any]
	)
	for range min(n, runtime.GOMAXPROCS(0)) {
		wg.Go(func() {
			defer func() {
				if p := recover(); p != nil {
					failure.Store(&p)
				}
			}()
			for i := next.Add(1) - 1; i < int64(n); i = next.Add(1) - 1 {
				do(int(i))
			}
		})
	}
	wg.Wait()
	if p := failure.Load(); p != nil {
		panic(*p)
	}
}

// Bands calls do for consecutive ranges [from, to) of at most size that cover [0, n).
func Bands(n, size int, do func(from, to int)) {
	For((n+size-1)/size, func(i int) { do(i*size, min(n, (i+1)*size)) })
}
