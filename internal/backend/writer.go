package backend

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"time"

	"ccdsync/config"
	"ccdsync/connector"
	"ccdsync/engine"
)

// Writer puts a job's results into Neo4j. Everything that it writes needs the
// job's [Lease], and fails with connector.ErrLease once that is lost.
type Writer interface {
	Lease

	// Erases describes the results that the next write would remove because the job's
	// settings were edited, and how to keep them. It is "" if there are none.
	Erases(record connector.Record, snapshot *connector.Mirror) string

	// Plan compares a model with what its mirror says is written. It sends nothing to Neo4j.
	Plan(model *engine.Model, mirror *connector.Mirror, change engine.Change) *connector.Plan

	// Write carries out a plan, and records the sync as complete unless it skips busy nodes. It may be cut short
	// anywhere: the job's status is then "syncing", and no written id is unreserved.
	Write(ctx context.Context, w Write) (Written, error)

	// Index brings the job's indexes in line with its settings, if a write has asked for that.
	// It belongs after a complete write. The labels are right without indexes, so it fails only if ctx ends.
	Index(ctx context.Context) error

	// Clean removes all that the job wrote, and with it the lease.
	Clean(ctx context.Context) (connector.Cleaned, error)
}

// Write is the work of one sync.
type Write struct {
	Plan    *connector.Plan
	Version connector.Version
	// Record, if not nil, is the job's record as it was read. What the job wrote under
	// names that it no longer uses is then removed.
	Record *connector.Record
	// EnsureIndexes asks for [Writer.Index] to see to the indexes.
	EnsureIndexes bool
	// SkipBusy lets the write end without the nodes that other transactions have locked, which the
	// mirror's next plan then has. Otherwise it waits for them, after it has written all the rest.
	SkipBusy bool
	Progress Progress
}

// Written counts what a write did.
type Written struct {
	connector.Outcome
	// DetailsDenied means that the server refuses own γ and the reason, so they were left out.
	DetailsDenied bool
}

type writer struct {
	*lease
	settings config.Job
	// warned keeps a standing warning from being repeated at each sync.
	warned map[string]bool
	// indexesDue is when to see to the indexes, and is zero if they are in line.
	indexesDue time.Time
}

// indexRetry is the least time between two tries at an index whose label was in use.
const indexRetry = time.Minute

func newWriter(job *connector.Job, settings config.Job, term time.Duration, log *slog.Logger) *writer {
	return &writer{lease: newLease(job, term, log), settings: settings, warned: map[string]bool{}}
}

func (w *writer) Erases(record connector.Record, snapshot *connector.Mirror) string {
	var what []string
	prefix, maxSize := w.settings.Write.Prefix, w.settings.Detect.MaxSize
	switch {
	case record.Prefix != "" && record.Prefix != prefix:
		what = append(what, fmt.Sprintf("was last written with the prefix %[1]s, so this sync removes %[1]sCommunity "+
			"and its other properties from every node", record.Prefix))
	case w.job.ScopeEdited(record) && snapshot.Outsiders() > 0:
		what = append(what, fmt.Sprintf("last had another scope, so this sync removes %sCommunity and its other "+
			"properties from the %d nodes that are no longer in it", prefix, snapshot.Outsiders()))
	}
	if record.MaxSize > 0 && record.MaxSize != maxSize {
		what = append(what, fmt.Sprintf("last had --max-size %d, so this sync ends the communities below the top that "+
			"it gave", record.MaxSize))
	}
	if record.Links != "" && record.Links != w.settings.Write.Links {
		what = append(what, fmt.Sprintf("last had --links %s, so this sync removes those links", record.Links))
	}
	if what == nil {
		return ""
	}
	return fmt.Sprintf("job %s %s; whatever you have put on its communities stays, on CCDRetired nodes, and is back "+
		"with the old settings; to keep both results, give this one a name and a prefix of its own, as with "+
		"--job second --prefix second", record.Name, strings.Join(what, "; it "))
}

func (w *writer) Plan(model *engine.Model, mirror *connector.Mirror, change engine.Change) *connector.Plan {
	return w.job.Plan(model, mirror, change)
}

func (w *writer) Write(ctx context.Context, work Write) (written Written, err error) {
	held, err := w.current()
	if err != nil {
		return Written{}, err
	}
	retired := 0
	if work.Record != nil {
		if retired, err = held.RemoveOutdated(ctx, *work.Record); err != nil {
			return Written{}, err
		}
	}
	if work.SkipBusy {
		written.Outcome, err = held.WriteFree(ctx, work.Plan, work.Version, work.Progress)
	} else {
		_, written.Cleared = work.Plan.Nodes()
		err = held.Write(ctx, work.Plan, work.Version, work.Progress)
		written.Labelled, _ = work.Plan.Nodes()
	}
	if err != nil {
		return Written{}, err
	}
	written.Cleared += retired
	written.DetailsDenied = w.warnOfDeniedDetails()
	if work.EnsureIndexes {
		w.indexesDue = time.Now()
		w.checkCaption(ctx)
	}
	return written, ctx.Err()
}

func (w *writer) Clean(ctx context.Context) (connector.Cleaned, error) {
	held, err := w.current()
	if err != nil {
		return connector.Cleaned{}, err
	}
	cleaned, err := held.Clean(ctx)
	if err == nil {
		w.held.Store(nil)
		w.warnOfDeniedDetails()
	}
	return cleaned, err
}

func (w *writer) Index(ctx context.Context) error {
	held, err := w.current()
	if err != nil || w.indexesDue.IsZero() || time.Now().Before(w.indexesDue) {
		return ctx.Err()
	}
	w.indexesDue = time.Time{}
	switch err := held.Index(ctx); {
	case errors.Is(err, connector.ErrLabelInUse):
		w.indexesDue = time.Now().Add(indexRetry)
		w.warnOnce("the indexes wait for a later sync; the labels are written, but look-ups may scan", err)
	case err != nil && ctx.Err() == nil:
		w.warnOnce("could not update the indexes; the labels are written, but look-ups will scan "+
			"(write.indexes: false stops the attempts)", err)
	}
	return ctx.Err()
}

func (w *writer) checkCaption(ctx context.Context) {
	if err := w.job.VerifyCaption(ctx); errors.Is(err, connector.ErrSettings) {
		w.warnOnce("nodes will be shown by their keys", err)
	}
}

// warnOfDeniedDetails reports whether the server refuses own γ and the reason, and says so once.
func (w *writer) warnOfDeniedDetails() bool {
	refusal := w.job.DetailsDenied()
	if refusal != nil {
		w.warnOnce(fmt.Sprintf("may not set or remove %[1]sOwnGamma and %[1]sReason, or %[1]sPrevious, %[1]sChangedAt, "+
			"%[1]sOutlierSince, %[1]sReviewed and %[1]sReviewedIn, or with levels %[1]sPath and %[1]sLeaf, so they are all "+
			"left as they are; grant SET PROPERTY on them, and start ccd-sync again", w.settings.Write.Prefix), refusal)
	}
	return refusal != nil
}

func (w *writer) warnOnce(message string, err error) {
	if !w.warned[message] {
		w.warned[message] = true
		w.log.Warn(message, "error", err)
	}
}
