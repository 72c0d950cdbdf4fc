package syncer

import (
	"errors"
	"time"

	"ccdsync/engine"
	"ccdsync/internal/decision"
)

// tidyShare is the most of its time that a job spends on Tidy.
const tidyShare = 100

// noteComingsAndGoings lists the keys of the nodes that some moves take out of the graph g, and into it.
func (a *attempt) noteComingsAndGoings(g *engine.Graph, moves []move) {
	for _, m := range moves {
		if m.after < 0 {
			a.departed = append(a.departed, a.membership.graph.Key(m.before))
		} else if m.before < 0 {
			a.arrived = append(a.arrived, g.Key(m.after))
		}
	}
}

// hasGone returns a test for the keys that no longer stand for the node that they did.
func (a *attempt) hasGone() func(key string) bool {
	g, departed := a.model.Graph(), map[string]bool{}
	for _, key := range a.departed {
		departed[key] = true
	}
	return func(key string) bool {
		// A job that has to recover its ids does not know which element ids have been used again.
		if a.settings.Scope.Key == "" && (departed[key] || a.summary.Action == decision.RecoverIDs) {
			return true
		}
		_, lives := g.Find(key)
		return !lives
	}
}

// eraseFromHistory takes out the nodes that have gone, and puts back those that have returned.
func (a *attempt) eraseFromHistory() {
	log := a.history.Load()
	// A process that was killed, or another daemon, may have seen nodes go.
	if len(a.departed) > 0 || a.facts.State == decision.Unchecked || a.summary.Action == decision.RecoverIDs {
		log.Erase(a.hasGone(), a.settings.Scope.Key != "")
	}
	log.Recognise(a.arrived)
}

// mayErase reports whether a delta may take something personal out of the graph: a key, a tenant or a known label.
func (s *Syncer) mayErase(delta engine.Delta) bool {
	scope := s.settings.Scope
	return scope.Key != "" && len(delta.Removed) > 0 ||
		scope.SplitBy+scope.KnownLabel != "" && len(delta.Removed)+len(delta.Nodes) > 0
}

// TidyAt returns when to call Tidy, and false if there is no need.
func (s *Syncer) TidyAt() (time.Time, bool) {
	log := s.history.Load()
	return s.tidyAt, s.storage.store != nil && (s.cacheIsUntidy() || log != nil && log.Outdated())
}

func (s *Syncer) cacheIsUntidy() bool {
	return s.storage.holdsErased && s.model != nil && !s.storage.unsaved
}

// Tidy writes the cache and the history afresh if they still hold what the user has erased. Both files only grow
// between such times. It belongs between two syncs, and Close does it too.
func (s *Syncer) Tidy() {
	if _, needed := s.TidyAt(); !needed {
		return
	}
	start := time.Now()
	var err error
	if log := s.history.Load(); log != nil && log.Outdated() {
		err = log.Rewrite()
	}
	if s.cacheIsUntidy() {
		err = errors.Join(err, s.storage.rewrite(s.model))
	}
	if s.tidyAt = time.Now().Add(tidyShare * time.Since(start)); err != nil {
		s.tidyAt = s.tidyAt.Add(time.Minute)
		s.log.Warn("the cache still holds the keys of deleted nodes", "error", err)
	}
}
