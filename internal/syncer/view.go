package syncer

import (
	"sync/atomic"

	"ccdsync/cache"
	"ccdsync/engine"
	"ccdsync/internal/decision"
	"ccdsync/internal/measure"
	"ccdsync/internal/results"
	"ccdsync/internal/review"
)

// View returns the results of the last sync that ended well, and a number that grows
// whenever they change. The view is nil before the first, on standby, and without Options.Views.
func (s *Syncer) View() (view *results.View, version uint64) { return s.views.latest() }

// views publishes a job's results to its readers.
type views struct {
	wanted    bool
	published atomic.Pointer[published]
}

type published struct {
	view    *results.View
	version uint64
}

func (v *views) latest() (*results.View, uint64) {
	if p := v.published.Load(); p != nil {
		return p.view, p.version
	}
	return nil, 0
}

func (v *views) publish(view *results.View, changed bool) {
	last, version := v.latest()
	if changed || last == nil {
		version++
	}
	v.published.Store(&published{view, version})
}

// draft does all of the next view that need not wait for the write. It is nil if views are not wanted.
func (v *views) draft(model *engine.Model, in input, found finding, action decision.Action) *results.Draft {
	switch last, _ := v.latest(); {
	case !v.wanted:
		return nil
	case last != nil && action == decision.Patch && !in.facts.Request.Resumed:
		return last.NextDraft(model, in.patch.Delta, found.change)
	}
	return results.NewDraft(model)
}

// finish publishes the view of a sync that has ended well.
func (v *views) finish(draft *results.Draft, c current, events []cache.Event, wrote delivery, changed bool) {
	if draft == nil {
		return
	}
	source := results.SourceOf(c.model)
	source.Events, source.Reread, source.Edited = events, wrote.reread, wrote.edited
	if m := c.mirror; m != nil {
		source.Pinned = m.Pinned(c.model)
		source.Standing = func(id int64) measure.Standing { return m.Community(id).Standing }
		source.Review = func(node int) review.State {
			state := m.Review(node)
			state.PinnedTo = source.Pinned.Target(node)
			return state
		}
		source.Written = func(node int) (engine.Label, int64) {
			return m.WrittenOr(node, source.Pinned.Label(node)), m.ID(node)
		}
	}
	v.publish(draft.Finish(source), changed)
}
