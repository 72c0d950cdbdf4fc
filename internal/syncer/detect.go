package syncer

import (
	"context"
	"errors"
	"log/slog"

	"ccdsync/engine"
	"ccdsync/internal/decision"
	"ccdsync/internal/mirror"
)

// finding is what a sync did to the model.
type finding struct {
	mode   string
	events []engine.Event
	// change is what an update in place did to the labels.
	change engine.Change
	// departed and arrived are the keys of the nodes that left the graph and entered it.
	departed, arrived []string
}

// detect brings the model and its mirror up to what was read. It returns
// engine.ErrFullRun, having changed nothing, if the model cannot be updated in place.
func (s *Syncer) detect(
	ctx context.Context, request Request, d decision.Decision, in input,
) (found finding, err error) {
	if d.Action == decision.RecoverIDs {
		return s.recoverIDs(ctx, d, in)
	}
	recalled, strangers := recogniser{&s.current, &s.storage, s.settings, in}.recognise()
	if in.snapshot != nil && s.model != nil {
		s.model.ReserveIDs(in.record.NextID)
	}
	switch d.Action {
	case decision.Patch:
		found, err = s.update(ctx, in, in.patch.Delta)
	case decision.Reconcile:
		found, err = s.reconcile(ctx, in, strangers)
	default:
		found, err = s.fullRun(ctx, request, d, in, strangers)
	}
	if err == nil {
		s.mirror.Recall(recalled)
	}
	return found, err
}

func (s *Syncer) reconcile(ctx context.Context, in input, strangers []string) (finding, error) {
	delta, err := diffWithStrangers(s.model, in.snapshot.Graph(), strangers)
	if err == nil {
		err = s.applyOptions(ctx)
	}
	if err != nil {
		return finding{}, err
	}
	return s.update(ctx, in, delta)
}

// applyOptions gives a model from the cache the options that do not bear on the labels, such as the threads.
func (s *Syncer) applyOptions(ctx context.Context) error {
	model, _, err := s.model.Reconfigure(ctx, s.options())
	if err == nil {
		s.model = model
	}
	return err
}

// update changes the model in place, and brings the mirror along.
func (s *Syncer) update(ctx context.Context, in input, delta engine.Delta) (found finding, err error) {
	moves := s.membership.removals(delta)
	if delta.Len() > 0 {
		if found.change, err = s.model.Update(ctx, delta); err != nil {
			if !errors.Is(err, engine.ErrFullRun) {
				s.dropModel() // It is half updated. The next sync loads the last sound one.
			}
			return finding{}, err
		}
		moves = append(moves, s.membership.relabellings(found.change)...)
	}
	if in.patch != nil {
		s.mirror.Apply(in.patch)
	} else {
		s.mirror = in.snapshot.Follow(s.model.Graph())
	}
	found.departed, found.arrived = s.membership.comingsAndGoings(s.model.Graph(), moves)
	restored, err := s.idMemory().restoreIDs(ctx, s.model, s.mirror, moves, found.change.Events)
	if err != nil {
		s.dropModel()
		return finding{}, err
	}
	found.change.Events = nil
	found.change = found.change.And(restored)
	s.membership.follow(s.model, append(moves, s.membership.relabellings(restored)...))
	found.mode = ModeUnchanged
	if delta.Len() > 0 || len(found.change.Nodes) > 0 {
		found.mode, found.events = ModeIncremental, found.change.Events
		s.storage.updated(delta, found.change)
		s.storage.holdsErased = s.storage.holdsErased || mayErase(s.settings.Scope, delta)
	}
	return found, nil
}

// fullRun computes a new model that takes its ids from the old one.
func (s *Syncer) fullRun(
	ctx context.Context, request Request, d decision.Decision, in input, strangers []string,
) (finding, error) {
	removals := s.membership.removals(engine.Delta{Removed: strangers})
	if in.patch != nil {
		removals = s.membership.removals(in.patch.Delta)
	}
	if d.ReuseTrials && len(removals) == 0 && sameGraph(s.model, in.snapshot.Graph()) {
		var keepsTrials bool
		if keepsTrials, d.Resume = s.model.Keeps(s.options()); keepsTrials {
			model, events, err := s.model.Reconfigure(ctx, s.options())
			if err != nil {
				return finding{}, err
			}
			return s.adopt(ctx, model, in.snapshot, events, s.membership.allMoves(model.Graph(), nil))
		}
	}
	// The mirror holds on to the model's graph, which is all that a patch needs.
	scope := s.mirror
	s.letGoOfModel()
	scope, err := in.wholeScope(scope)
	if err != nil {
		return finding{}, err
	}
	past := s.pastOfModel(scope, removals)
	past.NextID, past.Resume = max(past.NextID, in.record.NextID), d.Resume
	if s.storage.scopeEdited(s.scope) && s.idMemory().recallScope(scope.Graph(), &past) {
		past.Resume = !request.Afresh
	}
	model, events, err := s.compute(ctx, scope.Graph(), past)
	if err != nil {
		return finding{}, err
	}
	return s.adopt(ctx, model, scope, events, s.membership.allMoves(model.Graph(), removals))
}

