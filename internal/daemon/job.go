package daemon

import (
	"context"
	"fmt"
	"log/slog"
	"maps"
	"sync"

	"ccdsync/config"
	"ccdsync/connector"
	"ccdsync/connector/lookup"
	"ccdsync/internal/decision"
	"ccdsync/internal/history"
	"ccdsync/internal/mirror"
	"ccdsync/internal/results"
	"ccdsync/internal/syncer"
)

// Job is one job of a daemon. Its methods are safe for concurrent use.
type Job struct {
	settings config.Job
	log      *slog.Logger
	observe  func(Outcome)

	neo4j     connector.Job
	syncer    *syncer.Syncer
	scheduler *scheduler
	// reader looks things up in Neo4j for the dashboard.
	reader   *lookup.Job
	unsynced unsyncedReviews

	mu    sync.Mutex
	state State
}

func newJob(db *connector.DB, settings config.Job, opts Options) (*Job, error) {
	log := opts.Logger(settings.Name)
	neo4j, err := db.Connect(settings, log)
	if err != nil {
		return nil, err
	}
	reader, err := lookup.New(db, settings)
	if err != nil {
		return nil, err
	}
	return &Job{
		settings: settings, log: log, observe: opts.Observer, neo4j: neo4j, reader: reader,
		syncer:    syncer.New(settings, db.Config().Cache.Dir, neo4j, opts.Options),
		scheduler: newScheduler(settings.Trigger, settings.Trigger.Schedule.Next),
		state:     State{Name: settings.Name, Phase: PhaseStarting},
	}, nil
}

// Name returns the job's name.
func (j *Job) Name() string { return j.settings.Name }

// Config returns the job's settings.
func (j *Job) Config() config.Job { return j.settings }

// State never waits for a sync.
func (j *Job) State() State {
	j.mu.Lock()
	state := j.state
	j.mu.Unlock()
	state.Lag, state.Pending = j.scheduler.backlog()
	_, state.Version = j.syncer.View()
	state.Version += j.unsynced.edits()
	state.Progress = j.syncer.Progress()
	return state
}

// View returns the job's results, or nil if it has none: it is starting or on standby.
func (j *Job) View() *results.View { return j.unsynced.over(j.syncer.View) }

// History returns what the job's syncs have changed.
func (j *Job) History() *history.History { return j.syncer.History() }

// Captions reads the captions of nodes from Neo4j. The keys of those that have gone are absent.
func (j *Job) Captions(ctx context.Context, keys []string) (map[string]string, error) {
	located := j.locate(keys...)
	if len(located) == 0 {
		return map[string]string{}, nil
	}
	return j.reader.Captions(ctx, located)
}

// Labels reads the Neo4j labels of nodes, by key.
func (j *Job) Labels(ctx context.Context, keys []string) (map[string][]string, error) {
	return j.reader.Labels(ctx, j.locate(keys...))
}

// Contents reads the labels of a node, and those of its properties that http.show admits.
func (j *Job) Contents(ctx context.Context, key string) (lookup.Contents, error) {
	for _, id := range j.locate(key) {
		return j.reader.Contents(ctx, id, key)
	}
	return lookup.Contents{}, nil
}

// locate gives the ids in Neo4j of those of some keys that the results have.
func (j *Job) locate(keys ...string) map[string]int64 {
	view, _ := j.syncer.View()
	if view == nil {
		return nil
	}
	located := view.Locate(keys)
	if s := j.State().Summary; s != nil && s.Action == decision.Hold {
		// Nothing is written on an item, so nothing tells it from another that a reload has given its id.
		maps.DeleteFunc(located, func(key string, _ int64) bool {
			n, _ := view.Find(key)
			return view.Item(n)
		})
	}
	return located
}

// Rename is [lookup.Job.Rename].
func (j *Job) Rename(ctx context.Context, community int64, name string) (bool, error) {
	return j.reader.Rename(ctx, community, name)
}

// Search is [lookup.Job.Search]. A node may leave the model before the caller looks it up.
func (j *Job) Search(ctx context.Context, text string, minGamma float64, limit int) ([]lookup.Match, error) {
	return j.reader.Search(ctx, text, minGamma, limit)
}

// Descriptions is [lookup.Job.Descriptions].
func (j *Job) Descriptions(ctx context.Context, ids []int64) (map[int64]mirror.Description, error) {
	return j.reader.Descriptions(ctx, ids)
}

// Successor is [lookup.Job.Successor].
func (j *Job) Successor(ctx context.Context, id int64) (int64, error) {
	return j.reader.Successor(ctx, id)
}

// Refresh asks for a full run, and returns at once.
func (j *Job) Refresh() error {
	if state := j.State(); state.Standby {
		return fmt.Errorf("%w: this daemon stands by; ask %q", connector.ErrLease, state.Holder)
	}
	j.scheduler.refresh()
	return nil
}
