package syncer

import (
	"ccdsync/engine"
	"ccdsync/internal/decision"
	"ccdsync/internal/results"
	"ccdsync/internal/review"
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

// draftView does all of the view that need not wait for the write.
func (a *attempt) draftView() error {
	switch last, _ := a.View(); {
	case !a.opts.Views:
	case last != nil && a.summary.Action == decision.Patch && !a.facts.Request.Resumed:
		a.draft = last.NextDraft(a.model, a.patch.Delta, a.change)
	default:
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
	source.Events, source.Reread = a.storage.meta.Events, a.reread
	if mirror != nil {
		source.Pinned = mirror.Pinned(model)
		source.Review = func(node int) review.State {
			state := mirror.Review(node)
			state.PinnedTo = source.Pinned.Target(node)
			return state
		}
		source.Written = func(node int) (engine.Label, int64) {
			return mirror.WrittenOr(node, source.Pinned.Label(node)), mirror.ID(node)
		}
	}
	changed := last == nil || a.facts.State != decision.InStep || a.summary.Mode != ModeUnchanged || a.summary.Written > 0
	if a.draft == nil {
		a.draft = results.NewDraft(model)
	}
	a.publish(a.draft.Finish(source), changed)
	return nil
}
