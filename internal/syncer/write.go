package syncer

import (
	"context"
	"slices"
	"time"

	"ccdsync/connector"
	"ccdsync/engine"
	"ccdsync/internal/backend"
	"ccdsync/internal/decision"
)

// saveAndWrite stores the model, and writes what differs from it in Neo4j.
func (a *attempt) saveAndWrite(ctx context.Context) error {
	defer addTime(&a.summary.Seconds.Write, time.Now())
	model, mirror := a.model, a.mirror
	if a.snapshot == nil {
		a.source.NameHubs(ctx, mirror, model, a.summary.Mode == ModeFull)
	}
	a.summary.HubNames, _ = mirror.Hubs()
	a.summary.ExpiresAt = mirror.NextExpiry()
	mirror.NoteMerges(a.unwrittenEvents)
	if err := a.source.CheckNames(ctx, mirror); err != nil {
		return err
	}
	var plan *connector.Plan
	compare := func() error {
		plan = a.writer.Plan(model, mirror, a.change)
		a.summary.Summary, a.reread = plan.Summary(), plan.Reread()
		a.summary.Skipped, a.summary.SkippedKeys = mirror.Skipped(), mirror.SkippedKeys()
		return nil
	}
	if a.request.DryRun {
		err := compare()
		a.summary.Written, a.summary.Cleared = plan.Nodes()
		return err
	}
	if 2*a.membership.edges < a.peak.edges {
		a.peak = peak{} // The loss has been accepted, and is no ground for a later hold.
	}
	a.eraseFromHistory()
	a.oweHistory()
	// The cache goes before Neo4j: an id that Neo4j shows must survive a crash.
	if err := together(compare, func() error { return a.storage.save(model) }); err != nil {
		return err
	}
	routine := a.request.Routine && a.state == decision.InStep
	if routine && a.nothingToWrite(plan) {
		plan.Settle()
		a.summary.Largest = largestWritten(mirror)
		return nil
	}

	work := backend.Write{
		Plan: plan, Version: a.storage.version, EnsureIndexes: !routine, SkipBusy: a.request.SkipBusy,
		Progress: a.reporter("write"),
	}
	if a.snapshot != nil {
		work.Record = &a.record
	}
	written, err := a.writeAndRecord(ctx, work)
	if err != nil {
		return err
	}
	a.storage.confirmed, a.wroteAll = work.Version.Serial, written.WaitingFor == ""
	a.summary.Written, a.summary.Cleared, a.summary.WaitingFor = written.Labelled, written.Cleared, written.WaitingFor
	a.summary.DetailsDenied, a.summary.Largest = written.DetailsDenied, largestWritten(mirror)
	return nil
}

// unwrittenEvents yields those of this sync, oldest first. If the last one was cut short, all that the cache has come
// before them.
func (a *attempt) unwrittenEvents(yield func(engine.Event) bool) {
	if s := a.facts.Snapshot; s != nil && s.Model != nil && (s.Written != s.Model.Version || !a.record.Complete()) {
		for _, e := range a.storage.meta.Events {
			if !yield(e.Event) {
				return
			}
		}
	}
	slices.Values(a.summary.Events)(yield)
}

// nothingToWrite reports whether the nodes and the job's record already agree with the model.
func (a *attempt) nothingToWrite(plan *connector.Plan) bool {
	recordAgrees := a.snapshot == nil ||
		a.record.Version == a.storage.version && a.record.Summary.Status == a.summary.Status &&
			a.record.Summary.Warning == a.summary.Warning && !a.record.UpstreamChanged
	return recordAgrees && a.summary.Mode == ModeUnchanged && plan.Empty()
}
