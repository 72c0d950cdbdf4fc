// Package syncer runs the syncs of one job. A sync decides what to do, reads from
// Neo4j, brings the model up to date, saves it to the cache, and writes what
// differs; sync.go has those steps in order. Package daemon decides when to sync.
package syncer

import (
	"context"
	"errors"
	"log/slog"
	"sync/atomic"
	"time"

	"ccdsync/config"
	"ccdsync/connector"
	"ccdsync/engine"
	"ccdsync/internal/decision"
	"ccdsync/internal/errclass"
	"ccdsync/internal/formerids"
	"ccdsync/internal/history"
)

// Options may all be left out.
type Options struct {
	Log *slog.Logger
	// Runner hands trials to other machines.
	Runner engine.TrialRunner
	// Progress is never called twice at once for one job.
	Progress func(Progress)
	// Views makes each sync leave a view for readers.
	Views bool
	// Inspect sees the model after each sync that ends well, before readers do. It must not use it afterwards.
	Inspect func(job string, model *engine.Model)
	// Confirm is asked, after a warning, before a sync erases results of other settings. Nil agrees.
	Confirm func(context.Context) bool
	// History bounds the history of changes. Zero is the default bounds.
	History config.History
	// Recorded is given each batch that is added to a job's history. The sync waits for it to return.
	// A batch with an alert is given again after a restart, unless delivered has been called.
	Recorded func(job string, batch *history.Batch, delivered func())
}

// Logger returns the logger for a job.
func (o Options) Logger(job string) *slog.Logger {
	if o.Log == nil {
		return slog.New(slog.DiscardHandler)
	}
	return o.Log.With("job", job)
}

// Progress says how far a sync is.
type Progress struct {
	Job string
	// Phase is read, detect or write.
	Phase string
	// Total is 0 while it is unknown.
	Done, Total int
}

// Syncer holds a job's model between its syncs. One goroutine claims, syncs and
// closes it. View, History and Progress are for any goroutine.
type Syncer struct {
	settings config.Job
	scope    formerids.Scope
	opts     Options
	log      *slog.Logger
	neo4j    connector.Job

	state decision.State
	current
	storage  storage
	recorder recorder
	views    views
	cursor   string // see Reached
	peak     peak
	tidyAt   time.Time
	progress atomic.Pointer[Progress]
}

// New returns a job's syncer. It touches neither Neo4j nor the cache.
func New(settings config.Job, cacheDir string, neo4j connector.Job, opts Options) *Syncer {
	log := opts.Logger(settings.Name)
	return &Syncer{
		settings: settings, scope: scopeOf(settings.Scope), opts: opts, log: log, neo4j: neo4j, state: decision.Unchecked,
		storage:  storage{dir: cacheDir, job: settings.Name, log: log},
		recorder: recorder{settings: settings, opts: opts, log: log},
		views:    views{wanted: opts.Views},
	}
}

// Claim locks the job's cache and takes its lease. If another process holds the
// job, the error is a [*connector.HeldError].
func (s *Syncer) Claim(ctx context.Context, daemon bool) error {
	s.distrust()
	// Asking first means that a wrong password or prefix leaves nothing behind.
	record, err := s.neo4j.Reader.Record(ctx)
	if err != nil {
		return err
	}
	// A daemon takes the job even without its cache. Each sync then fails on that, where users can see it.
	if err := s.storage.open(record); err != nil && (!daemon || errclass.Of(err) != errclass.Cache) {
		return err
	}
	err = s.neo4j.Lease.Claim(ctx, s.storage.store.Homes(), daemon)
	if errors.Is(err, connector.ErrLease) {
		// Whoever holds the job moves on from our model.
		s.dropModel()
		if view, _ := s.View(); view != nil {
			s.views.publish(nil, true)
		}
	}
	return err
}

// distrust notes that Neo4j may no longer agree with the model.
func (s *Syncer) distrust() {
	if s.state != decision.Panicked {
		s.state = decision.Unchecked
	}
}

// Close releases the lease and the cache.
func (s *Syncer) Close() {
	s.neo4j.Lease.Release()
	s.Tidy()
	var err error
	if s.state == decision.InStep {
		if err = s.storage.saveConfirmed(s.model); err == nil {
			err = s.leaveCheckpoint()
		}
	}
	if err = errors.Join(err, s.storage.close()); err != nil {
		s.log.Warn("could not close the cache", "error", err)
	}
	s.distrust()
}

// Progress returns how far the running sync is. Its Phase is empty between syncs.
func (s *Syncer) Progress() Progress {
	if p := s.progress.Load(); p != nil {
		return *p
	}
	return Progress{}
}

// reporter returns the function that reports on a phase.
func (s *Syncer) reporter(phase string) func(done, total int) {
	return func(done, total int) {
		p := Progress{s.settings.Name, phase, done, total}
		s.progress.Store(&p)
		if s.opts.Progress != nil {
			s.opts.Progress(p)
		}
	}
}
