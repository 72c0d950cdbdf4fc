package engine

import (
	"context"
	"slices"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/levels"
)

// splitTrials is how many trials decide each split. With as many as at the top, each level would cost as much as that.
const splitTrials = 8

// newTree returns the model's levels, as yet empty.
func (m *Model) newTree() *levels.Tree {
	return levels.New(treeSource{m.result}, m.treeSettings())
}

func (m *Model) treeSettings() levels.Settings {
	o := DefaultOptions()
	o.Trials, o.Workers, o.Seed = splitTrials, 1, m.options.Seed
	return levels.Settings{MaxSize: m.options.MaxSize, Threads: m.options.threads(), Cluster: o.communitiesOf}
}

// communitiesOf is consensus in rounds with nothing else: no γ, no ids and no test for noise.
func (o Options) communitiesOf(ctx context.Context, g *csr.Graph, resolution float64) ([]int32, error) {
	cores, err := (&trialRun{options: o}).inRounds(ctx, g, slices.Repeat([]float64{resolution}, o.Trials))
	if err != nil {
		return nil, err
	}
	m := &clustering{subject: &subject{options: o}, net: &network{Graph: g}, trials: cores.Trials}
	kept := m.roundSettings().Kept(m.net.Graph, m.trials, m.trials.All())
	return m.mergeInRounds(ctx, cores, kept, Past{})
}

// withLevels returns the model for the result of a full run, and adds the events of its levels to those of that run.
func withLevels(ctx context.Context, s *subject, r result, past Past, events []Event) (*Model, []Event, error) {
	m := newModel(s, r)
	if s.options.MaxSize == 0 {
		return m, events, nil
	}
	m.tree = m.newTree()
	more, err := m.tree.Build(ctx, s.graph.Len(), levels.Past{
		Paths: past.Paths, Keep: past.Resume && past.MaxSize == s.options.MaxSize, Review: past.outdated,
	})
	if err != nil {
		s.graph.detach(m)
		return nil, nil, err
	}
	return m, append(events, exportEvents(more)...), nil
}

// RestorePaths builds the levels again from a path for each node, such as it had before a reload. The communities
// in those paths stay as far as they still may, with their ids. The change has no events.
func (m *Model) RestorePaths(ctx context.Context, paths [][]int64) (Change, error) {
	old, tree := m.tree, m.newTree()
	if _, err := tree.Build(ctx, m.graph.Len(), levels.Past{Paths: paths, Keep: true}); err != nil {
		return Change{}, err
	}
	m.tree = tree
	change := Change{Communities: distinct(slices.Concat(old.IDs(), tree.IDs(), m.result.communityIDs()))}
	for node := range m.graph.Len() {
		leader := m.result.bound().leader(int32(node))
		if m.graph.Live(node) && !slices.Equal(old.Path(leader), tree.Path(leader)) {
			change.Nodes = append(change.Nodes, node)
		}
	}
	change.Stored = change.Nodes
	return change, nil
}

// updateWithLevels is Update for a model that has a tree.
func (m *Model) updateWithLevels(ctx context.Context, d Delta) (Change, error) {
	g := m.graph
	var removed, relinked []int
	for _, key := range d.Removed {
		if node, ok := g.Find(key); ok {
			removed = append(removed, node)
			for l := range g.links(int32(node)) {
				relinked = append(relinked, int(l.node))
			}
		}
	}
	change, err := m.result.update(ctx, d, func() { g.reserveFor(m) })
	if err != nil {
		return Change{}, err
	}
	for _, a := range d.Arcs {
		from, hasFrom := g.Find(a.From)
		if to, hasTo := g.Find(a.To); hasFrom && hasTo {
			relinked = append(relinked, from, to)
		}
	}
	c := levels.Change{Len: g.Len(), Relinked: m.membersBehind(slices.Concat(relinked, change.Relinked))}
	draw := uint64(g.Edges())
	for _, node := range c.Relinked {
		draw += nodeHash(g.keys[node], 0)
	}
	c.Rand = newRand(m.options.Seed, streamLevels, draw, 0)
	for _, node := range slices.Concat(removed, change.Nodes) {
		c.Relabelled = append(c.Relabelled, int32(node))
	}
	m.tree.Settings = m.treeSettings()
	outcome, err := m.tree.Follow(ctx, c)
	below := Change{Communities: outcome.Communities, Events: exportEvents(outcome.Events)}
	below.Nodes = g.living(m.result.bound().withFollowers(outcome.Nodes))
	below.Stored = below.Nodes
	return change.And(below), err
}

// membersBehind returns those of some nodes that are members, and the members that the items among them join.
func (m *Model) membersBehind(nodes []int) []int32 {
	var members []int32
	for _, node := range distinct(nodes) {
		if !m.graph.Item(node) {
			members = append(members, m.result.bound().leader(int32(node)))
			continue
		}
		for net := range m.result.networks(node) {
			members = append(members, levels.Through(net, int32(node))...)
		}
	}
	return distinct(members)
}

// Path returns a member's communities from the top down: its Label's, and then each smaller one.
// It is nil for an item or a deleted node, and without Options.MaxSize. It must not be changed.
func (m *Model) Path(node int) []int64 {
	if m.tree == nil || !m.graph.Live(node) || m.graph.Item(node) {
		return nil
	}
	if path := m.tree.Path(m.result.bound().leader(int32(node))); path != nil {
		return path
	}
	return []int64{m.Label(node).Community}
}

// Children lists the communities directly inside one, largest first.
func (m *Model) Children(id int64) []Community {
	if m.tree == nil {
		return nil
	}
	return m.describe(m.tree.Children(id))
}

// AllCommunities is [Model.Communities] for every level.
func (m *Model) AllCommunities() []Community {
	if m.tree == nil {
		return m.Communities()
	}
	return m.describe(append(m.result.communityIDs(), m.tree.IDs()...))
}

// below returns a community's place in the tree, and whether it is one below the top.
func (m *Model) below(id int64) (levels.Figures, bool) {
	if m.tree == nil {
		return levels.Figures{}, false
	}
	return m.tree.Figures(id)
}
