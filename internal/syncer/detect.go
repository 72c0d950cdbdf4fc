package syncer

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"ccdsync/connector"
	"ccdsync/engine"
	"ccdsync/internal/decision"
	"ccdsync/internal/formerids"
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
		moves := a.membership.removals(delta)
		if delta.Len() > 0 {
			if a.change, err = r.model.Update(ctx, delta); err != nil {
				if !errors.Is(err, engine.ErrFullRun) {
					r.set(nil, nil, nil)
				}
				return
			}
			moves = append(moves, a.membership.relabellings(a.change)...)
		}
		if a.patch != nil {
			r.mirror.Apply(a.patch)
		} else {
			r.mirror = a.snapshot.Follow(r.model.Graph())
		}
		renames := a.formerIDs(r.model, r.mirror, moves)
		a.membership.follow(r.model, moves)
		if len(renames) > 0 {
			var model *engine.Model
			if model, err = renamed(ctx, r.model, renames, a.options()); err != nil {
				return
			}
			a.summary.Mode, a.summary.Events = ModeIncremental, renameEvents(a.change.Events, renames)
			a.storage.replaced(a.summary.Events)
			r.set(model, r.mirror.Follow(model.Graph()), a.storage.meta.Events)
			a.membership = membershipOf(model)
		} else if delta.Len() > 0 {
			a.summary.Mode, a.summary.Events = ModeIncremental, a.change.Events
			a.storage.updated(delta, a.change)
			r.set(r.model, r.mirror, a.storage.meta.Events)
		}
	})
	if err != nil && !errors.Is(err, engine.ErrFullRun) {
		a.dropModel() // It is half updated.
	}
	return err
}

// fullRun computes a new model that takes its ids from the old one, which stays readable meanwhile.
func (a *attempt) fullRun(ctx context.Context, d decision.Decision) error {
	old := a.results.model
	mirror, err := a.wholeScope()
	if err != nil {
		return err
	}
	var removals []move
	if a.patch != nil {
		removals = a.membership.removals(a.patch.Delta)
	}
	var model *engine.Model
	var events []engine.Event
	if d.ReuseTrials && sameGraph(old, mirror.Graph()) {
		model, events, err = old.Reconfigure(ctx, a.options())
	} else {
		past := old.Past(mirror.Graph())
		past.Resume = d.Resume
		for _, r := range removals {
			// A key that has passed to another node says nothing of that node's community.
			if node, ok := mirror.Graph().Find(old.Graph().Key(r.before)); ok {
				written, _ := mirror.Written(node)
				if a.membership.sizes[written.Community] > 0 {
					past.Communities[node] = written.Community
				}
			}
		}
		model, events, err = engine.Continue(ctx, mirror.Graph(), a.options(), past)
	}
	if err != nil {
		return err
	}
	return a.adopt(ctx, model, mirror, events, a.membership.allMoves(model.Graph(), removals))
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
	if old == nil || old.Version.Lineage != a.record.Version.Lineage {
		a.storage.former, a.storage.scope = formerids.New(), 0 // Its ids are not those of this database.
	}
	return a.adopt(ctx, model, a.snapshot, events, nil)
}

// adopt makes a new model the job's, once its communities have any former ids back.
func (a *attempt) adopt(
	ctx context.Context, model *engine.Model, mirror *connector.Mirror, events []engine.Event, moves []move,
) (err error) {
	mirror = mirror.Follow(model.Graph())
	if renames := a.formerIDs(model, mirror, moves); len(renames) > 0 {
		if model, err = renamed(ctx, model, renames, a.options()); err != nil {
			a.dropModel()
			return err
		}
		mirror, events = mirror.Follow(model.Graph()), renameEvents(events, renames)
	}
	a.summary.Mode, a.summary.Events = ModeFull, events
	a.storage.replaced(events)
	a.results.replace(model, mirror, a.storage.meta.Events)
	a.membership = membershipOf(model)
	return nil
}

func (s *Syncer) options() engine.Options {
	opts := s.settings.Detect
	opts.Runner, opts.Progress = s.opts.Runner, s.reporter("detect")
	return opts
}
