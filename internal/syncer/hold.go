package syncer

import (
	"context"
	"time"

	"ccdsync/connector"
	"ccdsync/internal/decision"
)

// peak is the most edges that the graph has had of late. A mass deletion is
// measured against it, since it may come in many batches that are each small.
type peak struct {
	edges int
	at    time.Time
}

// shortestPeak is how long a peak counts, unless trigger.hold is longer.
const shortestPeak = time.Hour

// observe takes the size that the graph has had until now.
func (p *peak) observe(edges int, hold time.Duration) {
	if now := time.Now(); edges >= p.edges || now.Sub(p.at) > max(hold, shortestPeak) {
		*p = peak{edges, now}
	}
}

// reloadAfterPatch gives the facts for a hold, counting every edge that the patch may remove.
func (a *attempt) reloadAfterPatch() *decision.Reload {
	if !a.request.MayHold {
		return nil
	}
	g, removed := a.model.Graph(), map[int]bool{}
	left := g.Edges()
	for _, key := range a.patch.Delta.Removed {
		node, known := g.Find(key)
		if !known {
			continue
		}
		for other := range g.Neighbours(node) {
			if !removed[other] {
				left--
			}
		}
		removed[node] = true
	}
	for _, arc := range a.patch.Delta.Arcs {
		if arc.Weight == 0 {
			left--
		}
	}
	return &decision.Reload{Before: a.peak.edges, Now: left}
}

// reloadAfterSnapshot gives the facts for a hold. One that has begun is on the job's record, and so outlasts a restart.
func (a *attempt) reloadAfterSnapshot() *decision.Reload {
	if !a.request.MayHold || a.storage.scopeEdited(a.scope) || a.source.ScopeEdited(a.record) {
		return nil
	}
	r := &decision.Reload{Before: a.peak.edges, Recorded: a.record.Summary.Edges, Now: a.snapshot.Graph().Edges()}
	if held := a.record.Hold; !held.Until.IsZero() {
		r.Before, r.Holding, r.TimeIsUp = held.Edges, true, !time.Now().Before(held.Until)
	}
	return r
}

// hold leaves the model and the labels as they are, and records that the job is behind.
func (a *attempt) hold(ctx context.Context, d decision.Decision) error {
	held := a.record.Hold
	if held.Until.IsZero() {
		held = connector.Hold{Until: time.Now().Add(a.settings.Trigger.Hold), Edges: d.HeldEdges}
	}
	if a.summary.HeldUntil = held.Until.UTC(); d.ModelIsStale {
		a.summary.Summary = a.record.Summary
		a.dropModel()
	} else {
		a.summary.Summary = a.model.Summary()
	}
	return a.writer.Hold(ctx, held)
}
