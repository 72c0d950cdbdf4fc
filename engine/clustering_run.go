package engine

import (
	"context"
	"fmt"
	"slices"

	"ccdsync/engine/internal/consensus"
	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/ensemble"
	"ccdsync/engine/internal/evidence"
	"ccdsync/engine/internal/parallel"
	"ccdsync/engine/internal/recursive"
	"ccdsync/engine/internal/rounds"
)

// cluster is a full run on a graph that is in key order.
func cluster(ctx context.Context, g *Graph, o Options, past Past, d *damping) (*clustering, []Event, error) {
	m, events, err := findLabels(ctx, g, o, past, d)
	if err != nil {
		return nil, nil, err
	}
	return m, events, m.testForNoise(ctx)
}

// findLabels is cluster without the test for noise, which has no bearing on the labels.
func findLabels(ctx context.Context, g *Graph, o Options, past Past, d *damping) (*clustering, []Event, error) {
	if err := admit(g, o); err != nil {
		return nil, nil, err
	}
	net := newNetwork(g, o.Directed, 0)
	if err := net.renumber(ctx, o.Trials, o.threads()); err != nil {
		return nil, nil, err
	}
	m := &clustering{subject: &subject{g, o}, net: net, algorithm: findAlgorithm(o.Algorithm)}
	counts := d.bySlot(net)
	cores, err := m.runTrials(ctx, evidence.Search{Present: past.resolution(""), Counts: counts})
	if err != nil {
		return nil, nil, err
	}
	events, err := m.agree(ctx, past, cores)
	if err == nil {
		m.scoreLabels(counts)
	}
	return m, events, err
}

// runTrials runs the trials of a full run. Under consensus in rounds it returns their cores.
func (m *clustering) runTrials(ctx context.Context, search evidence.Search) (cores *rounds.Cores, err error) {
	o, net := m.options, m.net.Graph
	resolutions, err := drawResolutions(ctx, net, o, search)
	if err != nil {
		return nil, err
	}
	run := &trialRun{options: o}
	if o.inRounds() {
		if cores, err = run.inRounds(ctx, net, resolutions); err == nil {
			m.trials = cores.Trials.Expand(cores.Of)
		}
	} else {
		m.trials = ensemble.New(net.N(), o.Trials)
		err = run.fill(ctx, newTrialSet(net, o, stagePlain, resolutions, m.known()), m.trials, 0)
		m.trials.Share()
	}
	if err != nil {
		return nil, err
	}
	m.remoteTrials, m.runnerFault = run.remote, run.runnerFault
	m.history = history{
		Size: m.graph.Nodes() + m.graph.Edges(), Weight: net.Total, Quality: m.quality(), Scored: true,
		Warning: joinWarnings([]string{run.warning(), m.commonKnown()}),
	}
	return cores, nil
}

func admit(g *Graph, o Options) error {
	if o.Consensus == "recursive" && g.Nodes() > recursive.MaxNodes {
		return &SizeError{
			Method: "consensus: recursive", Faster: "consensus: ccd", Nodes: g.Nodes(), Edges: g.Edges(),
			MaxNodes: recursive.MaxNodes,
		}
	}
	return findAlgorithm(o.Algorithm).admit(g.Nodes(), g.Edges())
}

