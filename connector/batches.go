package connector

import (
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/cypher"
	"ccdsync/internal/panics"
)

const (
	// Larger batches are quicker. They only make the application wait longer if their locks are tried.
	// Otherwise they can make it fail, and so are used only while the database is idle.
	usualBatch, triedBatch = 500, 2500
	// pieces is how many parts a batch is cut into when it fails as a whole.
	pieces = 8

	// With the plugin, busy nodes get up to morePasses further tries. A last few are tried for lockPatience.
	morePasses   = 8
	lockPatience = 20 * time.Millisecond

	// Without the plugin, a write of up to smallWrite nodes always takes a transaction for each.
	// Such a transaction holds no node while it waits, and so cannot make another fail.
	smallWrite = 256
	// They would only queue for the job's node, so each has a head start on the next.
	// That lets up to singlesAtOnce wait for locked nodes while the others go on. On a slow server the head start
	// grows, since a crowd at the job's node would make it slower still.
	headStart, singlesAtOnce = 25 * time.Millisecond, 16
	// A node that cannot be had in singleTimeout is busy. batchTimeout is how long a batch
	// may keep the application from its other nodes meanwhile.
	singleTimeout, batchTimeout = time.Second, 3 * time.Second
)

// batchWrite writes some items, each of which is a node, in fenced transactions.
// The items should be in the order of their ids.
type batchWrite[T any] struct {
	// body is one for cypher.Fenced.
	body string
	// id gives an item's node. It is nil if the body creates the nodes.
	id func(T) int64
	// target, if set, gives the node that the item is linked to, or mirror.Absent.
	target func(T) int64
	// params, if set, gives what the body takes besides $ids and $targets.
	params func([]T) params
	// committed, if set, is told of each transaction's items, and of the nodes that its body reached. Calls never overlap.
	committed func(items []T, reached []int64)
	// links means that the body creates or deletes relationships. Two such batches would get in each other's way.
	links bool
}

// run returns the items that it left out, because other transactions have them locked.
func (b batchWrite[T]) run(ctx context.Context, w *writing, items []T) (busy []T, err error) {
	p := &pass[T]{batchWrite: b, writing: w, tryLocks: w.plugin().Locks && b.id != nil}
	busy, err = p.run(ctx, items)
	for more, before := 0, len(items)+1; p.tryLocks && err == nil && more < morePasses; more++ {
		if len(busy) == 0 || len(busy) == before {
			break
		}
		before = len(busy)
		if before <= p.batchSize() {
			p.patience = lockPatience
		}
		busy, err = p.run(ctx, busy)
	}
	for _, item := range busy {
		w.busy = append(w.busy, b.id(item))
	}
	return busy, err
}

// pass is one try at each of some items.
type pass[T any] struct {
	batchWrite[T]
	*writing
	tryLocks bool
	locking  cypher.Locking
	patience time.Duration

	mu      sync.Mutex
	skipped []T

	// singly is held while a batch is written node by node, and lastWrite is how long the last node took.
	singly    sync.Mutex
	lastWrite atomic.Int64

	marking sync.Mutex
	marked  time.Time
}

func (p *pass[T]) batchSize() int {
	switch {
	case p.output.BatchSize > 0:
		return p.output.BatchSize
	case p.id == nil, p.tryLocks && !p.links: // Nobody waits for a node that is being created.
		return triedBatch
	}
	return usualBatch
}

func (p *pass[T]) run(ctx context.Context, items []T) (busy []T, err error) {
	size, atOnce := p.batchSize(), streams
	p.locking = cypher.Queueing
	if p.tryLocks {
		p.locking = cypher.Trying
	}
	switch {
	case p.id == nil, p.links && p.tryLocks:
		atOnce = 1
	case p.tryLocks:
		atOnce++ // This has a batch ready whenever another waits for the disk, or for its turn to commit.
		if len(items) > atOnce*size && !p.polls.Load() {
			p.locking = cypher.Sharing
		}
	case len(items) <= smallWrite:
		size = 1
	}
	p.skipped = nil
	err = p.writeInBatches(ctx, items, size, atOnce)
	return p.skipped, err
}

