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
	recalled := a.recognise()
	err := a.advance(ctx, d)
	if err == nil {
		a.mirror.Recall(recalled)
	}
	return err
}

// advance is detect for a model that the labels in Neo4j come from.
func (a *attempt) advance(ctx context.Context, d decision.Decision) error {
	if a.snapshot != nil && a.model != nil {
		a.model.ReserveIDs(a.record.NextID)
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
	delta, err := a.diffWithStrangers()
	if err != nil {
		return err
	}
	if err := a.applyOptions(ctx); err != nil {
		return err
	}
	return a.update(ctx, delta)
}

// applyOptions gives a model from the cache the options that do not bear on the labels, such as the threads.
func (a *attempt) applyOptions(ctx context.Context) error {
	model, _, err := a.model.Reconfigure(ctx, a.options())
	if err == nil {
		a.model = model
	}
	return err
}

// update changes the model in place, and brings the mirror along.
func (a *attempt) update(ctx context.Context, delta engine.Delta) (err error) {
	model, mirror := a.model, a.mirror
	moves := a.membership.removals(delta)
	if delta.Len() > 0 {
		if a.change, err = model.Update(ctx, delta); err != nil {
			if !errors.Is(err, engine.ErrFullRun) {
				a.dropModel() // It is half updated. The next sync loads the last sound one.
			}
			return err
		}
		moves = append(moves, a.membership.relabellings(a.change)...)
	}
	if a.patch != nil {
		mirror.Apply(a.patch)
	} else {
		mirror = a.snapshot.Follow(model.Graph())
	}
	restored, err := a.restoreIDs(ctx, model, mirror, moves, a.change.Events)
	if err != nil {
		a.dropModel()
		return err
	}
	a.change.Events = nil
	a.change, moves = a.change.And(restored), append(moves, a.membership.relabellings(restored)...)
	a.mirror = mirror
	a.membership.follow(model, moves)
	if delta.Len() > 0 || len(a.change.Nodes) > 0 {
		a.summary.Mode, a.summary.Events = ModeIncremental, a.change.Events
		a.storage.updated(delta, a.change)
		a.storage.holdsErased = a.storage.holdsErased || a.mayErase(delta)
	}
	return nil
}

// fullRun computes a new model that takes its ids from the old one.
func (a *attempt) fullRun(ctx context.Context, d decision.Decision) error {
	removals := a.membership.removals(engine.Delta{Removed: a.strangers})
	if a.patch != nil {
		removals = a.membership.removals(a.patch.Delta)
	}
	// The mirror holds on to the model's graph, which is all that a patch needs.
	mirror, reuse := a.mirror, d.ReuseTrials && len(removals) == 0 && sameGraph(a.model, a.snapshot.Graph())
	if !reuse {
		a.letGoOfModel()
	}
	mirror, err := a.wholeScope(mirror)
	if err != nil {
		return err
	}
	var model *engine.Model
	var events []engine.Event
	if reuse {
		model, events, err = a.model.Reconfigure(ctx, a.options())
	} else {
		model, events, err = a.compute(ctx, mirror.Graph(), a.pastOfModel(mirror, removals, d))
	}
	if err != nil {
		return err
	}
	a.summary.Mode, mirror = ModeFull, mirror.Follow(model.Graph())
	moves := a.membership.allMoves(model.Graph(), removals)
	return a.adopt(ctx, model, mirror, events, moves)
}

// pastOfModel returns the model's ids for the nodes of a mirror.
func (a *attempt) pastOfModel(mirror *connector.Mirror, removals []move, d decision.Decision) engine.Past {
	past := a.last().Past(mirror.Graph())
	past.NextID = max(past.NextID, a.record.NextID)
	past.Resume = d.Resume
	for _, r := range removals {
		// A key that has passed to another node says nothing of that node's community.
		if node, ok := mirror.Graph().Find(a.membership.graph.Key(r.before)); ok {
			if written, _ := mirror.Written(node); a.membership.sizes[written.Community] > 0 {
				past.Communities[node] = written.Community
			} else if a.settings.Scope.Key == "" {
				past.Communities[node] = 0
				if past.Paths != nil {
					past.Paths[node] = nil
				}
			}
		}
	}
	if a.storage.scopeEdited(a.scope) {
		a.recallScope(mirror.Graph(), &past)
	}
	return past
}

// compute runs the trials.
func (a *attempt) compute(
	ctx context.Context, g *engine.Graph, past engine.Past,
) (*engine.Model, []engine.Event, error) {
	if a.outline != nil {
		a.outline.LendKeys(g)
	}
	return engine.Continue(ctx, g, a.options(), past)
}

// wholeScope returns the snapshot, or else the last mirror with the patch applied.
func (a *attempt) wholeScope(last *connector.Mirror) (*connector.Mirror, error) {
	if a.snapshot != nil {
		return a.snapshot, nil
	}
	g, err := last.Graph().With(a.patch.Delta)
	if err != nil {
		return nil, err
	}
	mirror := last.Follow(g)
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
	a.letGoOfModel()
	past := a.snapshot.Past(a.record.NextID, a.settings.Scope.Key != "")
	past.Resume, past.Resolution = d.Resume, a.record.Summary.Resolution
	related := old != nil && (!old.OtherDatabase || old.Version.Lineage == a.record.Version.Lineage)
	if related {
		// A restored backup has forgotten the ids that were retired since.
		past.NextID = max(past.NextID, a.last().NextID())
	}
	model, events, err := a.compute(ctx, a.snapshot.Graph(), past)
	if err != nil {
		return err
	}
	a.storage.startLineage(a.snapshot.Database(), a.settings.Scope.Key, related)
	if old == nil || old.Version.Lineage != a.record.Version.Lineage {
		// What is remembered is not about this database.
		a.storage.forget()
		a.storage.scope, a.membership = 0, membership{}
	}
	mirror := a.snapshot.Follow(model.Graph())
	a.summary.Mode = ModeFull
	if err := a.adopt(ctx, model, mirror, events, nil); err != nil {
		return err
	}
	if !a.record.Hold.Until.IsZero() {
		mirror.Recall(a.asComputed())
	}
	return nil
}

// adopt makes a new model the job's, once its communities have any former ids back.
func (a *attempt) adopt(
	ctx context.Context, model *engine.Model, mirror *connector.Mirror, events []engine.Event, moves []move,
) error {
	restored, err := a.restoreIDs(ctx, model, mirror, moves, events)
	if err != nil {
		a.dropModel()
		return err
	}
	a.summary.Events = restored.Events
	a.storage.replaced(restored.Events)
	a.model, a.mirror = model, mirror
	a.membership = membershipOf(model)
	return nil
}

func (s *Syncer) options() engine.Options {
	opts := s.settings.Options()
	opts.Runner, opts.Progress = s.opts.Runner, s.reporter("detect")
	return opts
}
