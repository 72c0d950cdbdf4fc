package syncer

import (
	"context"
	"errors"

	"ccdsync/cache"
	"ccdsync/connector"
	"ccdsync/internal/decision"
	"ccdsync/internal/mirror"
)

// A daemon that stops in step leaves a checkpoint in the job's cache folder. The next one then asks the feed what it
// has missed, and need not read the scope. One that is lost, damaged or outdated only costs a reconcile.

// Reached notes that the labels reflect the feed up to a cursor, unless that is empty.
func (s *Syncer) Reached(cursor string) {
	if cursor != "" {
		s.cursor = cursor
	}
}

// leaveCheckpoint needs a job that is in step.
func (s *Syncer) leaveCheckpoint() error {
	data := s.neo4j.Reader.Checkpoint(s.mirror, s.cursor, s.storage.version)
	if data == nil {
		return nil
	}
	return s.storage.file(cache.Checkpoint).Set(data)
}

// begin opens the cache, and resumes from its checkpoint if it can.
// It returns the request as that leaves it, and the facts with which a sync starts.
func (s *Syncer) begin(ctx context.Context, request Request) (Request, input, error) {
	facts := decision.Facts{State: s.state, Edges: s.membership.edges, Request: decision.Request{
		Full: request.Full, Afresh: request.Afresh, Reconcile: request.Reconcile, Changes: request.Dirty.Len(),
		Expired: request.Expired, Unfinished: request.Unfinished,
	}}
	if request.DryRun {
		return request, input{facts: facts}, nil
	}
	if err := s.storage.open(connector.Record{}); err != nil {
		return request, input{}, err
	}
	checkpoint, err := s.storage.file(cache.Checkpoint).Take()
	if err != nil {
		s.log.Warn("could not use the checkpoint", "error", err)
	}
	if checkpoint == nil || !request.MayResume || request.Full != "" || s.model != nil {
		return request, input{facts: facts}, nil
	}
	missed, err := s.resume(ctx, request, checkpoint)
	switch {
	case missed == nil:
	case missed.Refresh:
		request.Full, facts.Request.Full = Refreshed, Refreshed
	default:
		request.Dirty = missed.Dirty
		facts = decision.Facts{
			State: decision.InStep, Edges: s.membership.edges,
			Request: decision.Request{Changes: missed.Dirty.Len(), Resumed: true},
		}
	}
	return request, input{facts: facts}, err
}

// resume returns what has happened since a checkpoint, or nil if that is of no use. Unless a user
// has asked for a full run meanwhile, the model and the mirror are then as they were at the checkpoint.
func (s *Syncer) resume(ctx context.Context, request Request, checkpoint []byte) (*connector.Resumption, error) {
	s.reporter("read")(0, 0)
	record, err := s.neo4j.Reader.Record(ctx)
	if err != nil {
		return nil, err
	}
	missed, err := s.neo4j.Reader.Resume(ctx, record, checkpoint)
	if problem, ok := errors.AsType[*mirror.NeedsPullError](err); ok {
		s.log.Info("cannot resume where the last daemon stopped", "reason", problem.Reason)
		return nil, nil
	}
	if err != nil || missed.Refresh {
		return missed, err
	}
	err = together(s.loadModel, func() error { return errors.Join(missed.Rebuild(ctx), s.openHistory(request)) })
	if err != nil || s.model == nil || s.storage.version != record.Version || !s.model.Fits(s.settings.Options()) {
		return nil, err
	}
	s.mirror = missed.Mirror(s.model.Graph())
	if s.mirror == nil {
		return nil, nil
	}
	s.checkHistory(record, s.mirror.Database)
	return missed, s.applyOptions(ctx)
}
