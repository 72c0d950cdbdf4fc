package connector

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"ccdsync/config"
	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/cypher"
	"ccdsync/internal/panics"
	"ccdsync/internal/pause"
)

// releaseTimeout keeps a stalled connection from holding up a shutdown.
const releaseTimeout = 2 * time.Second

// Lease is the right to write a job, which one process has at a time. It lives on the job's CCDJob node, and
// every transaction checks it. All methods but Claim may run beside each other, and beside a write.
type Lease struct {
	*job
	// self lets the process know its own lease after a fault.
	self string
	// claimedBefore means that a lease found now is not that of a dead predecessor.
	claimedBefore bool
	held          atomic.Pointer[claim]
}

// claim is one unbroken hold of a lease.
type claim struct {
	*job
	node int64
	// token is new with each claim. A write that was stuck in a stalled
	// connection may still arrive, and must then fail like a stranger's.
	token string
	// polls means that the holder learns of changes by counting commits.
	polls atomic.Bool
}

// HeldError says who holds a job. It is an [ErrLease].
type HeldError struct{ Record Record }

func (e *HeldError) Unwrap() error { return ErrLease }

func (e *HeldError) Error() string {
	r := e.Record
	expiry := fmt.Sprintf("if that process is dead, its lease ends in %v",
		r.LeaseLeft.Truncate(time.Second)+time.Second)
	if !r.Daemon {
		return fmt.Sprintf("another ccd-sync (%q) is working on this job; wait for it (%s)", r.Holder, expiry)
	}
	synced := "not synced yet"
	if !r.LastSync.IsZero() {
		synced = "last synced " + r.LastSync.UTC().Format(time.RFC3339)
	}
	return fmt.Sprintf("a daemon (%q) keeps this job current (%s); see ccd-sync status, ask it for a full run with "+
		"CALL ccd.refresh(%q) or POST /api/v1/jobs/%s/refresh, or stop it first (%s)", r.Holder, synced, r.Name,
		r.Name, expiry)
}

// Claim takes the lease, or returns a [*HeldError]. It writes nothing while another process is seen to hold it.
//
// homes name what only one process can occupy, such as a locked cache. An earlier holder with one of
// them must be dead, so its lease is taken at once. Should it live after all, it merely stops writing.
func (l *Lease) Claim(ctx context.Context, homes []string, daemon bool) error {
	homes = append([]string{l.self}, homes...)
	inherit := homes
	if l.claimedBefore {
		inherit = homes[:1]
	}
	host, _ := os.Hostname()
	c := &claim{job: l.job, token: rand.Text()}
	err := c.take(ctx, inherit, params{
		"leaseOwner": c.token, "leaseHolder": fmt.Sprintf("%s, pid %d", host, os.Getpid()),
		"leaseHomes": homes, "leaseDaemon": daemon,
	})
	switch {
	case err == nil:
		l.held.Store(c)
	case errors.Is(err, ErrLease):
		l.held.Store(nil)
	default:
		return err
	}
	l.claimedBefore = true
	return err
}

func (c *claim) take(ctx context.Context, inherit []string, lease params) error {
	if _, err := c.AskPlugin(ctx); err != nil {
		return err
	}
	p := params{
		"name": c.name, "format": recordFormat, "inherit": inherit, "leaseMs": c.term().Milliseconds(), "lease": lease,
	}
	for range 5 {
		record, _, err := c.records(ctx)
		if err != nil {
			return err
		}
		heir := slices.ContainsFunc(record.homes, func(home string) bool { return slices.Contains(inherit, home) })
		if record.owner != "" && !heir && !record.offered {
			return &HeldError{record}
		}
		if record.Name == "" {
			if err := c.commit(ctx, c.conn.Step(cypher.CreateJob, p)); err != nil {
				return err
			}
		}
		node, err := c.conn.Value(ctx, c.conn.Step(cypher.Claim, p))
		if err != nil {
			return c.writeError(ctx, err)
		}
		if id, won := node.(int64); won {
			c.node = id
			c.createNames(ctx)
			return c.startWatching(ctx)
		}
	}
	return bolt.Errorf(ErrLease, "other processes keep taking this job's lease; run one ccd-sync for each job")
}

// term is how long the lease outlasts each write or renewal.
func (j *job) term() time.Duration { return j.db.config.Lease }

func (l *Lease) current() (*claim, error) {
	if held := l.held.Load(); held != nil {
		return held, nil
	}
	return nil, fmt.Errorf("this process has not claimed the job: %w", ErrLease)
}

// note sets properties of the job's node, and renews the lease.
func (l *Lease) note(ctx context.Context, mark params) error {
	held, err := l.current()
	if err != nil {
		return err
	}
	return held.note(ctx, mark)
}

// KeepRenewing extends the lease until stop is called or ctx ends. failed is told of each failure,
// and may be nil: if one matters, the next write fails too.
func (l *Lease) KeepRenewing(ctx context.Context, failed func(error)) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	var running sync.WaitGroup
	running.Go(func() {
		for pause.For(ctx, l.term()/3) == nil {
			err := panics.Catch(func() error { return l.note(ctx, params{}) })
			if err != nil && ctx.Err() == nil && failed != nil {
				failed(err)
			}
		}
	})
	return func() {
		cancel()
		running.Wait()
	}
}

// Announce records how the daemon learns of changes.
func (l *Lease) Announce(ctx context.Context, via string) error {
	if held := l.held.Load(); held != nil {
		held.polls.Store(via == config.SourcePoll)
	}
	return l.note(ctx, params{"source": via})
}

// Fail records why a sync failed.
func (l *Lease) Fail(ctx context.Context, cause error) error {
	return l.note(ctx, params{"status": statusError, "lastError": cause.Error(), "upstream": l.knownUpstream()})
}

// Offer lets another process take the job, until the next complete write. Unless one
// does, this one keeps the lease, so that users who await it hear why it is failing.
func (l *Lease) Offer(ctx context.Context) error {
	held, err := l.current()
	if err != nil {
		return err
	}
	return held.note(ctx, params{"leaseOffered": held.token})
}

// Hold records that the labels are held back, until the next complete write.
func (l *Lease) Hold(ctx context.Context, h Hold) error {
	return l.note(ctx, params{"status": statusBehind, "lastError": nil, "heldUntil": h.Until.UTC(), "heldEdges": h.Edges})
}

// Release gives up the lease if Neo4j can be told at once. Otherwise it expires.
func (l *Lease) Release() {
	held := l.held.Swap(nil)
	if held == nil {
		return
	}
	ctx, cancel := context.WithTimeout(context.Background(), releaseTimeout)
	defer cancel()
	err := held.note(ctx, params{
		"leaseOwner": nil, "leaseHolder": nil, "leaseHomes": nil, "leaseUntil": nil, "leaseOffered": nil,
		"leaseDaemon": false, "source": nil,
	})
	if err != nil && !errors.Is(err, ErrLease) {
		l.log.Debug("could not release the lease", "error", err)
	}
}

func (c *claim) note(ctx context.Context, mark params) error {
	return c.commit(ctx, c.statement(cypher.Note, params{}, mark))
}

// statement adds to p what the fence needs.
func (c *claim) statement(fenced string, p, mark params) bolt.Statement {
	maps.Copy(p, params{
		"job": c.node, "name": c.name, "owner": c.token, "leaseMs": c.term().Milliseconds(), "mark": mark, "synced": false,
	})
	return c.conn.Step(fenced, p)
}

// commit runs a statement that writes.
func (c *claim) commit(ctx context.Context, st bolt.Statement) error {
	_, err := c.conn.Rows(ctx, st)
	return c.writeError(ctx, err)
}
