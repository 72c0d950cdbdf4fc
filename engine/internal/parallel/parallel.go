// Package parallel spreads numbered pieces of work over threads.
package parallel

import (
	"context"
	"sync/atomic"

	"golang.org/x/sync/errgroup"
)

// Each calls do for every piece from 0 to n-1, on at most threads goroutines,
// and stops at the first error or when ctx ends. The thread number, which is
// below threads, lets do keep scratch space.
func Each(ctx context.Context, threads, n int, do func(thread, piece int) error) error {
	var next atomic.Int64
	group, ctx := errgroup.WithContext(ctx)
	for thread := range min(threads, n) {
		group.Go(func() error {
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
	return group.Wait()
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
