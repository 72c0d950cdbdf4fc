package syncer

import (
	"context"
	"errors"

	"ccdsync/cache"
	"ccdsync/connector"
	"ccdsync/engine"
)

// ErrNotSynced means that a job has no model: it is starting, on standby, or
// has failed since it started.
var ErrNotSynced = errors.New("the job has no results yet")

// Event is a birth, death, split or merge, with its time.
type Event = cache.Event

// Match is a node found by Search.
type Match = connector.Match

// View is a job's results at one moment.
type View struct {
	Model *engine.Model
	// Events is oldest first, and bounded.
	Events []Event
	// Version grows whenever the model or what is written changes.
	Version uint64

	mirror *connector.Mirror
}

// Written returns a node's label as it stands in Neo4j, where γ may lag the
// model's by the job's tolerance.
func (v View) Written(node int) engine.Label {
	if v.mirror == nil {
		return v.Model.Label(node)
	}
	return v.mirror.WrittenOr(node, v.Model.Label(node))
}

// View calls read with the job's results. It holds up the next update, so read
// should copy what it needs and return, and must not call the job's methods.
func (j *Job) View(read func(View) error) error {
	j.mu.RLock()
	defer j.mu.RUnlock()
	if j.model == nil {
		return ErrNotSynced
	}
	return read(View{j.model, j.meta.Events, j.version.Load(), j.mirror})
}

// Version returns the Version of the current view.
func (j *Job) Version() uint64 { return j.version.Load() }

// publish swaps in another model.
func (j *Job) publish(model *engine.Model, mirror *connector.Mirror) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if model != j.model {
		j.version.Add(1)
	}
	j.model, j.mirror = model, mirror
}

// Captions reads the captions of nodes from Neo4j. Keys without one are absent.
func (j *Job) Captions(ctx context.Context, keys []string) (map[string]string, error) {
	var located map[int64]string
	err := j.View(func(v View) error {
		if v.mirror != nil {
			located = v.mirror.Locate(keys)
		}
		return nil
	})
	if err != nil || len(located) == 0 {
		return map[string]string{}, err
	}
	return j.source.Captions(ctx, located)
}

// Search finds nodes with at least a given γ whose caption or key contains
// text, ignoring case. A node may leave the model before the caller looks it up.
func (j *Job) Search(ctx context.Context, text string, minGamma float64, limit int) ([]Match, error) {
	return j.source.Search(ctx, text, minGamma, limit)
}
