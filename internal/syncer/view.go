package syncer

import (
	"errors"
	"sync"
	"sync/atomic"

	"ccdsync/cache"
	"ccdsync/connector"
	"ccdsync/engine"
)

// ErrNotSynced means that a job has no model: it is starting, on standby, or
// has failed since it started.
var ErrNotSynced = errors.New("the job has no results yet")

// Event is a birth, death, split or merge, with its time.
type Event = cache.Event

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

// Locate finds nodes in Neo4j, for [connector.Job.Captions].
func (v View) Locate(keys []string) map[int64]string {
	if v.mirror == nil {
		return nil
	}
	return v.mirror.Locate(keys)
}

// View calls read with the job's results. It holds up the next update, so read
// should copy what it needs and return, and must not call the syncer's methods.
func (s *Syncer) View(read func(View) error) error {
	r := &s.results
	r.mu.RLock()
	defer r.mu.RUnlock()
	if r.model == nil {
		return ErrNotSynced
	}
	return read(View{r.model, r.events, r.version.Load(), r.mirror})
}

// Version returns the Version of the current view.
func (s *Syncer) Version() uint64 { return s.results.version.Load() }

// results are what a sync shares with readers. The syncing goroutine reads them
// freely, and changes them only through these methods.
type results struct {
	mu      sync.RWMutex
	model   *engine.Model
	mirror  *connector.Mirror // nil, or numbered like the model's graph
	events  []Event
	version atomic.Uint64
}

// edit runs change while no reader looks.
func (r *results) edit(change func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	change()
}

// set is for use inside edit.
func (r *results) set(model *engine.Model, mirror *connector.Mirror, events []Event) {
	if model != nil || r.model != nil {
		r.version.Add(1)
	}
	r.model, r.mirror, r.events = model, mirror, events
}

func (r *results) replace(model *engine.Model, mirror *connector.Mirror, events []Event) {
	r.edit(func() { r.set(model, mirror, events) })
}

func (r *results) drop() { r.replace(nil, nil, nil) }

func (r *results) edges() int {
	if r.model == nil {
		return 0
	}
	return r.model.Graph().Edges()
}
