package syncer

import (
	"context"
	"errors"
	"time"

	"ccdsync/connector"
	"ccdsync/internal/checkpoint"
	"ccdsync/internal/decision"
)

// Reached notes that the labels reflect the feed up to a cursor, unless that is empty.
func (s *Syncer) Reached(cursor string) {
	if cursor != "" {
		s.cursor = cursor
	}
}

// leaveCheckpoint needs a job that is in step.
func (s *Syncer) leaveCheckpoint() error {
	data := s.source.Checkpoint(s.mirror, s.cursor, s.storage.version)
	if data == nil {
		return nil
	}
	return checkpoint.Leave(s.storage.store.Path(), data)
}

// resume puts the job back in step as of its checkpoint, if it can, with all later changes dirty.
func (a *attempt) resume(ctx context.Context) error {
	data, err := checkpoint.Take(a.storage.store.Path())
	if err != nil {
		a.log.Warn("could not use the checkpoint", "error", err)
	}
	if data == nil || !a.request.MayResume || a.request.Full != "" || a.model != nil {
		return nil
	}
	defer addTime(&a.summary.Seconds.Read, time.Now())
	a.reporter("read")(0, 0)
	if a.record, err = a.writer.Record(ctx); err != nil {
		return err
	}
	resumption, err := a.source.Resume(ctx, a.record, data)
	if problem, ok := errors.AsType[*connector.NeedsPullError](err); ok {
		a.log.Info("cannot resume where the last daemon stopped", "reason", problem.Reason)
		return nil
	}
	if err != nil {
		return err
	}
	if resumption.Refresh {
		a.request.Full, a.facts.Request.Full = Refreshed, Refreshed
		return nil
	}
	err = together(a.loadModel, func() error { return errors.Join(resumption.Rebuild(ctx), a.openHistory()) })
	if err != nil || a.model == nil || a.storage.version != a.record.Version || !a.model.Fits(a.settings.Options()) {
		return err
	}
	if a.mirror = resumption.Mirror(a.model.Graph()); a.mirror == nil {
		return nil
	}
	a.checkHistory(a.mirror.Database())
	a.request.Dirty = resumption.Dirty
	a.facts.State, a.facts.Edges = decision.InStep, a.membership.edges
	a.facts.Request = decision.Request{Changes: resumption.Dirty.Len(), Resumed: true}
	return a.applyOptions(ctx)
}
