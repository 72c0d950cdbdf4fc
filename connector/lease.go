package connector

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/cypher"
)

// Holder identifies a process that wants to write a job.
type Holder struct {
	// Name tells a person where the process is.
	Name string
	// Homes name what only one process can occupy, such as a locked cache folder.
	Homes []string
	// Inherit lists homes whose holder must be dead or ourselves, so that its
	// lease is taken at once. Should it live after all, it merely stops writing.
	Inherit []string
	Daemon  bool
	// Term is how long the lease outlasts each write or renewal.
	Term time.Duration
}

// Lease is the right to write one job. Every transaction checks it. Renew,
// Announce and Fail may be called while another method runs.
type Lease struct {
	job    *Job
	holder Holder
	node   int64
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

// Claim takes the job's lease, or returns a [*HeldError]. It writes nothing
// while another process is seen to hold it.
func (j *Job) Claim(ctx context.Context, h Holder) (*Lease, error) {
	if err := j.askPlugin(ctx); err != nil {
		return nil, err
	}
	token := rand.Text()
	for range 5 {
		records, err := j.db.Records(ctx)
		if err != nil {
			return nil, err
		}
		record, err := j.ownRecord(records)
		if err != nil {
			return nil, err
		}
		heir := slices.ContainsFunc(record.homes, func(home string) bool { return slices.Contains(h.Inherit, home) })
		if record.owner != "" && !heir && !record.offered {
			return nil, &HeldError{record}
		}
		p := params{
			"name": j.spec.Name, "format": recordFormats.current(),
			"inherit": h.Inherit, "leaseMs": h.Term.Milliseconds(),
			"lease": params{"leaseOwner": token, "leaseHolder": h.Name, "leaseHomes": h.Homes, "leaseDaemon": h.Daemon},
		}
		if record.Name == "" {
			if _, err := j.db.conn.Rows(ctx, j.db.step(cypher.CreateJob, p)); err != nil {
				return nil, j.writeError(ctx, err)
			}
		}
		node, err := j.db.conn.Value(ctx, j.db.step(cypher.Claim, p))
		if err != nil {
			return nil, j.writeError(ctx, err)
		}
		if id, won := node.(int64); won {
			j.createNames(ctx)
			return &Lease{job: j, holder: h, node: id, token: token}, j.startWatching(ctx)
		}
	}
	return nil, bolt.Errorf(ErrLease, "other processes keep taking this job's lease; run one ccd-sync for each job")
}

// Renew extends the lease by its term.
func (l *Lease) Renew(ctx context.Context) error { return l.note(ctx, params{}) }

// Announce records how the daemon learns of changes.
func (l *Lease) Announce(ctx context.Context, source string) error {
	l.polls.Store(source == "poll")
	return l.note(ctx, params{"source": source})
}

// Fail records why a sync failed.
func (l *Lease) Fail(ctx context.Context, cause error) error {
	return l.note(ctx, params{"status": statusError, "lastError": cause.Error(), "upstream": l.job.knownUpstream()})
}

// Offer lets any other process take the job, while this one goes on holding it and
// answering for it. The offer stands until the next complete [Lease.Write].
func (l *Lease) Offer(ctx context.Context) error { return l.note(ctx, params{"leaseOffered": l.token}) }

// Hold records that the labels are held back. The next complete [Lease.Write] ends that.
func (l *Lease) Hold(ctx context.Context, h Hold) error {
	return l.note(ctx, params{
		"status": statusBehind, "lastError": nil, "heldUntil": h.Until.UTC(), "heldEdges": h.Edges,
	})
}

// Release lets another process take the job at once.
func (l *Lease) Release(ctx context.Context) error {
	err := l.note(ctx, params{
		"leaseOwner": nil, "leaseHolder": nil, "leaseHomes": nil, "leaseUntil": nil, "leaseOffered": nil,
		"leaseDaemon": false, "source": nil,
	})
	if errors.Is(err, ErrLease) {
		return nil
	}
	return err
}

// note sets properties of the job's node.
func (l *Lease) note(ctx context.Context, mark params) error {
	return l.commit(ctx, l.statement(cypher.Note, params{}, mark))
}

// statement adds to p what the fence needs.
func (l *Lease) statement(fenced string, p, mark params) bolt.Statement {
	p["job"], p["name"], p["owner"] = l.node, l.job.spec.Name, l.token
	p["leaseMs"], p["mark"], p["synced"] = l.holder.Term.Milliseconds(), mark, false
	return l.job.db.step(fenced, p)
}

// commit runs a fenced statement.
func (l *Lease) commit(ctx context.Context, st bolt.Statement) error {
	_, err := l.job.db.conn.Rows(ctx, st)
	return l.job.writeError(ctx, err)
}