// pastOfModel returns the model's ids for the nodes of a mirror.
func (s *Syncer) pastOfModel(scope *mirror.Mirror, removals []move) engine.Past {
	past := s.last().Past(scope.Graph())
	// A key that has passed to another node says nothing of that node's community.
	for _, r := range removals {
		node, taken := scope.Graph().Find(s.membership.graph.Key(r.before))
		if !taken {
			continue
		}
		if written, _ := scope.Written(node); s.membership.sizes[written.Community] > 0 {
			past.Communities[node] = written.Community
		} else if s.settings.Scope.Key == "" {
			past.Communities[node] = 0
			if past.Paths != nil {
				past.Paths[node] = nil
			}
		}
	}
	return past
}

// compute runs the trials.
func (s *Syncer) compute(
	ctx context.Context, g *engine.Graph, past engine.Past,
) (*engine.Model, []engine.Event, error) {
	if s.outline != nil {
		s.outline.LendKeys(g)
	}
	return engine.Continue(ctx, g, s.options(), past)
}

// wholeScope returns the snapshot, or else the last mirror with the patch applied.
func (in input) wholeScope(last *mirror.Mirror) (*mirror.Mirror, error) {
	if in.snapshot != nil {
		return in.snapshot, nil
	}
	g, err := last.Graph().With(in.patch.Delta)
	if err != nil {
		return nil, err
	}
	patched := last.Follow(g)
	patched.Apply(in.patch)
	return patched, nil
}

func sameGraph(model *engine.Model, g *engine.Graph) bool {
	delta, err := model.Diff(g)
	return err == nil && delta.Len() == 0
}

// recoverIDs computes a new model that takes its ids from the nodes, and starts a new lineage.
func (s *Syncer) recoverIDs(ctx context.Context, d decision.Decision, in input) (finding, error) {
	old := in.facts.Snapshot.Model
	if old != nil {
		level := slog.LevelInfo
		if d.Surprising {
			level = slog.LevelWarn
		}
		s.log.Log(ctx, level, d.Reason+"; taking the ids from the database")
	}
	s.letGoOfModel()
	past := in.snapshot.Past(in.record.NextID)
	past.Resume, past.Resolution = d.Resume, in.record.Summary.Resolution
	sameLineage := old != nil && old.Version.Lineage == in.record.Version.Lineage
	related := sameLineage || old != nil && !old.OtherDatabase
	if related { // A restored backup has forgotten the ids that were retired since.
		past.NextID = max(past.NextID, s.last().NextID())
	}
	model, events, err := s.compute(ctx, in.snapshot.Graph(), past)
	if err != nil {
		return finding{}, err
	}
	s.storage.startLineage(in.snapshot.Database, s.settings.Scope.Key, related)
	if !sameLineage { // What is remembered is not about this database.
		s.storage.forget()
		s.storage.scope, s.membership = 0, membership{}
	}
	found, err := s.adopt(ctx, model, in.snapshot, events, nil)
	if err == nil && !in.record.Hold.Until.IsZero() {
		s.mirror.Recall(asComputed(s.model, s.mirror))
	}
	return found, err
}

// adopt makes a new model of a scope the job's, once its communities have any former ids back.
func (s *Syncer) adopt(
	ctx context.Context, model *engine.Model, scope *mirror.Mirror, events []engine.Event, moves []move,
) (finding, error) {
	found := finding{mode: ModeFull}
	found.departed, found.arrived = s.membership.comingsAndGoings(model.Graph(), moves)
	scope = scope.Follow(model.Graph())
	restored, err := s.idMemory().restoreIDs(ctx, model, scope, moves, events)
	if err != nil {
		s.dropModel()
		return finding{}, err
	}
	found.events = restored.Events
	s.storage.replaced(found.events)
	s.current = current{model: model, mirror: scope, membership: membershipOf(model)}
	return found, nil
}

func (s *Syncer) options() engine.Options {
	opts := s.settings.Options()
	opts.Runner, opts.Progress = s.opts.Runner, s.reporter("detect")
	return opts
}
