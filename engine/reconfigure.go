package engine

import (
	"context"

	"ccdsync/engine/internal/rounds"
)

// Fits reports whether other options give m's labels, so that [Model.Reconfigure] has nothing to compute.
func (m *Model) Fits(o Options) bool { return m.fitsAtTop(o) && o.MaxSize == m.options.MaxSize }

func (m *Model) fitsAtTop(o Options) bool {
	return m.result.inEffect(o.settled()).sameLabels(m.result.inEffect(m.options))
}

// Keeps reports what [Model.Reconfigure] would keep of m. Without its trials, that is a full run beside the old model.
func (m *Model) Keeps(o Options) (trials, communities bool) {
	now, then := m.result.inEffect(o.settled()), m.result.inEffect(m.options)
	_, whole := m.result.(*clustering)
	reusable := whole && !o.divides(m.graph) && now.sameTrials(then) && m.graph.Nodes() == m.graph.Len()
	return reusable || m.fitsAtTop(o), now.sameCommunities(then)
}

// Reconfigure returns the model for other options, doing no more than they
// call for: it is m itself if they give the same labels, and reuses the trials of
// an undivided graph if only the consensus differs. Ids carry over. After that, use only the result.
func (m *Model) Reconfigure(ctx context.Context, o Options) (*Model, []Event, error) {
	if err := o.Validate(); err != nil {
		return nil, nil, err
	}
	if o = o.settled(); m.Fits(o) {
		m.result.setOptions(o)
		return m, nil, nil
	}
	keepsTrials, keepsCommunities := m.Keeps(o)
	past := m.Past(m.graph)
	past.Resume = keepsCommunities
	switch {
	case m.fitsAtTop(o):
		return m.relevel(ctx, o, past)
	case !keepsTrials:
		return Continue(ctx, m.graph, o, past)
	}
	next, events, err := m.result.(*clustering).agreeAgain(ctx, o, past)
	if err != nil {
		return nil, nil, err
	}
	m.graph.detach(m)
	return withLevels(ctx, next.subject, next, past, events)
}

// relevel returns a model with m's labels, and the levels of other options.
func (m *Model) relevel(ctx context.Context, o Options, past Past) (*Model, []Event, error) {
	before := m.options
	m.result.setOptions(o)
	next, events, err := withLevels(ctx, m.subject, m.result, past, nil)
	if err != nil {
		m.result.setOptions(before)
		return nil, nil, err
	}
	m.graph.detach(m)
	return next, events, nil
}

// inEffect lets a model that was made under an earlier default go on with the trials that it has,
// unless it is told otherwise.
func (m *clustering) inEffect(o Options) Options {
	if m.history.Upgraded && o.Consensus == "auto" {
		o.Consensus = "ccd"
	}
	if !m.history.Scored && o.Resolution == (Resolution{}) && m.resolution() == 1 {
		o.Resolution = plainModularity
	}
	return o
}

func (m *clustering) setOptions(o Options) {
	if m.options = o; o.threads() != m.consensus.Threads {
		m.consensus.SetThreads(o.threads())
	}
}

// agreeAgain builds another consensus of m's trials.
func (m *clustering) agreeAgain(ctx context.Context, o Options, past Past) (*clustering, []Event, error) {
	if err := admit(m.graph, o); err != nil {
		return nil, nil, err
	}
	next := &clustering{
		subject: &subject{m.graph, o}, net: m.net, algorithm: m.algorithm, trials: m.trials, history: m.history,
	}
	var cores *rounds.Cores
	if m.inEffect(o).inRounds() {
		cores = rounds.CoresOf(m.net.Graph, m.trials)
	}
	events, err := next.agree(ctx, past, cores)
	if err != nil {
		return nil, nil, err
	}
	next.scoreLabels(nil)
	return next, events, next.refuseNoise()
}
