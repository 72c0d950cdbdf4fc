package syncer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"ccdsync/engine"
	"ccdsync/internal/decision"
	"ccdsync/internal/errclass"
	"ccdsync/internal/mirror"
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
	Dirty mirror.Dirty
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

// Sync runs one sync under the job's lease. It is safe to cut short at any point:
// the next one reads the whole scope, and mends whatever is half done.
func (s *Syncer) Sync(ctx context.Context, request Request) (summary Summary, err error) {
	defer s.progress.Store(nil)
	err = panics.Catch(func() (err error) {
		summary, err = s.sync(ctx, request)
		return err
	})
	s.outline = nil
	switch {
	case err != nil:
		s.failed(ctx, err)
		return Summary{}, err
	case summary.Action == decision.Hold:
		s.state = decision.Holding
	default:
		s.state = decision.InStep
	}
	return summary, nil
}

// sync has the steps in order: resume, read, detect, write and publish.
func (s *Syncer) sync(ctx context.Context, request Request) (Summary, error) {
	summary := Summary{Job: s.settings.Name, Mode: ModeUnchanged, DryRun: request.DryRun}
	start := time.Now()
	request, in, err := s.begin(ctx, request)
	addTime(&summary.Seconds.Read, start)
	for err == nil {
		d := decision.Decide(in.facts)
		summary.Action, summary.Reason = d.Action, d.Reason
		start = time.Now()
		if !in.serves(d) { // What is read may change the decision.
			in, err = s.read(ctx, request, d, in.facts)
			addTime(&summary.Seconds.Read, start)
			continue
		}
		if d.Action == decision.Hold {
			return s.hold(ctx, d, in, summary)
		}
		var found finding
		found, err = s.detect(ctx, request, d, in)
		addTime(&summary.Seconds.Detect, start)
		if err == nil {
			summary.Mode, summary.Events = found.mode, found.events
			return s.deliver(ctx, request, in, found, summary)
		}
		if errors.Is(err, engine.ErrFullRun) && !in.facts.UpdateRefused {
			in.facts.UpdateRefused, err = true, nil
		}
	}
	return Summary{}, err
}

// deliver brings the cache, Neo4j and the readers' view up to the model.
func (s *Syncer) deliver(
	ctx context.Context, request Request, in input, found finding, summary Summary,
) (Summary, error) {
	var draft *results.Draft
	var wrote delivery
	err := together(
		func() error {
			draft = s.views.draft(s.model, in, found, summary.Action)
			return nil
		},
		func() (err error) {
			start := time.Now()
			wrote, err = s.saveAndWrite(ctx, request, in, found, summary)
			addTime(&wrote.summary.Seconds.Write, start)
			return err
		})
	if err != nil {
		return Summary{}, err
	}
	s.inspect()
	publish := func() error {
		changed := in.facts.State != decision.InStep || found.mode != ModeUnchanged || wrote.summary.Written > 0 ||
			len(wrote.edited) > 0
		s.views.finish(draft, s.current, s.storage.meta.Events, wrote, changed)
		return nil
	}
	if !wrote.complete {
		return wrote.summary, publish()
	}
	// Once Neo4j is filling a new index, the view would take twice as long.
	return wrote.summary, together(publish, func() error { return s.neo4j.Writer.Index(ctx) })
}

func (s *Syncer) inspect() {
	if s.opts.Inspect != nil {
		s.opts.Inspect(s.settings.Name, s.model)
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
	s.Fail(ctx, err)
}

// Fail puts an error on the job's record, if the fault is the job's own and Neo4j can be told.
func (s *Syncer) Fail(ctx context.Context, cause error) {
	if class := errclass.Of(cause); class == errclass.Unavailable || class == errclass.Canceled || class == errclass.Busy {
		return
	}
	if err := s.neo4j.Lease.Fail(ctx, cause); err != nil {
		s.log.Debug("could not record the error", "error", err)
	}
}
