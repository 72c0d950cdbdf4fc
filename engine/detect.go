package engine

import (
	"context"
	"fmt"
	"slices"

	"ccdsync/engine/internal/consensus"
	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/ensemble"
	"ccdsync/engine/internal/identity"
	"ccdsync/engine/internal/parallel"
	"ccdsync/engine/internal/recursive"
	"ccdsync/engine/internal/rounds"
)

// Past holds the community ids of an earlier run.
type Past struct {
	// Communities has the old id of each node of the new graph, or 0. It may be nil.
	Communities []int64
	// Sizes has the old size of each community, for reporting those that died. It may be nil.
	Sizes map[int64]int
	// NextID is the least id that was never used, or 0 if that is not known.
	NextID int64
	// Resume has consensus in rounds start from Communities, so that nodes move
	// only where that improves the result. Otherwise only the ids carry over.
	Resume bool
}

// of returns a node's old id, or 0.
func (p Past) of(node int32) int64 {
	if p.Communities == nil || p.Communities[node] > maxID {
		return 0
	}
	return max(p.Communities[node], 0)
}

// maxID keeps ids exact in JSON. Anything above it was not written by us.
const maxID = 1<<53 - 1

// Detect finds the communities of g, and numbers them from 1, largest first.
// Updating the model changes g. Any other model of g then goes on with a copy.
func Detect(ctx context.Context, g *Graph, o Options) (*Model, error) {
	m, _, err := Continue(ctx, g, o, Past{})
	return m, err
}

// Continue is [Detect] with stable ids: each community takes the id of the old
// one that it overlaps most, one to one, and no retired id is used again.
func Continue(ctx context.Context, g *Graph, o Options, past Past) (*Model, []Event, error) {
	if err := o.Validate(); err != nil {
		return nil, nil, err
	}
	if past.Communities != nil && len(past.Communities) != g.Len() {
		return nil, nil, fmt.Errorf("the past has %d nodes and the graph %d: get it with Model.Past",
			len(past.Communities), g.Len())
	}
	if err := admit(g, o); err != nil {
		return nil, nil, err
	}
	g, past, err := inKeyOrder(g, past)
	if err != nil {
		return nil, nil, err
	}
	m, cores, err := firstTrials(ctx, g, o)
	if err != nil {
		return nil, nil, err
	}
	if err := m.measureChance(ctx); err != nil {
		return nil, nil, err
	}
	events, err := m.agree(ctx, past, cores)
	if err != nil {
		return nil, nil, err
	}
	g.attach(m)
	return m, events, nil
}

// firstTrials returns a model of g that has trials, but no consensus yet.
func firstTrials(ctx context.Context, g *Graph, o Options) (*Model, *rounds.Cores, error) {
	net := newNetwork(g, o.Directed, 0)
	if err := net.renumber(ctx, o.Trials); err != nil {
		return nil, nil, err
	}
	m := &Model{graph: g, net: net, options: o, algorithm: findAlgorithm(o.Algorithm)}
	cores, err := m.runTrials(ctx)
	return m, cores, err
}

// runTrials runs the trials of a full run. Under consensus in rounds it returns their cores.
func (m *Model) runTrials(ctx context.Context) (cores *rounds.Cores, err error) {
	o, net := m.options, m.net.Graph
	resolutions, err := drawResolutions(ctx, net, o)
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
	}
	if err != nil {
		return nil, err
	}
	m.remoteTrials, m.runnerFault = run.remote, run.runnerFault
	m.history = history{
		Size: m.graph.Nodes() + m.graph.Edges(), Weight: net.Total, Quality: m.quality(), Warning: run.warning(),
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

// inKeyOrder copies a graph that updates have put out of order, since a full
// run must not depend on the order in which nodes arrived.
func inKeyOrder(g *Graph, past Past) (*Graph, Past, error) {
	if g.sorted == g.Len() && g.Nodes() == g.Len() {
		return g, past, nil
	}
	sorted, err := g.With()
	if err != nil || past.Communities == nil {
		return sorted, past, err
	}
	was, _ := g.match(sorted)
	ids := make([]int64, len(was))
	for node, old := range was {
		ids[node] = past.Communities[old]
	}
	past.Communities = ids
	return sorted, past, nil
}

// agree builds the consensus of m's trials. cores is nil unless they are in rounds.
func (m *Model) agree(ctx context.Context, past Past, cores *rounds.Cores) ([]Event, error) {
	o := m.options
	used, err := m.judge()
	if err != nil {
		return nil, err
	}
	hashes := m.net.hashes(m.graph, o.Seed)
	s := m.settings(used, used)
	switch m.inEffect(o).consensus() {
	case "rounds":
		s.Kept, s.Given, err = m.mergeInRounds(ctx, cores, used, past)
	case "recursive":
		s.Given, err = m.recursiveBlocks(ctx, used)
	default:
		s.Kept, err = consensus.Prune(ctx, m.trials, hashes, used, o.Prune, o.threads())
	}
	if err != nil {
		return nil, err
	}
	m.consensus = consensus.New(m.net.Graph, m.trials, hashes, slices.Clone(m.net.node), s)

	old := identity.Past{Sizes: past.Sizes, Next: min(max(past.NextID, 1), maxID), Of: func(slot int32) int64 {
		return past.of(m.net.node[slot])
	}}
	for slot := range int32(m.graph.Len()) {
		old.Next = max(old.Next, old.Of(slot)+1)
	}
	events, err := m.consensus.Build(ctx, old)
	if old.Next == 1 {
		// With nothing before them, the first communities are no news.
		events = nil
	}
	if err != nil {
		return nil, err
	}
	return exportEvents(events), m.refuseNoise()
}

func (m *Model) known() []int32 {
	if !m.algorithm.known {
		return nil
	}
	return m.net.known(m.graph)
}

func (m *Model) settings(used, kept []int) consensus.Settings {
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
func (m *Model) resolutions() []float64 {
	var list []float64
	for _, t := range m.trials.Trials {
		list = append(list, t.Resolution)
	}
	return list
}

// resolution returns the middle of the trials' resolutions.
func (m *Model) resolution() float64 {
	list := m.resolutions()
	return (slices.Min(list) + slices.Max(list)) / 2
}

// recursiveBlocks reruns the used trials on their own co-occurrences until they agree.
func (m *Model) recursiveBlocks(ctx context.Context, used []int) ([]int32, error) {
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

// Past returns m's ids, for a run on g.
func (m *Model) Past(g *Graph) Past {
	past := Past{Communities: make([]int64, g.Len()), Sizes: map[int64]int{}, NextID: m.NextID()}
	was, _ := m.graph.match(g)
	for node, old := range was {
		if old >= 0 {
			past.Communities[node] = m.Label(int(old)).Community
		}
	}
	for _, id := range m.consensus.IDs() {
		if size, _, _ := m.consensus.Community(id); id > 0 && size > 1 {
			past.Sizes[id] = size
		}
	}
	return past
}
