// Package parallel spreads numbered pieces of work over threads.
package parallel

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"sync/atomic"

	"golang.org/x/sync/errgroup"
)

// Each calls do for every piece from 0 to n-1, on at most threads goroutines,
// and stops at the first error or when ctx ends. The thread number, which is
// below threads, lets do keep scratch space.
//
// A panic in do is raised again in the caller's goroutine, where it can be recovered.
func Each(ctx context.Context, threads, n int, do func(thread, piece int) error) error {
	var next atomic.Int64
	var panicked atomic.Pointer[string]
	group, ctx := errgroup.WithContext(ctx)
	for thread := range min(threads, n) {
		group.Go(func() (err error) {
			defer func() {
				if cause := recover(); cause != nil {
					panicked.CompareAndSwap(nil, new(fmt.Sprintf("%v\n\n%s", cause, debug.Stack())))
					err = errors.New("panicked")
				}
			}()
			for piece := int(next.Add(1) - 1); piece < n; piece = int(next.Add(1) - 1) {
				if err := ctx.Err(); err != nil {
					return err
				}
				if err := do(thread, piece); err != nil {
					return err
				}
			}
			return nil
		})
	}
	err := group.Wait()
	if report := panicked.Load(); report != nil {
		panic(*report)
	}
	return err
}

// Do is Each for a few different steps.
func Do(ctx context.Context, threads int, steps ...func() error) error {
	return Each(ctx, threads, len(steps), func(_, step int) error { return steps[step]() })
}

// Over is Each for many small items that cannot fail.
func Over[T any](ctx context.Context, threads int, items []T, do func(thread int, item T)) error {
	batch := min(len(items)/(16*threads)+1, 1024)
	return Each(ctx, threads, (len(items)+batch-1)/batch, func(thread, piece int) error {
		for _, item := range items[piece*batch : min(len(items), (piece+1)*batch)] {
			do(thread, item)
		}
		return nil
	})
}