func (p *pass[T]) writeInBatches(ctx context.Context, items []T, size, atOnce int) error {
	group, ctx := errgroup.WithContext(ctx)
	singles := size == 1 && !p.tryLocks && p.id != nil
	if singles {
		atOnce = singlesAtOnce
	}
	group.SetLimit(atOnce)
	for batch := range slices.Chunk(items, size) {
		done := make(chan struct{})
		group.Go(func() error {
			defer close(done)
			if err := ctx.Err(); err != nil {
				return err
			}
			return panics.Catch(func() error { return p.write(ctx, batch) })
		})
		if singles {
			select {
			case <-done:
			case <-time.After(max(headStart, 3*time.Duration(p.lastWrite.Load()))):
			}
		}
	}
	return group.Wait()
}

// write cuts up a batch that had to give way to another transaction, or that is too large for the
// server's memory. That ends at single nodes, which are set aside if they still cannot be had.
func (p *pass[T]) write(ctx context.Context, batch []T) error {
	if len(batch) > 1 && p.id != nil && !p.tryLocks && p.output.BatchSize == 0 {
		if idle, err := p.activity.Idle(ctx); err != nil {
			return err
		} else if !idle {
			p.singly.Lock()
			defer p.singly.Unlock()
			return p.writeInBatches(ctx, batch, 1, singlesAtOnce)
		}
	}
	if err := p.keepMarked(ctx); err != nil {
		return err
	}
	start := time.Now()
	rows, err := p.send(ctx, batch)
	gaveWay := p.id != nil && (errors.Is(err, bolt.ErrContention) && len(batch) > 1 || bolt.ServerTimedOut(err))
	switch {
	case err == nil:
		if len(batch) == 1 {
			p.lastWrite.Store(int64(time.Since(start)))
		}
		p.record(batch, bolt.List[int64](rows[0][0]), bolt.List[int64](rows[0][1]))
		return nil
	case gaveWay && len(batch) == 1:
		p.record(batch, nil, []int64{0})
		return nil
	case len(batch) == 1 || !gaveWay && !errors.Is(err, bolt.ErrTooLarge):
		return p.writeError(ctx, err)
	}
	// A deadlock shows no rival, since the server now and then reports one between two of our own batches.
	if bolt.ServerTimedOut(err) {
		p.activity.NoteRival()
	}
	// If it is the job's own node that is locked, this waits for it while holding nothing.
	if err := p.note(ctx, p.mark); err != nil {
		return err
	}
	return p.writeInBatches(ctx, batch, (len(batch)+pieces-1)/pieces, 1)
}

// keepMarked sets the mark before the first batch that shares the job's node, and then keeps the
// lease from running out. Such batches cannot write to that node themselves.
func (p *pass[T]) keepMarked(ctx context.Context) error {
	p.marking.Lock()
	defer p.marking.Unlock()
	if p.locking != cypher.Sharing || time.Since(p.marked) < p.term()/4 {
		return nil
	}
	err := p.note(ctx, p.mark)
	if err == nil {
		p.marked = time.Now()
	}
	return err
}

func (p *pass[T]) send(ctx context.Context, batch []T) ([][]any, error) {
	given := params{}
	if p.params != nil {
		given = p.params(batch)
	}
	given["ids"], given["targets"], given["waitMs"] = make([]int64, len(batch)), []int64{}, p.patience.Milliseconds()
	if p.id != nil {
		given["ids"] = mapped(batch, p.id)
	}
	if p.target != nil {
		given["targets"] = mapped(batch, p.target)
	}
	p.activity.Sending.RLock()
	defer p.activity.Sending.RUnlock()
	st := p.statement(cypher.Fenced(p.body, p.locking), given, p.mark)
	switch {
	case p.id == nil:
	case len(batch) > 1:
		if !p.tryLocks {
			st.Timeout = batchTimeout
		}
		return p.conn.Once(ctx, st)
	case !p.tryLocks:
		st.Timeout = singleTimeout
	}
	return p.conn.Rows(ctx, st)
}

// record takes in the outcome of a batch. busy has positions in it, in order.
func (p *pass[T]) record(batch []T, reached, busy []int64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	written := make([]T, 0, len(batch))
	for i, item := range batch {
		if len(busy) > 0 && busy[0] == int64(i) {
			p.skipped, busy = append(p.skipped, item), busy[1:]
		} else {
			written = append(written, item)
		}
	}
	if p.committed != nil {
		p.committed(written, reached)
	}
}
