package daemon_test

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"sync"
	"testing"
	"time"
	"weak"

	"ccdsync/config"
	"ccdsync/engine"
	"ccdsync/internal/daemon"
	"ccdsync/internal/syncer"
	"ccdsync/internal/testsupport/daemontest"
	"ccdsync/internal/testsupport/neo4jtest"
	"ccdsync/internal/testsupport/syncertest"
)

var shared = neo4jtest.Common()

func TestMain(m *testing.M) { os.Exit(neo4jtest.Run(m)) }

// patience only keeps a failing test from hanging.
const patience = 2 * time.Minute

// rig is a daemon on a real database.
type rig struct {
	testing.TB
	db     *neo4jtest.Server
	cfg    *config.Config
	job    *config.Job
	log    syncertest.Log
	daemon *daemon.Daemon
	stop   func()
	// progress and observe may be set before start.
	progress func(syncer.Progress)
	observe  func(daemon.Outcome)

	mu       sync.Mutex
	outcomes []daemon.Outcome
	// copies has a copy of each job's model, and original points to the latest model itself.
	copies   map[string]*engine.Model
	original weak.Pointer[engine.Model]
}

func newRig(t testing.TB, db *neo4jtest.Server, source string) *rig {
	t.Helper()
	r := &rig{TB: t, db: db, cfg: syncertest.Config(t, db), copies: map[string]*engine.Model{}}
	r.job = &r.cfg.Jobs[0]
	r.job.Trigger = config.Trigger{
		OnChange: true, Source: source, Debounce: 5 * time.Millisecond, MaxDelay: time.Second, Poll: 30 * time.Millisecond,
	}
	r.job.Detect.Trials = 8
	return r
}

// bothSources runs a test on an empty database, with the feed and by polling.
func bothSources(t *testing.T, test func(r *rig)) {
	for _, source := range []string{config.SourcePlugin, config.SourcePoll} {
		t.Run(source, func(t *testing.T) { test(newRig(t, shared.Fresh(t), source)) })
	}
}

func (r *rig) start() {
	r.Helper()
	options := daemon.Options{Options: syncer.Options{Log: r.log.Logger(), Progress: r.progress, Inspect: r.copyModel}}
	options.Observer = func(o daemon.Outcome) {
		if r.observe != nil {
			r.observe(o)
		}
		r.mu.Lock()
		defer r.mu.Unlock()
		r.outcomes = append(r.outcomes, o)
	}
	r.daemon, r.stop = daemontest.Start(r, r.cfg, options)
}

func (r *rig) copyModel(job string, model *engine.Model) {
	copied, err := syncertest.Copy(model)
	if err != nil {
		r.Errorf("the model cannot be restored: %v", err)
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.copies[job], r.original = copied, weak.Make(model)
}

func (r *rig) state() daemon.State { return r.daemon.Jobs()[0].State() }

// drain returns the outcomes since it was last called.
func (r *rig) drain() []daemon.Outcome {
	r.mu.Lock()
	defer r.mu.Unlock()
	outcomes := slices.Clone(r.outcomes)
	r.outcomes = nil
	return outcomes
}

func (r *rig) exec(cypher string) {
	r.Helper()
	r.db.Query(r, cypher, nil)
}

func (r *rig) link(edges string) {
	r.Helper()
	syncertest.Link(r, r.db, edges)
}

func (r *rig) communities() map[string]int64 {
	r.Helper()
	return syncertest.Communities(r, r.db)
}

func (r *rig) eventually(holds func() error) {
	r.Helper()
	deadline := time.Now().Add(patience)
	for err := holds(); err != nil; err = holds() {
		if time.Now().After(deadline) {
			r.Fatalf("%v\n%s", err, r.log.String())
		}
		time.Sleep(20 * time.Millisecond)
	}
}

func (r *rig) until(what string, holds func(daemon.State) bool) {
	r.Helper()
	r.eventually(func() error {
		if state := r.state(); !holds(state) {
			return fmt.Errorf("waiting for %s, the state is %+v", what, state)
		}
		return nil
	})
}

func (r *rig) disagreement(job config.Job) error {
	dump := syncertest.Read(r, r.db)
	jobs := r.daemon.Jobs()
	j := jobs[slices.IndexFunc(jobs, func(j *daemon.Job) bool { return j.Name() == job.Name })]
	view := j.View()
	if view == nil {
		return errors.New("the job has no results yet")
	}
	r.mu.Lock()
	model := r.copies[job.Name]
	r.mu.Unlock()
	return errors.Join(dump.Disagreement(job, model), dump.ViewDisagreement(job, view))
}

// settle waits until the model and Neo4j agree. With the feed it makes no
// second attempt: after ccd.await they must.
func (r *rig) settle() {
	r.Helper()
	r.until("a first sync", func(s daemon.State) bool { return s.Summary != nil })
	if r.job.Trigger.Source != config.SourcePlugin {
		r.eventually(func() error { return r.disagreement(*r.job) })
		r.until("a quiet moment", func(s daemon.State) bool { return s.Phase == daemon.PhaseIdle && s.Lag == 0 })
		return
	}
	r.db.Query(r, "CALL ccd.await($job, $ms)", map[string]any{"job": r.job.Name, "ms": patience.Milliseconds()})
	if err := r.disagreement(*r.job); err != nil {
		r.Fatalf("%v\n%s", err, r.log.String())
	}
}

// keeps checks that the nodes of before are still in their communities.
func (r *rig) keeps(before map[string]int64) {
	r.Helper()
	now := r.communities()
	for key, id := range before {
		if now[key] != id {
			r.Errorf("%s moved from community %d to %d", key, id, now[key])
		}
	}
}

// renewals waits until the daemon has committed n more transactions, which
// for an idle one are renewals of its lease.
func (r *rig) renewals(n int64) {
	r.Helper()
	commits := func() int64 { return r.db.Value(r, "MATCH (j:CCDJob) RETURN sum(j.commits)", nil).(int64) }
	goal := commits() + n
	r.eventually(func() error {
		if commits() < goal {
			return errors.New("the lease is not being renewed")
		}
		return nil
	})
}
