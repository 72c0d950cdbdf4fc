package syncer

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"ccdsync/connector"
	"ccdsync/engine"
	"ccdsync/internal/decision"
)

// detect brings the model and its mirror up to what was read. It returns
// engine.ErrFullRun, having changed nothing, if the model cannot be updated in place.
func (a *attempt) detect(ctx context.Context, d decision.Decision) error {
	defer addTime(&a.summary.Seconds.Detect, time.Now())
	if d.Action == decision.RecoverIDs {
		return a.recoverIDs(ctx, d)
	}
	if a.snapshot != nil {
		a.results.edit(func() { a.results.model.ReserveIDs(a.record.NextID) })
	}
	switch d.Action {
	case decision.Patch:
		return a.update(ctx, a.patch.Delta)
	case decision.Reconcile:
		return a.reconcile(ctx)
	default:
		return a.fullRun(ctx, d)
	}
}

func (a *attempt) reconcile(ctx context.Context) error {
	delta, err := a.results.model.Diff(a.snapshot.Graph())
	if err != nil {
		return err
	}
	// A model from the cache lacks the options that do not bear on the labels, such as the threads.
	a.results.edit(func() {
		var model *engine.Model
		if model, _, err = a.results.model.Reconfigure(ctx, a.options()); err == nil {
			a.results.model = model
		}
	})
	if err != nil {
		return err
	}
	return a.update(ctx, delta)
}

// update changes the model in place, and brings the mirror along before any reader sees either.
func (a *attempt) update(ctx context.Context, delta engine.Delta) (err error) {
	r := &a.results
	r.edit(func() {
		if delta.Len() > 0 {
			if a.change, err = r.model.Update(ctx, delta); err != nil {
				if !errors.Is(err, engine.ErrFullRun) {
					// The model is half updated. The next sync loads the last sound one.
					r.set(nil, nil, nil)
				}
				return
			}
			a.summary.Mode, a.summary.Events = ModeIncremental, a.change.Events
			a.storage.updated(delta, a.change)
			r.set(r.model, r.mirror, a.storage.meta.Events)
		}
		if a.patch != nil {
			r.mirror.Apply(a.patch)
		} else {
			r.mirror = a.snapshot.Follow(r.model.Graph())
		}
	})
	return err
}

// fullRun computes a new model that takes its ids from the old one, which stays readable meanwhile.
func (a *attempt) fullRun(ctx context.Context, d decision.Decision) error {
	old := a.results.model
	mirror, err := a.wholeScope()
	if err != nil {
		return err
	}
	var model *engine.Model
	var events []engine.Event
	if d.ReuseTrials && sameGraph(old, mirror.Graph()) {
		model, events, err = old.Reconfigure(ctx, a.options())
	} else {
		past := old.Past(mirror.Graph())
		past.Resume = d.Resume
		model, events, err = engine.Continue(ctx, mirror.Graph(), a.options(), past)
	}
	if err == nil {
		a.adopt(model, mirror, events)
	}
	return err
}

// wholeScope returns the snapshot, or else the model's graph with the patch applied.
func (a *attempt) wholeScope() (*connector.Mirror, error) {
	if a.snapshot != nil {
		return a.snapshot, nil
	}
	g, err := a.results.model.Graph().With(a.patch.Delta)
	if err != nil {
		return nil, err
	}
	mirror := a.results.mirror.Follow(g)
	mirror.Apply(a.patch)
	return mirror, nil
}

func sameGraph(model *engine.Model, g *engine.Graph) bool {
	delta, err := model.Diff(g)
	return err == nil && delta.Len() == 0
}

// recoverIDs computes a new model that takes its ids from the nodes, and starts a new lineage.
func (a *attempt) recoverIDs(ctx context.Context, d decision.Decision) error {
	old := a.facts.Snapshot.Model
	if old != nil {
		level := slog.LevelInfo
		if d.Surprising {
			level = slog.LevelWarn
		}
		a.log.Log(ctx, level, d.Reason+"; taking the ids from the database")
	}
	past := a.snapshot.Past(a.record.NextID)
	past.Resume = d.Resume
	related := old != nil && (!old.OtherDatabase || old.Version.Lineage == a.record.Version.Lineage)
	if related {
		// A restored backup has forgotten the ids that were retired since.
		past.NextID = max(past.NextID, a.results.model.NextID())
	}
	model, events, err := engine.Continue(ctx, a.snapshot.Graph(), a.options(), past)
	if err != nil {
		return err
	}
	a.storage.startLineage(a.snapshot.Database(), a.settings.Scope.Key, related)
	a.adopt(model, a.snapshot, events)
	return nil
}

// adopt makes a new model the job's.
func (a *attempt) adopt(model *engine.Model, mirror *connector.Mirror, events []engine.Event) {
	a.summary.Mode, a.summary.Events = ModeFull, events
	a.storage.replaced(events)
	a.results.replace(model, mirror.Follow(model.Graph()), a.storage.meta.Events)
}

func (s *Syncer) options() engine.Options {
	opts := s.settings.Detect
	opts.Runner, opts.Progress = s.opts.Runner, s.reporter("detect")
	return opts
}
