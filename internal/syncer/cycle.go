package syncer

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"ccdsync/cache"
	"ccdsync/connector"
	"ccdsync/engine"
	"ccdsync/internal/panics"
)

// The modes of a sync.
const (
	ModeFull        = "full"
	ModeIncremental = "incremental"
	ModeUnchanged   = "unchanged"
)

// Request says what kind of sync is wanted.
type Request struct {
	// DryRun is for [Service.Run]: it changes neither Neo4j nor the cache.
	DryRun bool
	// Full reads and computes afresh, keeping only the ids.
	Full bool
	// Changes, if not nil, is all that changed since the last sync. Such a sync
	// leaves no trace if it finds nothing to say.
	Changes *connector.Dirty
}

// Summary describes a sync.
type Summary struct {
	Job  string `json:"job"`
	Mode string `json:"mode"`
	engine.Summary
	// Written counts the nodes labelled, and Cleared those that lost their labels.
	Written int `json:"written"`
	Cleared int `json:"cleared"`
	// Skipped counts the bad weights among the relationships that this sync read.
	Skipped int     `json:"skipped_weights"`
	DryRun  bool    `json:"dry_run,omitempty"`
	Seconds Seconds `json:"seconds"`
	// DetailsDenied means that the server refuses own γ and the reason, so they were not written.
	DetailsDenied bool `json:"-"`
	// Events are those of this sync.
	Events []engine.Event `json:"-"`
}

// Seconds says where the time went. Reading and writing include the cache.
type Seconds struct {
	Read   float64 `json:"read"`
	Detect float64 `json:"detect"`
	Write  float64 `json:"write"`
}

// cycle is one sync in progress.
type cycle struct {
	*Job
	Request
	summary Summary

	// What was read: a patch, or else the whole scope and the job's record.
	patch  *connector.Patch
	pulled *connector.Mirror
	record connector.Record

	// behind means that the cache lacked part of the model before this cycle.
	behind bool
	// What an incremental update did.
	delta  engine.Delta
	change engine.Change
}

// Sync runs one cycle under the job's lease. It is safe to cut short at any
// point: the next one starts with a pull, and mends whatever is half done.
func (j *Job) Sync(ctx context.Context, req Request) (Summary, error) {
	defer j.progress.Store(nil)
	c := &cycle{Job: j, Request: req, behind: j.unsaved, summary: Summary{Job: j.settings.Name, Mode: ModeUnchanged, DryRun: req.DryRun}}
	err := panics.Catch(func() error { return c.run(ctx) })
	j.settled = err == nil
	if err != nil {
		j.dropModelAfterPanic(err)
		j.RecordFailure(ctx, err)
		return Summary{}, err
	}
	j.panicked = false
	return c.summary, nil
}

func (c *cycle) run(ctx context.Context) error {
	lap := stopwatch()
	if err := c.read(ctx); err != nil {
		return err
	}
	c.summary.Seconds.Read = lap()

	if err := c.detect(ctx); err != nil {
		return err
	}
	c.summary.Summary, c.summary.Skipped = c.model.Summary(), c.mirror.Skipped()
	c.summary.Seconds.Detect = lap()

	plan := c.source.Plan(c.model, c.mirror, c.change)
	c.summary.Written, c.summary.Cleared = plan.Nodes()
	if c.DryRun {
		return nil
	}
	// The cache goes first: an id that Neo4j shows must survive a crash.
	if err := c.save(); err != nil {
		return err
	}
	if err := c.write(ctx, plan); err != nil {
		return err
	}
	c.summary.Seconds.Write = lap()
	return nil
}

// stopwatch returns a function that gives the seconds since it was last called.
func stopwatch() func() float64 {
	last := time.Now()
	return func() float64 {
		start := last
		last = time.Now()
		return math.Round(last.Sub(start).Seconds()*1e4) / 1e4
	}
}

func (c *cycle) read(ctx context.Context) (err error) {
	report := c.reporter("read")
	report(0, 0)
	if c.settled && c.Changes != nil && !c.Full {
		if c.patch, err = c.source.Read(ctx, c.mirror, *c.Changes); err != nil || c.patch != nil {
			return err
		}
	}
	if c.record, err = c.source.Record(ctx); err != nil {
		return err
	}
	c.Full = c.Full || c.followsPanic()
	var previous *connector.Mirror
	if c.settled && !c.Full && c.record.Version == versionOf(c.meta) {
		previous = c.mirror
	}
	if c.pulled, err = c.source.Pull(ctx, c.record, previous, report); err != nil {
		return err
	}
	if c.model == nil {
		return c.load()
	}
	return nil
}

func (c *cycle) write(ctx context.Context, plan *connector.Plan) error {
	version := versionOf(c.meta)
	onRecord := c.patch != nil || c.record.Version == version && c.record.Summary.Status == c.summary.Status
	if c.Changes != nil && c.settled && onRecord && c.summary.Mode == ModeUnchanged && plan.Empty() {
		plan.Settle()
		return nil
	}
	if c.patch == nil {
		retired, err := c.lease.Retire(ctx, c.record)
		if err != nil {
			return err
		}
		c.summary.Cleared += retired
	}
	if !plan.Empty() {
		defer c.version.Add(1)
	}
	if err := c.lease.Write(ctx, plan, version, c.reporter("write")); err != nil {
		return err
	}
	c.recorded = version.Serial
	c.summary.Written, _ = plan.Nodes()
	c.summary.DetailsDenied = c.warnOfDeniedDetails()
	if c.Changes != nil && c.settled {
		return nil
	}
	return c.furnish(ctx)
}

// warnOfDeniedDetails reports whether the server refuses own γ and the reason, and says so once.
func (j *Job) warnOfDeniedDetails() bool {
	refusal := j.source.DetailsDenied()
	if refusal != nil {
		j.warnOnce(fmt.Sprintf("may not set or remove %[1]sOwnGamma and %[1]sReason, so they are left as they are; "+
			"grant SET PROPERTY on both, and start ccd-sync again", j.settings.Write.Prefix), refusal)
	}
	return refusal != nil
}

// furnish sees to what is useful but not worth failing a sync for.
func (c *cycle) furnish(ctx context.Context) error {
	if err := c.lease.Index(ctx); err != nil && ctx.Err() == nil {
		c.warnOnce("could not update the indexes; the labels are written, but look-ups will scan (write.indexes: false stops the attempts)", err)
	}
	if err := c.source.VerifyCaption(ctx); errors.Is(err, connector.ErrSettings) {
		c.warnOnce("nodes will be shown by their keys", err)
	}
	return ctx.Err()
}

// RecordFailure puts an error on the job's CCDJob node, if it is the job's own
// and Neo4j can be told.
func (j *Job) RecordFailure(ctx context.Context, cause error) {
	if class := ClassOf(cause); j.lease == nil || class == Unavailable || class == Canceled || class == Busy {
		return
	}
	if err := j.lease.Fail(ctx, cause); err != nil {
		j.log.Debug("could not record the error", "error", err)
	}
}

// rehearse is a dry run. It needs no lease, and does without a cache that is
// absent or in use: Neo4j has the ids.
func (j *Job) rehearse(ctx context.Context, req Request) (Summary, error) {
	if cache.Exists(j.service.config.Cache.Dir, j.settings.Name) {
		if err := j.openCache(); errors.Is(err, cache.ErrLocked) {
			j.log.Info("another process has the cache, so this dry run computes afresh")
		} else if err != nil {
			return Summary{}, err
		}
	}
	return j.Sync(ctx, req)
}
