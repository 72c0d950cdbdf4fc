package connector

import (
	"context"
	"errors"
	"maps"
	"time"

	"ccdsync/connector/internal/cypher"
	"ccdsync/connector/internal/values"
	"ccdsync/engine"
	"ccdsync/internal/mirror"
)

// Writer puts a job's results into Neo4j. All that it writes needs the job's
// [Lease], and fails with [ErrLease] once that is lost.
type Writer struct {
	*job
	lease *Lease
	// indexesDue is when to see to the indexes, and is zero if they are in line.
	indexesDue time.Time
}

// Work is that of one sync.
type Work struct {
	Plan    *mirror.Plan
	Version mirror.Version
	// Record, if not nil, is the job's record as it was read. What the job wrote under
	// names that it no longer uses is then removed.
	Record *Record
	// EnsureIndexes asks for [Writer.Index] to see to the indexes.
	EnsureIndexes bool
	// SkipBusy lets the write end without the nodes that other transactions have locked, which the
	// mirror's next plan then has. Otherwise it waits for them, after it has written all the rest.
	SkipBusy bool
	// Progress may be nil.
	Progress func(done, total int)
}

// Written is what a write did.
type Written struct {
	// Labelled nodes got new values, and Cleared ones lost the job's properties.
	Labelled, Cleared int
	// WaitingFor describes the nodes that were left out because other transactions have
	// them locked. It is empty if the sync is complete.
	WaitingFor string
	// DetailsDenied means that the server refuses all but label.Basics.
	DetailsDenied bool
}

// Plan is [mirror.Mirror.Plan], for what the server lets the job write. It sends nothing to Neo4j.
func (w *Writer) Plan(model *engine.Model, m *mirror.Mirror, change engine.Change) *mirror.Plan {
	return m.Plan(model, change, !w.detailsDenied.Load(), w.db.Now())
}

// Write carries out a plan, and records the sync as complete unless it skips busy nodes. It may be cut short anywhere:
// the job's status is then "syncing", and no written id is unreserved. The mirror is then of no further use.
func (w *Writer) Write(ctx context.Context, work Work) (written Written, err error) {
	held, err := w.lease.current()
	if err == nil && work.Record != nil {
		written.Cleared, err = held.removeOutdated(ctx, *work.Record)
	}
	if err != nil {
		return Written{}, err
	}
	err = held.untilDone(ctx, func() (waitingFor string, err error) {
		if written.WaitingFor != "" {
			work.Plan, work.Progress = work.Plan.Rest(w.db.Now()), nil
		}
		var outcome mirror.Outcome
		outcome, written.WaitingFor, err = held.writePlan(ctx, work)
		written.Labelled += outcome.Labelled
		written.Cleared += outcome.Cleared
		if work.SkipBusy {
			return "", err
		}
		return written.WaitingFor, err
	})
	if err != nil {
		return Written{}, err
	}
	written.DetailsDenied = w.detailsDenied.Load()
	if work.EnsureIndexes {
		w.indexesDue = time.Now()
		if err := w.VerifyCaption(ctx); errors.Is(err, ErrSettings) {
			w.warnOnce("nodes will be shown by their keys", err)
		}
	}
	return written, ctx.Err()
}

// writePlan is one try at all of a plan.
func (c *claim) writePlan(ctx context.Context, work Work) (_ mirror.Outcome, waitingFor string, err error) {
	plan, model, m := work.Plan, work.Plan.Model(), work.Plan.Mirror()
	// Each transaction carries this, so an id is reserved no later than the
	// moment it first appears, and a crash leaves no mark that is not on record.
	w := &writing{claim: c, mark: params{
		"status": statusSyncing, "nextId": model.NextID(), "lineage": work.Version.Lineage, "serial": work.Version.Serial,
		"prefix": c.output.Prefix, "outlierLabel": values.OrAbsent(c.output.OutlierLabel), "upstream": c.knownUpstream(),
		"maxSize": values.OrAbsent(c.maxSize()), "links": values.OrAbsent(c.output.Links),
	}}
	outcome, err := plan.Write(ctx, w, work.Progress)
	if err != nil {
		return outcome, "", err
	}
	if waitingFor = w.waitingFor(); waitingFor != "" {
		plan.Postpone()
		w.mark["waitingFor"], w.mark["lastError"] = waitingFor, nil
		return outcome, waitingFor, c.note(ctx, w.mark)
	}
	hubNames, _ := m.Hubs()
	maps.Copy(w.mark, params{
		"formatVersion": recordFormat, "matched": c.matched(), "written": outcome.LabelledInAll,
		"leaseOffered": nil, "heldUntil": nil, "heldEdges": nil, "waitingFor": nil, "lastError": nil,
		"hubNames": values.ListOrAbsent(hubNames), "expiresAt": values.OrAbsent(m.NextExpiry()),
	})
	maps.Copy(w.mark, values.OfSummary(plan.Summary()))
	maps.Copy(w.mark, values.OfScope(c.settings, model.DampedAmong()))
	last := c.statement(cypher.Note, params{}, w.mark)
	last.Params["synced"] = true
	if err := c.commit(ctx, last); err != nil {
		return outcome, "", err
	}
	plan.Settle()
	return outcome, "", nil
}
