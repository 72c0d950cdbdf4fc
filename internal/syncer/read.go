package syncer

import (
	"context"
	"errors"
	"time"

	"ccdsync/connector"
	"ccdsync/internal/decision"
	"ccdsync/internal/panics"
)

// hasRead reports whether the input of a decision is at hand.
func (a *attempt) hasRead(d decision.Decision) bool {
	return a.snapshot != nil || a.patch != nil && !d.NeedsSnapshot
}

// read gets the input of a decision, and adds to the facts what it shows.
func (a *attempt) read(ctx context.Context, d decision.Decision) error {
	defer addTime(&a.summary.Seconds.Read, time.Now())
	a.reporter("read")(0, 0)
	if d.NeedsSnapshot {
		return a.readSnapshot(ctx, d)
	}
	return a.readPatch(ctx)
}

func (a *attempt) readPatch(ctx context.Context) (err error) {
	a.patch, err = a.source.Patch(ctx, a.results.mirror, a.request.Dirty)
	if problem, ok := errors.AsType[*connector.NeedsPullError](err); ok {
		a.facts.PatchProblem = problem.Reason
		return nil
	}
	return err
}

func (a *attempt) readSnapshot(ctx context.Context, d decision.Decision) (err error) {
	a.patch = nil
	if a.record, err = a.writer.Record(ctx); err != nil {
		return err
	}
	var previous *connector.Mirror
	if a.state == decision.InStep && d.Action == decision.Reconcile && a.record.Version == a.storage.version {
		previous = a.results.mirror
	}
	if a.snapshot, err = a.source.Snapshot(ctx, a.record, previous, a.reporter("read")); err != nil {
		return err
	}
	if a.results.model == nil {
		model, err := a.storage.load()
		if err != nil {
			return err
		}
		a.results.replace(model, nil, a.storage.meta.Events)
	}
	a.facts.Snapshot = &decision.Snapshot{
		Written: a.record.Version, AfterPanic: panics.IsMessage(a.record.LastError), Model: a.compareModel(),
	}
	return nil
}

// compareModel sets the model against the snapshot and the settings.
func (a *attempt) compareModel() *decision.Model {
	model := a.results.model
	if model == nil {
		return nil
	}
	return &decision.Model{
		Version: a.storage.version, Confirmed: a.storage.confirmed,
		OtherDatabase: a.storage.meta.Database != a.snapshot.Database(),
		OtherKey:      a.storage.key != a.settings.Scope.Key,
		OtherOptions:  !model.Fits(a.settings.Detect),
	}
}
