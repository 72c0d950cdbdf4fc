package engine

import (
	"context"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/ensemble"
	"ccdsync/engine/internal/rounds"
)

func (m *clustering) roundSettings() rounds.Settings {
	o := m.options
	return rounds.Settings{
		Threshold: o.Threshold, Prune: o.Prune, Resolution: m.resolution(),
		Trials: m.laterTrials, Rand: newRand(o.Seed, streamLabels, 0, 0),
	}
}

// mergeInRounds returns the communities that rest on the kept trials, under the
// strategy "incorporate". The others keep the first blocks, and get nil.
func (m *clustering) mergeInRounds(ctx context.Context, cores *rounds.Cores, kept []int, past Past) ([]int32, error) {
	if m.options.Outliers != "incorporate" {
		return nil, nil
	}
	s, net := m.roundSettings(), m.net.Graph
	labels, err := s.Communities(ctx, net, cores, kept)
	if err == nil && past.Resume {
		return s.Resume(ctx, net, m.presentLabels(past), labels)
	}
	return labels, err
}

// laterTrials runs the trials of a later round. They are too small to be worth sending to a runner.
func (m *clustering) laterTrials(ctx context.Context, g *csr.Graph, round, count int) (*ensemble.Ensemble, error) {
	o := m.options
	o.Runner, o.Progress, count = nil, nil, min(count, o.Trials)
	set, e := newTrialSet(g, o, stageCores+stage(round), m.resolutions()[:count], nil), ensemble.New(g.N(), count)
	return e, (&trialRun{options: o}).fill(ctx, set, e, 0)
}

// presentLabels numbers the communities of past from 0, by slot, with -1 for none.
func (m *clustering) presentLabels(past Past) []int32 {
	labels, numbers := make([]int32, m.net.N()), map[int64]int32{0: -1}
	for slot, node := range m.net.node {
		id := past.of(node)
		if _, ok := numbers[id]; !ok {
			numbers[id] = int32(len(numbers) - 1)
		}
		labels[slot] = numbers[id]
	}
	return labels
}
