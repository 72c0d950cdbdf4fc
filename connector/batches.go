package connector

import (
	"context"
	"errors"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/cypher"
	"ccdsync/internal/panics"
)

const (
	// batchTimeout is how long a batch may keep the application from its nodes.
	batchTimeout = 5 * time.Second
	// pieces is how many parts a batch is cut into when it meets contention.
	pieces = 8
)

// bulk is a fenced write of n items, which should be in the order of their ids.
type bulk struct {
	body   string
	n      int
	params func(lo, hi int) params
	mark   params
	// committed, if set, is told of each transaction. Calls never overlap.
	committed func(lo, hi int)
}

// writeBulk returns the number of items that the statement reached.
//
// A batch that deadlocks with the application or waits too long for it is cut
// up and tried again, as is one that is too large for the server's memory. That ends
// at single nodes, which hold no lock while they wait, and so can neither deadlock
// nor be in anyone's way.
func (l *Lease) writeBulk(ctx context.Context, b bulk) (int, error) {
	var mu sync.Mutex
	reached := 0
	fenced := cypher.Fenced(b.body, false)
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(streams)

	var write func(lo, hi int) error
	write = func(lo, hi int) error {
		st := l.statement(fenced, b.params(lo, hi), b.mark)
		run := l.job.db.conn.Rows
		if hi-lo > 1 {
			run, st.Timeout = l.job.db.conn.Once, batchTimeout
		}
		rows, err := run(ctx, st)
		// Only the server's own word shows a rollback rather than a stall.
		yielded := errors.Is(err, bolt.ErrContention) || errors.Is(err, bolt.ErrTimeout) && bolt.Code(err) != ""
		if (yielded || errors.Is(err, bolt.ErrTooLarge)) && hi-lo > 1 {
			size := (hi - lo + pieces - 1) / pieces
			for err = nil; lo < hi && err == nil; lo += size {
				err = write(lo, min(lo+size, hi))
			}
			return err
		}
		if err != nil {
			return l.job.writeError(ctx, err)
		}
		mu.Lock()
		defer mu.Unlock()
		reached += int(bolt.As[int64](rows[0][0]))
		if b.committed != nil {
			b.committed(lo, hi)
		}
		return nil
	}
	size := l.job.spec.BatchSize
	for lo := 0; lo < b.n; lo += size {
		group.Go(func() error {
			if err := ctx.Err(); err != nil {
				return err
			}
			return panics.Catch(func() error { return write(lo, min(lo+size, b.n)) })
		})
	}
	err := group.Wait()
	return reached, err
}

// byID runs a body that takes only $ids.
func (l *Lease) byID(ctx context.Context, body string, ids []int64, mark params) (int, error) {
	batch := func(lo, hi int) params { return params{"ids": ids[lo:hi]} }
	return l.writeBulk(ctx, bulk{body: body, n: len(ids), mark: mark, params: batch})
}