// agree builds the consensus of m's trials. cores is nil unless they are in rounds.
func (m *clustering) agree(ctx context.Context, past Past, cores *rounds.Cores) ([]Event, error) {
	o := m.options
	used, err := m.judge()
	if err != nil {
		return nil, err
	}
	hashes := m.net.hashes(m.graph, o.Seed)
	s := m.settings(used, used)
	given := func() ([]int32, error) { return nil, nil }
	switch m.inEffect(o).consensus() {
	case "rounds":
		s.Kept = m.roundSettings().Kept(m.net.Graph, m.trials, used)
		given = func() ([]int32, error) { return m.mergeInRounds(ctx, cores, s.Kept, past) }
	case "recursive":
		given = func() ([]int32, error) { return m.recursiveBlocks(ctx, used) }
	default:
		if s.Kept, err = consensus.Prune(ctx, m.trials, hashes, used, o.Prune, o.threads()); err != nil {
			return nil, err
		}
	}
	c := consensus.New(m.net.Graph, m.trials, hashes, slices.Clone(m.net.node), s)
	// Finding the blocks mostly takes one thread, and the probe does not need them.
	err = parallel.Do(ctx, o.threads(),
		func() (err error) { c.Given, err = given(); return err },
		func() error { return c.ProbeAll(ctx) })
	if err != nil {
		return nil, err
	}
	m.consensus = c

	old := past.forIdentity(func(slot int32) int32 { return m.net.node[slot] })
	events, err := c.Build(ctx, old)
	if err != nil {
		return nil, err
	}
	if m.copyLabels(); old.Next == 1 {
		// With nothing before them, the first communities are no news.
		events = nil
	}
	return exportEvents(events), nil
}

// scoreLabels notes their evidence. A node that is in no community counts as one of its own.
func (m *clustering) scoreLabels(counts evidence.Counts) {
	labels, first := csr.Identity(nil, m.net.N()), map[int64]int32{}
	for slot := range labels {
		if id := m.consensus.Label(int32(slot)).Community; id > 0 {
			if _, met := first[id]; !met {
				first[id] = int32(slot)
			}
			labels[slot] = first[id]
		}
	}
	m.history.Evidence, m.history.Cut = evidence.Score(m.net.Graph, counts, labels)
}

func (m *clustering) known() []int32 {
	if !m.algorithm.known {
		return nil
	}
	return m.net.known(m.graph)
}

func (m *clustering) settings(used, kept []int) consensus.Settings {
	o := m.options
	s := consensus.Settings{
		Used: used, Kept: kept, Threshold: o.Threshold, Jitter: o.Jitter, OutlierGamma: o.OutlierGamma,
		Outliers: consensus.Strategy(o.Outliers), Known: m.known(), Threads: o.threads(),
		Scattered: m.algorithm.scattered || o.Groups > 0, Rounds: m.inEffect(o).inRounds(), Resolution: m.resolution(),
	}
	if !m.algorithm.unprobed {
		s.Rule = m.algorithm.rule
	}
	return s
}

// resolutions returns each trial's resolution.
func (m *clustering) resolutions() []float64 {
	var list []float64
	for _, t := range m.trials.Trials {
		list = append(list, t.Resolution)
	}
	return list
}

// resolution returns the middle of the trials' resolutions.
func (m *clustering) resolution() float64 {
	list := m.resolutions()
	return (slices.Min(list) + slices.Max(list)) / 2
}

func (m *clustering) resolutionByPart() map[string]float64 {
	return map[string]float64{"": m.resolution()}
}

// recursiveBlocks reruns the used trials on their own co-occurrences until they agree.
func (m *clustering) recursiveBlocks(ctx context.Context, used []int) ([]int32, error) {
	o := m.options
	set := newTrialSet(nil, o, stagePlain, nil, m.known())
	first := make([][]int32, len(used))
	for k, t := range used {
		first[k] = m.trials.Column(t)
		next := int32(len(m.trials.Trials[t].Totals))
		for i, label := range first[k] {
			if label == ensemble.Alone {
				first[k][i] = next
				next++
			}
		}
		csr.Compact(first[k])
	}
	rerun := func(ctx context.Context, g *csr.Graph, round int) ([][]int32, error) {
		if err := m.algorithm.admit(g.N(), g.Edges()); err != nil {
			return nil, fmt.Errorf("on the graph of co-occurrences that consensus: recursive builds, %w", err)
		}
		again := make([][]int32, len(used))
		return again, parallel.Each(ctx, o.threads(), len(used), func(_, k int) error {
			rng := newRand(o.Seed, streamRecursive, uint64(round), k)
			result, err := set.run(ctx, g, m.trials.Trials[used[k]].Resolution, rng)
			again[k] = result.Labels
			return err
		})
	}
	return recursive.Blocks(ctx, first, o.Threshold, rerun)
}
