package syncer

import (
	"slices"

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

// draftView starts on the view, unless the last one can be updated.
func (a *attempt) draftView() error {
	if a.opts.Views && (a.summary.Action != decision.Patch || a.facts.Request.Resumed) {
		a.draft = results.NewDraft(a.model)
	}
	return nil
}

// publishResults makes the view of a sync that has ended well.
func (a *attempt) publishResults() error {
	last, _ := a.View()
	if !a.opts.Views || last != nil && a.summary.Action == decision.Hold {
		return nil
	}
	model, mirror := a.model, a.mirror
	source := results.SourceOf(model)
	source.Events = a.storage.meta.Events
	if mirror != nil {
		source.Pinned, source.Review = mirror.Pinned(model), mirror.Review
		source.Written = func(node int) (engine.Label, int64) {
			return mirror.WrittenOr(node, source.Pinned.Label(node)), mirror.ID(node)
		}
	}
	changed := last == nil || a.facts.State != decision.InStep || a.summary.Mode != ModeUnchanged || a.summary.Written > 0
	switch {
	case a.draft != nil:
		a.publish(a.draft.Finish(source), changed)
	case last != nil && a.summary.Action == decision.Patch:
		// The view shows what Neo4j holds, which someone else may have edited.
		change := a.change
		change.Stored = slices.Concat(change.Stored, a.reread)
		a.publish(last.Updated(source, a.patch.Delta, change), changed)
	default:
		a.publish(results.New(source), changed)
	}
	return nil
}
