package syncer

import (
	"context"
	"errors"

	"ccdsync/connector"
	"ccdsync/internal/advice"
	"ccdsync/internal/decision"
	"ccdsync/internal/errclass"
	"ccdsync/internal/mirror"
	"ccdsync/internal/panics"
)

// input is what a sync has read: nothing yet, a patch, or else a snapshot of the whole scope with the job's record.
type input struct {
	patch    *mirror.Patch
	snapshot *mirror.Mirror
	record   connector.Record
	// facts has what that has shown, beside what was known before.
	facts decision.Facts
}

// serves reports whether the input is what a decision needs.
func (in input) serves(d decision.Decision) bool {
	return in.snapshot != nil || in.patch != nil && !d.NeedsSnapshot
}

// read gets the input of a decision.
func (s *Syncer) read(ctx context.Context, request Request, d decision.Decision, facts decision.Facts) (input, error) {
	s.reporter("read")(0, 0)
	in := input{facts: facts}
	err := together(func() error { return s.openHistory(request) }, func() (err error) {
		if d.NeedsSnapshot {
			in, err = s.readSnapshot(ctx, request, d, facts)
		} else {
			in, err = s.readPatch(ctx, request, facts)
		}
		return err
	})
	if err == nil && in.snapshot != nil && !request.DryRun {
		s.checkHistory(in.record, in.snapshot.Database)
	}
	return in, err
}

func (s *Syncer) openHistory(request Request) error {
	if !request.DryRun {
		s.recorder.open(s.storage.store.Path())
	}
	return nil
}

// checkHistory has the recorder look for a gap, once the job's record has been read.
func (s *Syncer) checkHistory(record connector.Record, database string) {
	unrelated := record.LastSync.IsZero()
	if s.last() != nil {
		unrelated = s.storage.meta.Database != database && record.Version.Lineage != s.storage.version.Lineage
	}
	s.recorder.check(record, unrelated, s.storage.meta.Events)
}

func (s *Syncer) readPatch(ctx context.Context, request Request, facts decision.Facts) (input, error) {
	patch, err := s.neo4j.Reader.Patch(ctx, s.mirror, request.Dirty)
	if problem, ok := errors.AsType[*mirror.NeedsPullError](err); ok {
		facts.PatchProblem = problem.Reason
		return input{facts: facts}, nil
	}
	if err != nil {
		return input{}, err
	}
	s.peak.observe(s.membership.edges, s.settings.Trigger.Hold)
	if request.MayHold {
		facts.Reload = &decision.Reload{Before: s.peak.edges, Now: edgesLeft(s.model.Graph(), patch.Delta)}
	}
	return input{patch: patch, facts: facts}, nil
}

func (s *Syncer) readSnapshot(
	ctx context.Context, request Request, d decision.Decision, facts decision.Facts,
) (in input, err error) {
	if in.record, err = s.neo4j.Reader.Record(ctx); err != nil {
		return in, err
	}
	var last *mirror.Mirror
	if s.state == decision.InStep && d.Action == decision.Reconcile && in.record.Version == s.storage.version {
		last = s.mirror
	}
	if request.Full != "" {
		s.letGoOfModel()
	}
	err = together(s.loadModel, func() (err error) {
		in.snapshot, err = s.neo4j.Reader.Pull(ctx, in.record, last, s.reporter("read"))
		return err
	})
	if err == nil {
		err = s.confirmErasure(ctx, request, in)
	}
	if err != nil {
		return in, err
	}
	s.peak.observe(s.membership.edges, s.settings.Trigger.Hold)
	in.facts = facts
	in.facts.Reload = s.reloadAfterSnapshot(request, in)
	in.facts.Snapshot = &decision.Snapshot{
		Written: in.record.Version, AfterPanic: panics.IsMessage(in.record.LastError), Model: s.compareModel(in),
	}
	return in, nil
}

// errDeclined ends a sync whose erasure the user did not agree to.
var errDeclined = errclass.Wrap(errclass.Canceled, errors.New("stopped, and no label was changed"))

// confirmErasure warns if the sync is about to remove what other settings gave.
func (s *Syncer) confirmErasure(ctx context.Context, request Request, in input) error {
	last := advice.LastWrite{Prefix: in.record.Prefix, Links: in.record.Links, MaxSize: in.record.MaxSize}
	if s.neo4j.Reader.ScopeEdited(in.record) {
		last.LeftOut = in.snapshot.Outsiders()
	}
	erases := advice.Erases(s.settings, last)
	if erases == "" {
		return nil
	}
	s.log.Warn(erases)
	if !request.DryRun && s.opts.Confirm != nil && !s.opts.Confirm(ctx) {
		return errDeclined
	}
	return nil
}

// compareModel sets the model against a snapshot and the settings.
func (s *Syncer) compareModel(in input) *decision.Model {
	if s.last() == nil {
		return nil
	}
	writtenWhole := in.record.Version == s.storage.version && in.record.Summary.Status != "syncing"
	return &decision.Model{
		Version: s.storage.version, Confirmed: s.storage.confirmed,
		OtherDatabase: s.storage.meta.Database != in.snapshot.Database,
		OtherKey:      s.storage.key != s.settings.Scope.Key,
		OtherOptions:  s.model != nil && !s.model.Fits(s.settings.Options()),
		KeysMoved:     writtenWhole && s.keysMoved(in.snapshot),
	}
}

// keysMoved reports whether most nodes carry another id than the model has for their
// key, though the ids have about as many members as in the model. Tampering with the
// properties would not keep the sizes, and neither would a write that was cut short.
func (c *current) keysMoved(snapshot *mirror.Mirror) bool {
	g := snapshot.Graph()
	moved, sizes := 0, map[int64]int{}
	for node, id := range c.last().Past(g).Communities {
		written, sound := snapshot.Written(node)
		if !sound || written.Community == 0 {
			continue
		}
		sizes[written.Community]++
		if written.Community != id {
			moved++
		}
	}
	nodes, alike := 0, 0
	for id, size := range c.membership.sizes {
		nodes += size
		alike += min(size, sizes[id])
	}
	grown := max(g.Nodes()-c.last().Graph().Nodes(), 0)
	return 2*moved > nodes+grown && 10*alike >= 9*nodes
}
