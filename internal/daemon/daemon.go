// Package daemon keeps jobs in sync for as long as it runs. For each job it
// holds the lease or stands by, follows changes through the plugin or by
// polling, decides when to sync, and outlasts faults.
package daemon

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"ccdsync/connector"
	"ccdsync/engine"
	"ccdsync/internal/errclass"
	"ccdsync/internal/syncer"
)

// pingTimeout keeps a readiness probe short when the connection is stalled.
const pingTimeout = 3 * time.Second

// Options may all be left out.
type Options struct {
	syncer.Options
	// Observer is told of each sync and each fault, from the job's goroutine.
	Observer func(Outcome)
}

// Outcome is the result of one attempt to sync.
type Outcome struct {
	Job string
	// Trigger is start, change, poll, schedule, refresh, retry or hold.
	Trigger string
	// Summary is zero if Err is set.
	Summary syncer.Summary
	Err     error
	Class   errclass.Class
	// Changes counts the dirty nodes and pairs.
	Changes int
	// Lag is the time from seeing the first of them to having written.
	Lag    time.Duration
	Events []engine.Event
}

// Daemon runs the jobs of one configuration.
type Daemon struct {
	db   *connector.DB
	jobs []*Job
}

// New prepares the jobs in the database's settings. It fails if those of one could never work.
func New(db *connector.DB, opts Options) (*Daemon, error) {
	if opts.Observer == nil {
		opts.Observer = func(Outcome) {}
	}
	opts.Views = true
	d := &Daemon{db: db}
	for _, settings := range db.Config().Jobs {
		j, err := newJob(db, settings, opts)
		if err != nil {
			return nil, fmt.Errorf("job %s: %w", settings.Name, err)
		}
		d.jobs = append(d.jobs, j)
	}
	return d, nil
}

// Run serves the jobs until ctx ends, and then releases their leases and
// caches. No fault ends it, and no job's fault reaches another.
func (d *Daemon) Run(ctx context.Context) {
	var running sync.WaitGroup
	for _, j := range d.jobs {
		running.Go(func() { j.serve(ctx) })
	}
	running.Wait()
}

// Jobs returns the jobs in the order of the settings.
func (d *Daemon) Jobs() []*Job { return slices.Clone(d.jobs) }

// Ready returns nil if every job has synced and Neo4j answers, and otherwise
// says why not. A job on standby counts once its holder has synced it: a
// rolling update could not go on if the new daemon waited for the old to stop.
func (d *Daemon) Ready(ctx context.Context) error {
	for _, j := range d.jobs {
		if state := j.State(); !state.LastSuccess.IsZero() || state.Summary != nil {
			continue
		} else if state.LastError != "" {
			return fmt.Errorf("job %s has not synced: %s", j.Name(), state.LastError)
		}
		return fmt.Errorf("job %s has not synced yet", j.Name())
	}
	ctx, cancel := context.WithTimeout(ctx, pingTimeout)
	defer cancel()
	err := d.db.Ping(ctx)
	if errors.Is(err, context.DeadlineExceeded) {
		return errors.New("no answer from Neo4j")
	}
	return err
}
