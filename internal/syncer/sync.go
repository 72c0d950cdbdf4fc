package syncer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"

	"ccdsync/connector"
	"ccdsync/engine"
	"ccdsync/internal/decision"
	"ccdsync/internal/panics"
	"ccdsync/internal/results"
)

// Refreshed is the reason for a full run that a user has asked for.
const Refreshed = "a refresh was asked for"

// Request is what has been heard since the last sync.
type Request struct {
	// Full, if not empty, says why to do a full run. It starts from the present labels, unless Afresh is set.
	Full   string
	Afresh bool
	// Reconcile, if not empty, says why to read the whole scope.
	Reconcile string
	// Dirty is all that changed, unless one of those is set.
	Dirty connector.Dirty
	// Expired means that relationships have left the window. A patch finds them by itself.
	Expired bool
	// Unfinished means that the last sync left out nodes that were locked. Any sync comes back to them.
	Unfinished bool
	// SkipBusy lets this one do the same, rather than wait for them.
	SkipBusy bool
	// Routine marks a sync that only follows changes. It writes nothing at all if it finds no news.
	Routine bool
	// MayHold lets the sync keep the labels as they are during a reload.
	MayHold bool
	// MayResume lets the sync go on from the checkpoint of the last daemon, in place of Reconcile.
	MayResume bool
	// DryRun changes neither Neo4j nor the cache.
	DryRun bool
}

// attempt is one sync in progress.
type attempt struct {
	*Syncer
	request Request
	facts   decision.Facts
	summary Summary

	// What was read: a patch, or else a snapshot with the job's record.
	patch    *connector.Patch
	snapshot *connector.Mirror
	record   connector.Record

	// outline stands for the model once that has been let go.
	outline *engine.Outline
	// strangers are the keys of the model's nodes that other nodes now hold.
	strangers []string
	// departed and arrived are the keys of the nodes that left the graph and entered it.
	departed, arrived []string
	// change is what an update in place did to the labels.
	change engine.Change
	// reread are the nodes whose marks the patch read again.
	reread []int
	// draft is made while the labels are written.
	draft *results.Draft
	// wroteAll means that there was a write, and that it left out no node.
	wroteAll bool
}

// Sync runs one sync under the job's lease. It is safe to cut short at any point:
// the next one reads the whole scope, and mends whatever is half done.
func (s *Syncer) Sync(ctx context.Context, request Request) (Summary, error) {
	defer s.progress.Store(nil)
	a := &attempt{
		Syncer: s, request: request,
		summary: Summary{Job: s.settings.Name, Mode: ModeUnchanged, DryRun: request.DryRun},
		facts: decision.Facts{
			State: s.state, Edges: s.membership.edges,
			Request: decision.Request{
				Full: request.Full, Afresh: request.Afresh, Reconcile: request.Reconcile, Changes: request.Dirty.Len(),
				Expired: request.Expired, Unfinished: request.Unfinished,
			},
		},
	}
	err := panics.Catch(func() error {
		if err := a.run(ctx); err != nil {
			return err
		}
		if s.model == nil { // The labels are held, and come from another daemon's model.
			return nil
		}
		if s.opts.Inspect != nil {
			s.opts.Inspect(s.settings.Name, s.model)
		}
		if !a.wroteAll {
			return a.publishResults()
		}
		// Once Neo4j is filling a new index, the view would take twice as long.
		return together(a.publishResults, func() error { return a.writer.Index(ctx) })
	})
	if err != nil {
		s.failed(ctx, err)
		return Summary{}, err
	}
	if s.state = decision.InStep; a.summary.Action == decision.Hold {
		s.state = decision.Holding
	}
	return a.summary, nil
}

// run has the steps of a sync, in order.
func (a *attempt) run(ctx context.Context) error {
	if !a.request.DryRun {
		if err := a.storage.open(connector.Record{}); err != nil {
			return err
		}
		if err := a.resume(ctx); err != nil {
			return err
		}
	}
	for {
		d := decision.Decide(a.facts)
		a.summary.Action, a.summary.Reason = d.Action, d.Reason
		if !a.hasRead(d) {
			// What is read may change the decision.
			if err := together(a.openHistory, func() error { return a.read(ctx, d) }); err != nil {
				return err
			}
			if a.snapshot != nil && !a.request.DryRun {
				a.checkHistory(a.snapshot.Database())
			}
			continue
		}
		if d.Action == decision.Hold {
			return a.hold(ctx, d)
		}
		err := a.detect(ctx, d)
		if err == nil {
			return together(a.draftView, func() error { return a.saveAndWrite(ctx) })
		}
		if !errors.Is(err, engine.ErrFullRun) || a.facts.UpdateRefused {
			return err
		}
		a.facts.UpdateRefused = true
	}
}

// together runs two steps at once, and waits for both. If both fail, it returns the error of the second.
func together(first, second func() error) error {
	var running sync.WaitGroup
	var err error
	running.Go(func() { err = panics.Catch(first) })
	ours := panics.Catch(second)
	running.Wait()
	return cmp.Or(ours, err)
}

// failed moves to the state that follows an error, and puts the error on record.
func (s *Syncer) failed(ctx context.Context, err error) {
	s.distrust()
	if caught, ok := errors.AsType[*panics.Error](err); ok {
		if s.state != decision.Panicked {
			s.log.Error("a sync panicked; the next one will be a full run",
				"panic", fmt.Sprint(caught.Value), "stack", caught.Stack)
		}
		// The model may be half updated. The next sync takes the ids and events from the cache.
		s.state = decision.Panicked
		s.dropModel()
	}
	s.writer.Fail(ctx, err)
}
