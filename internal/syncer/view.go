package syncer

import (
	"sync"

	"ccdsync/connector"
	"ccdsync/engine"
	"ccdsync/internal/decision"
	"ccdsync/internal/results"
)

// View returns the results of the last sync that ended well, and a number that grows
// whenever they change. The view is nil before the first, on standby, and without Options.Views.
func (s *Syncer) View() (view *results.View, version uint64) {
	if p := s.published.Load(); p != nil {
		return p.view, p.version
	}
	return nil, 0
}

type published struct {
	view    *results.View
	version uint64
}

func (s *Syncer) publish(view *results.View, changed bool) {
	_, version := s.View()
	if changed {
		version++
	}
	s.published.Store(&published{view, version})
}

// publishResults makes the view of a sync that has ended well.
func (a *attempt) publishResults() {
	last, _ := a.View()
	if !a.opts.Views || last != nil && a.summary.Action == decision.Hold {
		return
	}
	model, mirror := a.live.model, a.live.mirror
	source := results.SourceOf(model)
	source.Events, source.WithModel = a.storage.meta.Events, a.live.withModel
	if mirror != nil {
		source.Written = func(node int) (engine.Label, int64) {
			return mirror.WrittenOr(node, model.Label(node)), mirror.ID(node)
		}
	}
	changed := last == nil || a.facts.State != decision.InStep || a.summary.Mode != ModeUnchanged || a.summary.Written > 0
	if last != nil && a.summary.Action == decision.Patch && !a.renamed {
		a.publish(last.Updated(source, a.patch.Delta, a.change), changed)
	} else {
		a.publish(results.New(source), changed)
	}
}

// live is the model that syncs work on. The syncing goroutine reads it freely. It changes
// the model only inside edit, because of results.View.WithModel.
type live struct {
	mu     sync.RWMutex
	model  *engine.Model
	mirror *connector.Mirror // nil, or numbered like the model's graph
}

func (l *live) withModel(ask func(*engine.Model)) bool {
	l.mu.RLock()
	defer l.mu.RUnlock()
	if l.model != nil {
		ask(l.model)
	}
	return l.model != nil
}

// edit runs change while nobody asks about the model. If change panics, the model is dropped.
func (l *live) edit(change func()) {
	l.mu.Lock()
	ended := false
	defer func() {
		if !ended {
			l.model, l.mirror = nil, nil
		}
		l.mu.Unlock()
	}()
	change()
	ended = true
}

func (l *live) replace(model *engine.Model, mirror *connector.Mirror) {
	l.edit(func() { l.model, l.mirror = model, mirror })
}

func (l *live) edges() int {
	if l.model == nil {
		return 0
	}
	return l.model.Graph().Edges()
}
