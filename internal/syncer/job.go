package syncer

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
	"ccdsync/config"
	"ccdsync/connector"
	"ccdsync/engine"
)

// farewell bounds what is still said to Neo4j on the way out, so that a
// stalled connection cannot hold up a shutdown.
const farewell = 2 * time.Second

// Job is the state of one job between its syncs. One goroutine claims, syncs,
// releases and closes it; View, Captions, Search and Progress are for any.
type Job struct {
	service  *Service
	settings config.Job
	log      *slog.Logger
	source   *connector.Job
	progress atomic.Pointer[Progress]

	// self lets the job know its own lease after a fault.
	self  string
	lease *connector.Lease
	// claimed is set after the first claim. A lease found later is no dead
	// predecessor's.
	claimed bool

	store *cache.Store
	// unsaved means that the model is ahead of the cache.
	unsaved bool
	// settled means that the last sync under this lease ended well, so that
	// cache, model, mirror and Neo4j agree.
	settled bool
	// recorded is the highest serial of the model's lineage that Neo4j is known
	// to have had. Finding a lower one there tells a restored backup from a
	// sync that was cut short before it wrote.
	recorded int64
	// panicked means that a sync has panicked, and none has succeeded since.
	panicked bool
	// warned keeps a standing warning from being repeated at each sync.
	warned map[string]bool

	// The syncing goroutine reads these freely, and changes them under mu.
	mu      sync.RWMutex
	model   *engine.Model
	mirror  *connector.Mirror // nil, or numbered like the model's graph
	meta    cache.Meta
	version atomic.Uint64
}

// Job prepares a job. It touches neither Neo4j nor the cache.
func (s *Service) Job(settings config.Job) (*Job, error) {
	scope, write := settings.Scope, settings.Write
	source, err := s.db.Job(connector.Spec{
		Name: settings.Name, Labels: scope.Labels, Types: scope.Types,
		Weight: scope.Weight, Key: scope.Key, KnownLabel: scope.KnownLabel, Caption: scope.Caption,
		NodeQuery: scope.NodeQuery, EdgeQuery: scope.EdgeQuery, SkipBadWeights: scope.BadWeight == config.BadWeightSkip,
		Prefix: write.Prefix, OutlierLabel: write.OutlierLabel, GammaTolerance: write.GammaTolerance,
		Indexes: write.Indexes, BatchSize: write.BatchSize,
		Admit: func(nodes, relationships int) error { return s.admit(settings, nodes, relationships) },
	})
	if err != nil {
		return nil, err
	}
	return &Job{
		service: s, settings: settings, source: source, log: s.opts.Log.With("job", settings.Name),
		self: rand.Text(), warned: map[string]bool{},
	}, nil
}

// Source returns the job's side of the connector, for following changes.
func (j *Job) Source() *connector.Job { return j.source }

// Lease returns the lease that Claim took.
func (j *Job) Lease() *connector.Lease { return j.lease }

// Claim locks the job's cache and takes its lease. If another process holds
// the job, the error is a [*connector.HeldError].
func (j *Job) Claim(ctx context.Context, daemon bool) error {
	// Asking first means that a wrong password or prefix leaves nothing behind.
	record, err := j.source.Record(ctx)
	if err != nil {
		return err
	}
	return j.claim(ctx, record, daemon)
}

func (j *Job) claim(ctx context.Context, record connector.Record, daemon bool) error {
	j.settled = false
	if err := j.openCache(); errors.Is(err, cache.ErrLocked) && record.Holder != "" {
		return fmt.Errorf("%w; the cache in %q is %w", &connector.HeldError{Record: record}, j.service.config.Cache.Dir, cache.ErrLocked)
	} else if err != nil {
		return err
	}
	host, _ := os.Hostname()
	holder := connector.Holder{
		Name: fmt.Sprintf("%s, pid %d", host, os.Getpid()), Daemon: daemon, Term: j.service.config.Lease,
		// The cache's id survives a new host name, and its path a deleted cache.
		Homes: []string{j.self, j.store.ID(), host + ":" + j.store.Path()}, Inherit: []string{j.self},
	}
	if !j.claimed {
		holder.Inherit = holder.Homes
	}
	lease, err := j.source.Claim(ctx, holder)
	if errors.Is(err, connector.ErrLease) {
		// Whoever holds the job moves on from our model.
		j.lease, j.claimed = nil, true
		j.publish(nil, nil)
	}
	if err == nil {
		j.lease, j.claimed = lease, true
	}
	return err
}

func (j *Job) openCache() (err error) {
	if j.store == nil {
		j.store, err = cache.Open(j.service.config.Cache.Dir, j.settings.Name)
	}
	return classed(Cache, err)
}

// Hold renews a lease until ctx ends, and tells failed of each failure.
func (j *Job) Hold(ctx context.Context, lease *connector.Lease, failed func(error)) {
	ticker := time.NewTicker(j.service.config.Lease / 3)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		if err := lease.Renew(ctx); err != nil && ctx.Err() == nil {
			failed(err)
		}
	}
}

// holdInBackground is Hold for a single command. A renewal that fails needs no
// handling there: if it matters, the next write fails too.
func (j *Job) holdInBackground(ctx context.Context) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	var running sync.WaitGroup
	lease := j.lease
	running.Go(func() { j.Hold(ctx, lease, func(error) {}) })
	return func() {
		cancel()
		running.Wait()
	}
}

// Release gives up the lease, if Neo4j can be told at once. Otherwise it expires.
func (j *Job) Release() {
	if j.lease == nil {
		return
	}
	ctx, cancel := context.WithTimeout(context.Background(), farewell)
	defer cancel()
	if err := j.lease.Release(ctx); err != nil {
		j.log.Debug("could not release the lease", "error", err)
	}
	j.lease, j.settled = nil, false
}

// Close releases the lease and the cache.
func (j *Job) Close() {
	wrote := j.settled && j.lease != nil
	j.Release()
	if j.store == nil {
		return
	}
	var err error
	if wrote {
		err = j.noteRecorded()
	}
	if err = errors.Join(err, j.store.Close()); err != nil {
		j.log.Warn("could not close the cache", "error", err)
	}
	j.store = nil
}

// Progress returns how far the running sync is; its Phase is empty between syncs.
func (j *Job) Progress() Progress {
	if p := j.progress.Load(); p != nil {
		return *p
	}
	return Progress{}
}

// reporter returns the function that reports on a phase.
func (j *Job) reporter(phase string) func(done, total int) {
	return func(done, total int) {
		p := Progress{j.settings.Name, phase, done, total}
		j.progress.Store(&p)
		j.service.opts.Progress(p)
	}
}

func (j *Job) warnOnce(message string, err error) {
	if !j.warned[message] {
		j.warned[message] = true
		j.log.Warn(message, "error", err)
	}
}
