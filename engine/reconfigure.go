package engine

import (
	"context"

	"ccdsync/engine/internal/rounds"
)

// Fits reports whether other options give m's labels, so that [Model.Reconfigure] has nothing to compute.
func (m *Model) Fits(o Options) bool { return m.inEffect(o).sameLabels(m.inEffect(m.options)) }

// inEffect returns what some options mean for m. A model from before consensus
// in rounds goes on with the trials that it has, unless it is told otherwise.
func (m *Model) inEffect(o Options) Options {
	if m.history.Upgraded && o.Consensus == "auto" {
		o.Consensus = "ccd"
	}
	return o
}

// Reconfigure returns the model for other options, doing no more than they
// call for: it is m itself if they give the same labels, and reuses m's trials
// if only the consensus differs. Ids carry over. After that, use only the result.
func (m *Model) Reconfigure(ctx context.Context, o Options) (*Model, []Event, error) {
	if err := o.Validate(); err != nil {
		return nil, nil, err
	}
	if m.Fits(o) {
		m.options = o
		m.consensus.SetThreads(o.threads())
		return m, nil, nil
	}
	now, then, past := m.inEffect(o), m.inEffect(m.options), m.Past(m.graph)
	past.Resume = now.sameCommunities(then)
	if !now.sameTrials(then) || m.graph.Nodes() != m.graph.Len() {
		return Continue(ctx, m.graph, o, past)
	}
	if err := admit(m.graph, o); err != nil {
		return nil, nil, err
	}
	next := &Model{graph: m.graph, net: m.net, options: o, algorithm: m.algorithm, trials: m.trials, history: m.history}
	var cores *rounds.Cores
	if now.inRounds() {
		cores = rounds.CoresOf(m.net.Graph, m.trials)
	}
	events, err := next.agree(ctx, past, cores)
	if err != nil {
		return nil, nil, err
	}
	m.graph.detach(m)
	m.graph.attach(next)
	return next, events, nil
}
