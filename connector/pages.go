package connector

import (
	"context"
	"errors"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/cypher"
	"ccdsync/internal/label"
	"ccdsync/internal/mirror"
	"ccdsync/internal/panics"
)

const (
	// streams is how many statements of one bulk read or write run at once.
	// With two, the server works on one while we decode the other.
	streams = 2

	minPage   = 16
	firstPage = 512
	maxPage   = 16384
	// A page aims at no more than this many values and this much time, which
	// bounds the server's memory and leaves its time-out a wide margin.
	pageValues = 100_000
	pageTime   = time.Second
)

// reading runs the reads of one pull or patch.
type reading struct {
	*job
	// after, if set, lets a cluster serve the reads from a follower.
	after bolt.Bookmark
	// now is the end of the window, for all its reads of relationships.
	now time.Time
	// rule tells the job's properties from the user's.
	rule label.Rule
	// propertyNames are all that the database has had. Only a pull sets them.
	propertyNames []string
	identity      mirror.Identity
	// formerLabel is an outlier label that the next write removes.
	formerLabel string
}

func (r *reading) routed(st bolt.Statement) bolt.Statement {
	st.ReadOnly, st.After = r.after != nil, r.after
	return st
}

// scanLists runs a bulk read of the whole database, and hands take each of its lists.
func (r *reading) scanLists(ctx context.Context, read cypher.BulkRead, p params, take func(items []any)) error {
	rows, err := r.conn.Rows(ctx, r.routed(r.conn.Scan(read.Packed, p)))
	for _, row := range rows {
		take(bolt.As[[]any](row[0]))
	}
	if errors.Is(err, bolt.ErrTooLarge) {
		_, err = r.conn.Stream(ctx, r.routed(r.conn.Scan(read.Streamed, p)), func(row []any) error {
			take(bolt.As[[]any](row[0]))
			return nil
		})
	}
	return err
}

// scanIDs is scanLists for lists of ids.
func (r *reading) scanIDs(ctx context.Context, read cypher.BulkRead) (ids []int64, err error) {
	err = r.scanLists(ctx, read, params{"name": r.name}, func(items []any) {
		ids = append(ids, bolt.List[int64](items)...)
	})
	return ids, err
}

// pager reads some items a page at a time, on several streams, and fits the size
// of the pages to what the server manages.
type pager struct {
	*reading
	read  cypher.BulkRead
	items int
	// params gives the parameters for the items from lo up to hi.
	params func(lo, hi int) params
	// take gets a list from the page that starts at lo, and returns how many values
	// it held. Its calls come in no order, but never overlap.
	take func(lo int, list []any) (int, error)

	mu         sync.Mutex
	next, size int
	// ceiling falls when a page is too large for the server's memory, and then rises slowly.
	ceiling int
}

func (p *pager) run(ctx context.Context) error {
	p.size, p.ceiling = firstPage, maxPage
	group, ctx := errgroup.WithContext(ctx)
	stream := func() error {
		for lo, hi := p.nextPage(); lo < hi; lo, hi = p.nextPage() {
			if err := p.readPage(ctx, lo, hi); err != nil {
				return err
			}
		}
		return nil
	}
	for range streams {
		group.Go(func() error { return panics.Catch(stream) })
	}
	return group.Wait()
}

func (p *pager) nextPage() (lo, hi int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	lo, p.next = p.next, min(p.next+min(p.size, p.ceiling), p.items)
	return lo, p.next
}

func (p *pager) readPage(ctx context.Context, lo, hi int) error {
	start := time.Now()
	list, err := p.conn.Value(ctx, p.routed(p.conn.Step(p.read.Packed, p.params(lo, hi))))
	if errors.Is(err, bolt.ErrTooLarge) {
		return p.readInParts(ctx, lo, hi)
	}
	if err != nil {
		return err
	}
	elapsed := time.Since(start)
	p.mu.Lock()
	defer p.mu.Unlock()
	values, err := p.take(lo, bolt.As[[]any](list))
	load := max(float64(values)/pageValues, float64(elapsed)/float64(pageTime), 0.5)
	p.size = max(int(float64(hi-lo)/load), minPage)
	p.ceiling = min(p.ceiling+p.ceiling/minPage, maxPage)
	return err
}

// readInParts reads a page that was too large: in halves or, if it is a single item, streamed.
func (p *pager) readInParts(ctx context.Context, lo, hi int) error {
	if hi-lo == 1 {
		_, err := p.conn.Stream(ctx, p.routed(p.conn.Scan(p.read.Streamed, p.params(lo, hi))), func(row []any) error {
			p.mu.Lock()
			defer p.mu.Unlock()
			_, err := p.take(lo, bolt.As[[]any](row[0]))
			return err
		})
		return err
	}
	half := (hi - lo) / 2
	p.mu.Lock()
	p.ceiling = min(p.ceiling, max(half, minPage))
	p.mu.Unlock()
	if err := p.readPage(ctx, lo, lo+half); err != nil {
		return err
	}
	return p.readPage(ctx, lo+half, hi)
}

// eachRow runs a statement over $ids and hands visit the rows of its list.
// visit returns how many values the row held.
func (r *reading) eachRow(
	ctx context.Context, read cypher.BulkRead, ids []int64, visit func(row []any) (int, error),
) error {
	pages := &pager{reading: r, read: read, items: len(ids)}
	pages.params = func(lo, hi int) params { return r.withWindow(params{"ids": ids[lo:hi], "name": r.name}) }
	pages.take = func(_ int, rows []any) (int, error) {
		total := 0
		for _, row := range rows {
			values, err := visit(bolt.As[[]any](row))
			if err != nil {
				return 0, err
			}
			total += values
		}
		return total, nil
	}
	return pages.run(ctx)
}
