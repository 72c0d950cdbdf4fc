package syncer

import (
	"context"
	"iter"
	"slices"

	"ccdsync/connector"
	"ccdsync/engine"
	"ccdsync/internal/decision"
	"ccdsync/internal/mirror"
)

// delivery is what saveAndWrite did.
type delivery struct {
	summary Summary
	// reread are the nodes whose marks were read again.
	reread []int
	// edited are the communities whose nodes were written.
	edited []int64
	// complete means that there was a write, and that it left out no node.
	complete bool
}

// saveAndWrite stores the model, and writes what differs from it in Neo4j.
func (s *Syncer) saveAndWrite(
	ctx context.Context, request Request, in input, found finding, summary Summary,
) (delivery, error) {
	if in.snapshot == nil {
		s.mirror.NameHubs(ctx, s.neo4j.Reader.Captions, s.model, found.mode == ModeFull)
	}
	s.mirror.NoteMerges(s.unwrittenEvents(in, found))
	if err := s.mirror.CheckNames(ctx, s.neo4j.Reader.Captions); err != nil {
		return delivery{}, err
	}
	gone := s.hasGone(found, summary.Action)
	save := func() error { return nil }
	if !request.DryRun {
		s.peak.accept(s.membership.edges)
		// A process that was killed, or another daemon, may have seen nodes go.
		if len(found.departed) > 0 || in.facts.State == decision.Unchecked || summary.Action == decision.RecoverIDs {
			s.recorder.erase(gone)
		}
		s.recorder.owe(s.mirror, found, summary.Reason)
		save = func() error { return s.storage.save(s.model) }
	}
	var plan *mirror.Plan
	// The cache goes before Neo4j: an id that Neo4j shows must survive a crash.
	err := together(func() error {
		plan = s.neo4j.Writer.Plan(s.model, s.mirror, found.change)
		return nil
	}, save)
	if err != nil {
		return delivery{}, err
	}
	d := delivery{summary: summary.withPlan(plan), reread: plan.Reread(), edited: plan.Edited()}
	routine := request.Routine && s.state == decision.InStep
	switch {
	case request.DryRun:
		d.summary.Written, d.summary.Cleared = plan.Nodes()
		return d, nil
	case routine && found.mode == ModeUnchanged && s.recordAgrees(in, plan.Summary()) && plan.Empty():
		plan.Settle()
		d.summary.Largest = largestWritten(s.mirror)
		return d, nil
	}

	work := connector.Work{
		Plan: plan, Version: s.storage.version, EnsureIndexes: !routine, SkipBusy: request.SkipBusy,
		Progress: s.reporter("write"),
	}
	if in.snapshot != nil {
		work.Record = &in.record
	}
	written, events, err := s.recorder.record(work, gone, func() (connector.Written, error) {
		return s.neo4j.Writer.Write(ctx, work)
	})
	if err != nil {
		return delivery{}, err
	}
	s.storage.confirmed = work.Version.Serial
	d.complete = written.WaitingFor == ""
	d.summary = d.summary.withWritten(written, s.mirror)
	d.summary.Events = slices.Concat(d.summary.Events, events)
	return d, nil
}

// unwrittenEvents yields those of this sync, oldest first. If the last one was cut short, all that the cache has come
// before them.
func (s *Syncer) unwrittenEvents(in input, found finding) iter.Seq[engine.Event] {
	var events []engine.Event
	if f := in.facts.Snapshot; f != nil && f.Model != nil && (f.Written != f.Model.Version || !in.record.Complete()) {
		for _, e := range s.storage.meta.Events {
			events = append(events, e.Event)
		}
	}
	return slices.Values(append(events, found.events...))
}

// recordAgrees reports whether the job's record, if it was read, already shows the model.
func (s *Syncer) recordAgrees(in input, summary engine.Summary) bool {
	r := in.record
	return in.snapshot == nil || r.Version == s.storage.version && !r.UpstreamChanged &&
		r.Summary.Status == summary.Status && r.Summary.Warning == summary.Warning
}
