package syncer

import (
	"errors"
	"time"

	"ccdsync/config"
	"ccdsync/engine"
	"ccdsync/internal/decision"
)

// tidyShare is the most of its time that a job spends on Tidy.
const tidyShare = 100

// hasGone returns a test for the keys that no longer stand for the node that they did before a sync.
func (s *Syncer) hasGone(found finding, action decision.Action) func(key string) bool {
	g, departed := s.model.Graph(), map[string]bool{}
	for _, key := range found.departed {
		departed[key] = true
	}
	return func(key string) bool {
		// A job that has to recover its ids does not know which element ids have been used again.
		if s.settings.Scope.Key == "" && (departed[key] || action == decision.RecoverIDs) {
			return true
		}
		_, lives := g.Find(key)
		return !lives
	}
}

// mayErase reports whether a delta may take something personal out of the graph: a key, the hash of a
// matched value, a tenant or a known label.
func mayErase(scope config.Scope, delta engine.Delta) bool {
	return (scope.Key != "" || len(scope.Match) > 0) && len(delta.Removed) > 0 ||
		scope.SplitBy+scope.KnownLabel != "" && len(delta.Removed)+len(delta.Nodes) > 0
}

// TidyAt returns when to call Tidy, and false if there is no need.
func (s *Syncer) TidyAt() (time.Time, bool) {
	log := s.recorder.history.Load()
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
	if log := s.recorder.history.Load(); log != nil && log.Outdated() {
		err = log.Rewrite()
	}
	if s.cacheIsUntidy() {
		err = errors.Join(err, s.storage.rewrite(s.model))
	}
	s.tidyAt = time.Now().Add(tidyShare * time.Since(start))
	if err != nil {
		s.tidyAt = s.tidyAt.Add(time.Minute)
		s.log.Warn("the cache still holds the keys of deleted nodes", "error", err)
	}
}
