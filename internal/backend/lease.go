package backend

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"ccdsync/cache"
	"ccdsync/connector"
	"ccdsync/internal/errclass"
	"ccdsync/internal/pause"
)

// releaseTimeout keeps a stalled connection from holding up a shutdown.
const releaseTimeout = 2 * time.Second

// Lease is the right to write a job, which one process has at a time. It lives on
// the job's CCDJob node, beside the job's state. KeepRenewing and Announce may run
// beside the other methods.
type Lease interface {
	// Record reads the job's CCDJob node. It needs no lease.
	Record(ctx context.Context) (connector.Record, error)

	// Claim takes the lease, or returns a [*connector.HeldError]. store is the job's
	// locked cache, which proves that an earlier holder with the same cache is dead.
	// It is nil if the cache cannot be opened.
	Claim(ctx context.Context, store *cache.Store, daemon bool) error

	// KeepRenewing extends the lease until ctx ends, and tells failed of each failure.
	KeepRenewing(ctx context.Context, failed func(error))

	// Announce records how the daemon learns of changes.
	Announce(ctx context.Context, via string) error

	// Fail records why a sync failed, if the fault is the job's own and Neo4j can be told.
	Fail(ctx context.Context, cause error)

	// Hold records that the labels are held back, until the next complete write.
	Hold(ctx context.Context, hold connector.Hold) error

	// Offer lets another process take the job, until the next complete write. Unless one
	// does, this one keeps the lease, so that users who await it hear why it is failing.
	Offer(ctx context.Context) error

	// Release gives up the lease if Neo4j can be told at once. Otherwise it expires.
	Release()
}

// OpenCache locks a job's cache. If the holder that the record names has it
// locked, the error is a [*connector.HeldError].
func OpenCache(dir, job string, record connector.Record) (*cache.Store, error) {
	store, err := cache.Open(dir, job)
	if errors.Is(err, cache.ErrLocked) && record.Holder != "" {
		return nil, fmt.Errorf("%w; the cache in %q is %w", &connector.HeldError{Record: record}, dir, cache.ErrLocked)
	}
	return store, errclass.Wrap(errclass.Cache, err)
}

// RenewInBackground keeps a lease for the length of one command. A renewal that
// fails needs no handling there: if it matters, the next write fails too.
func RenewInBackground(ctx context.Context, l Lease) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	var running sync.WaitGroup
	running.Go(func() { l.KeepRenewing(ctx, func(error) {}) })
	return func() {
		cancel()
		running.Wait()
	}
}

type lease struct {
	job  *connector.Job
	term time.Duration
	log  *slog.Logger
	// self lets the process know its own lease after a fault.
	self string
	// claimedBefore means that a lease found now is not that of a dead predecessor.
	claimedBefore bool
	held          atomic.Pointer[connector.Lease]
}

func newLease(job *connector.Job, term time.Duration, log *slog.Logger) *lease {
	return &lease{job: job, term: term, log: log, self: rand.Text()}
}

func (l *lease) current() (*connector.Lease, error) {
	if held := l.held.Load(); held != nil {
		return held, nil
	}
	return nil, fmt.Errorf("this process has not claimed the job: %w", connector.ErrLease)
}

func (l *lease) Record(ctx context.Context) (connector.Record, error) { return l.job.Record(ctx) }

func (l *lease) Claim(ctx context.Context, store *cache.Store, daemon bool) error {
	host, _ := os.Hostname()
	holder := connector.Holder{
		Name: fmt.Sprintf("%s, pid %d", host, os.Getpid()), Daemon: daemon, Term: l.term,
		Homes: []string{l.self}, Inherit: []string{l.self},
	}
	if store != nil {
		// The cache's id survives a new host name, and its path a deleted cache.
		holder.Homes = append(holder.Homes, store.ID(), host+":"+store.Path())
	}
	if !l.claimedBefore {
		holder.Inherit = holder.Homes
	}
	held, err := l.job.Claim(ctx, holder)
	if err == nil || errors.Is(err, connector.ErrLease) {
		l.claimedBefore = true
		l.held.Store(held)
	}
	return err
}

func (l *lease) KeepRenewing(ctx context.Context, failed func(error)) {
	for pause.For(ctx, l.term/3) == nil {
		if err := l.with(func(held *connector.Lease) error { return held.Renew(ctx) }); err != nil && ctx.Err() == nil {
			failed(err)
		}
	}
}

// with calls use if the job has been claimed.
func (l *lease) with(use func(*connector.Lease) error) error {
	held, err := l.current()
	if err != nil {
		return err
	}
	return use(held)
}

func (l *lease) Announce(ctx context.Context, via string) error {
	return l.with(func(held *connector.Lease) error { return held.Announce(ctx, via) })
}

func (l *lease) Hold(ctx context.Context, hold connector.Hold) error {
	return l.with(func(held *connector.Lease) error { return held.Hold(ctx, hold) })
}

func (l *lease) Offer(ctx context.Context) error {
	return l.with(func(held *connector.Lease) error { return held.Offer(ctx) })
}

func (l *lease) Fail(ctx context.Context, cause error) {
	held, class := l.held.Load(), errclass.Of(cause)
	if held == nil || class == errclass.Unavailable || class == errclass.Canceled || class == errclass.Busy {
		return
	}
	if err := held.Fail(ctx, cause); err != nil {
		l.log.Debug("could not record the error", "error", err)
	}
}

func (l *lease) Release() {
	held := l.held.Swap(nil)
	if held == nil {
		return
	}
	ctx, cancel := context.WithTimeout(context.Background(), releaseTimeout)
	defer cancel()
	if err := held.Release(ctx); err != nil {
		l.log.Debug("could not release the lease", "error", err)
	}
}
