package syncer

import (
	"context"
	"time"

	"ccdsync/connector"
	"ccdsync/engine"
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

// accept forgets a peak once the loss of most of its edges has been written. It is then no ground for a later hold.
func (p *peak) accept(edges int) {
	if 2*edges < p.edges {
		*p = peak{}
	}
}

// edgesLeft returns how many a graph has at least after a delta.
func edgesLeft(g *engine.Graph, delta engine.Delta) int {
	left, removed := g.Edges(), map[int]bool{}
	for _, key := range delta.Removed {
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
	for _, arc := range delta.Arcs {
		if arc.Weight == 0 {
			left--
		}
	}
	return left
}

// reloadAfterSnapshot gives the facts for a hold. One that has begun is on the job's record, and so outlasts a restart.
func (s *Syncer) reloadAfterSnapshot(request Request, in input) *decision.Reload {
	if !request.MayHold || s.storage.scopeEdited(s.scope) || s.neo4j.Reader.ScopeEdited(in.record) {
		return nil
	}
	r := &decision.Reload{Before: s.peak.edges, Recorded: in.record.Summary.Edges, Now: in.snapshot.Graph().Edges()}
	if held := in.record.Hold; !held.Until.IsZero() {
		r.Before, r.Holding, r.TimeIsUp = held.Edges, true, !time.Now().Before(held.Until)
	}
	return r
}

// hold leaves the model and the labels as they are, and records that the job is behind.
func (s *Syncer) hold(ctx context.Context, d decision.Decision, in input, summary Summary) (Summary, error) {
	held := in.record.Hold
	if held.Until.IsZero() {
		held = connector.Hold{Until: time.Now().Add(s.settings.Trigger.Hold), Edges: d.HeldEdges}
	}
	summary.HeldUntil = held.Until.UTC()
	if d.ModelIsStale { // The labels come from another daemon's model.
		summary.Summary = in.record.Summary
		s.dropModel()
		return summary, s.neo4j.Lease.Hold(ctx, held)
	}
	summary.Summary = s.model.Summary()
	if err := s.neo4j.Lease.Hold(ctx, held); err != nil {
		return Summary{}, err
	}
	s.inspect()
	if last, _ := s.views.latest(); last == nil {
		s.views.finish(s.views.draft(s.model, in, finding{}, d.Action), s.current, s.storage.meta.Events, delivery{}, true)
	}
	return summary, nil
}
