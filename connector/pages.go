package connector

import (
	"context"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"ccdsync/connector/internal/bolt"
	"ccdsync/internal/panics"
)

const (
	// streams is how many statements of one bulk read or write run at once.
	// With two, the server works on one while we decode the other.
	streams = 2

	firstPage = 512
	maxPage   = 16384
	// A page aims at no more than this many values and this much time, which
	// bounds the server's memory and leaves its time-out a wide margin.
	pageValues = 100_000
	pageTime   = time.Second
)

// reader runs the reads of one pull or patch.
type reader struct {
	*Job
	// after, if set, lets a cluster serve the reads from a follower.
	after bolt.Bookmark
}

func (r reader) routed(st bolt.Statement) bolt.Statement {
	st.ReadOnly, st.After = r.after != nil, r.after
	return st
}

// pages reads n items a page at a time. The statement gives one list for the
// parameters of a page; take gets that list and returns how many values it
// held. Calls of take come in no order, but never overlap.
func (r reader) pages(ctx context.Context, text string, n int, page func(lo, hi int) params, take func(lo int, rows []any) (int, error)) error {
	var mu sync.Mutex
	next, size := 0, firstPage
	group, ctx := errgroup.WithContext(ctx)
	takePage := func(lo, hi int, list any, elapsed time.Duration) error {
		mu.Lock()
		defer mu.Unlock()
		values, err := take(lo, bolt.As[[]any](list))
		load := max(float64(values)/pageValues, float64(elapsed)/float64(pageTime), 0.5)
		size = min(max(int(float64(hi-lo)/load), 16), maxPage)
		return err
	}
	stream := func() error {
		for {
			mu.Lock()
			lo, hi := next, min(next+size, n)
			next = hi
			mu.Unlock()
			if lo == hi {
				return nil
			}
			start := time.Now()
			list, err := r.db.conn.Value(ctx, r.routed(r.db.step(text, page(lo, hi))))
			if err != nil {
				return err
			}
			if err := takePage(lo, hi, list, time.Since(start)); err != nil {
				return err
			}
		}
	}
	for range streams {
		group.Go(func() error { return panics.Catch(stream) })
	}
	return group.Wait()
}

// eachRow runs a statement over $ids and hands visit the rows of its list.
// visit returns how many values the row held.
func (r reader) eachRow(ctx context.Context, text string, ids []int64, visit func(row []any) (int, error)) error {
	page := func(lo, hi int) params { return params{"ids": ids[lo:hi]} }
	return r.pages(ctx, text, len(ids), page, func(_ int, rows []any) (int, error) {
		total := 0
		for _, row := range rows {
			values, err := visit(bolt.As[[]any](row))
			if err != nil {
				return 0, err
			}
			total += values
		}
		return total, nil
	})
}

// eachArc hands visit the relationships that Outgoing or Incoming gives for
// ids. The weight is nil where there is none. done is told of each node.
func (r reader) eachArc(ctx context.Context, text string, ids []int64, done func(), visit func(near, far int64, weight any) error) error {
	return r.eachRow(ctx, text, ids, func(row []any) (int, error) {
		near, arcs := bolt.As[int64](row[0]), bolt.As[[]any](row[1])
		for _, arc := range arcs {
			var weight any
			if pair, weighted := arc.([]any); weighted {
				arc, weight = pair[0], pair[1]
			}
			if err := visit(near, bolt.As[int64](arc), weight); err != nil {
				return 0, err
			}
		}
		done()
		return len(arcs) + 1, nil
	})
}
