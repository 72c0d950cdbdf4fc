package consensus

import (
	"context"
	"maps"
	"math/rand/v2"
	"slices"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/identity"
	"ccdsync/engine/internal/method"
	"ccdsync/engine/internal/parallel"
)

// AddNode makes room for a node that the graph and the trials have gained.
func (c *Consensus) AddNode(hash uint64, rank int32) {
	c.hash, c.rank, c.community = append(c.hash, hash), append(c.rank, rank), append(c.community, unassigned)
	c.block, c.runnerUp = append(c.block, nil), append(c.runnerUp, 0)
	c.percent, c.mark = append(c.percent, 0), append(c.mark, 0)
	c.own, c.torn, c.isolated = append(c.own, 0), append(c.torn, 0), append(c.isolated, false)
	c.position = append(c.position, 0)
	if c.probed.moves != nil {
		c.probed.moves = append(c.probed.moves, nil)
	}
}

// Change is what happened to the graph.
type Change struct {
	Edits          []csr.Edit
	Added, Removed []int32
	Rand           *rand.Rand
	// moved are the nodes whose label changed in any trial.
	moved []int32
}

// Outcome is what happened to the labels.
type Outcome struct {
	// Before has the old label of each node whose label changed.
	Before map[int32]Label
	// Communities are those whose figures may have changed, or that are gone.
	Communities []int64
	Events      []identity.Event
}

// Update revises the labels around a change. It calls updateTrials, which lets the trials follow the
// change and returns the nodes that moved in any. Merged blocks need no trials to move, and do so meanwhile.
func (c *Consensus) Update(ctx context.Context, ch Change, updateTrials func() ([]int32, error)) (Outcome, error) {
	for _, e := range ch.Edits {
		a, b := c.community[e.A], c.community[e.B]
		cut := e.Change
		if a == b {
			cut = 0
		}
		c.adjust(a, method.Totals{Vol: e.Change, Cut: cut, Skew: e.Skew})
		c.adjust(b, method.Totals{Vol: e.Change, Cut: cut, Skew: -e.Skew})
	}
	var moved []int32
	var f *follower
	steps := []func() error{func() (err error) { moved, err = updateTrials(); return err }}
	if c.merged {
		steps = append(steps, func() (err error) { f, err = c.follow(ctx, ch); return err })
	}
	if err := parallel.Do(ctx, c.Threads, steps...); err != nil {
		return Outcome{}, err
	}
	ch.moved = moved
	stale := ch.touched()
	for _, node := range ch.moved {
		stale = append(stale, c.g.Columns(node)...)
	}
	stale = c.distinct(stale)
	changed, err := c.probe(ctx, stale)
	if err != nil {
		return Outcome{}, err
	}
	var out Outcome
	if c.merged {
		out, err = f.finish(ctx, stale, slices.Concat(moved, changed))
	} else {
		out, err = c.relabelReached(ctx, ch, stale, changed)
	}
	out.Communities = c.affected(ch.Edits, out.Before)
	return out, err
}

// touched lists, with repeats, the nodes that came, went, moved in a trial or had an edge changed.
func (ch Change) touched() []int32 {
	nodes := slices.Concat(ch.Added, ch.Removed, ch.moved)
	for _, e := range ch.Edits {
		nodes = append(nodes, e.A, e.B)
	}
	return nodes
}

// relabelReached forms the blocks anew in every community that a change reached.
// The stale nodes were probed again, and for the changed ones that made a difference.
func (c *Consensus) relabelReached(ctx context.Context, ch Change, stale, changed []int32) (Outcome, error) {
	seeds := ch.touched()
	for _, node := range ch.moved {
		for _, j := range c.g.Columns(node) {
			// The move may bring a single a new host, or two communities together.
			if c.block[j] == nil || (c.community[j] != c.community[node] && c.agree(node, j)) {
				seeds = append(seeds, j)
			}
		}
	}
	for _, node := range stale {
		if c.torn[node] != c.own[node] && (c.Rounds || c.own[node] != min(c.torn[node], c.percent[node])) {
			seeds = append(seeds, node)
		}
	}
	region, sizes := c.regionOf(append(seeds, changed...))

	before := make([]Label, len(region))
	for k, node := range region {
		before[k] = c.Label(node)
	}
	for _, node := range ch.Removed {
		c.book(node, -1)
		c.move(node, unassigned)
		c.block[node], c.runnerUp[node], c.percent[node], c.mark[node] = nil, 0, 0, 1
	}
	remaining := slices.DeleteFunc(slices.Clone(region), func(node int32) bool { return c.mark[node] != 0 })
	for _, node := range ch.Removed {
		c.mark[node] = 0
	}
	past := identity.Past{Of: func(node int32) int64 { return c.community[node] }, Sizes: sizes, Next: c.NextID}
	events, err := c.relabel(ctx, remaining, past)
	if err != nil {
		return Outcome{}, err
	}
	out := Outcome{Before: map[int32]Label{}, Events: events}
	for k, node := range region {
		if c.Label(node) != before[k] {
			out.Before[node] = before[k]
		}
	}
	c.replaceDeadRunnersUp(sizes, out.Before)
	return out, nil
}

// distinct removes the repeats from nodes, in place, and sorts them.
func (c *Consensus) distinct(nodes []int32) []int32 {
	kept := nodes[:0]
	for _, node := range nodes {
		if c.mark[node] == 0 {
			c.mark[node], kept = 1, append(kept, node)
		}
	}
	for _, node := range kept {
		c.mark[node] = 0
	}
	slices.Sort(kept)
	return kept
}

// regionOf returns the seeds with all their fellow members, and the sizes of their communities.
func (c *Consensus) regionOf(seeds []int32) ([]int32, map[int64]int) {
	sizes := map[int64]int{}
	var region []int32
	for _, node := range c.distinct(seeds) {
		if id := c.community[node]; id <= outlierGroup {
			region = append(region, node)
		} else if _, seen := sizes[id]; !seen {
			members := c.communities[id].members
			sizes[id], region = len(members), append(region, members...)
		}
	}
	return region, sizes
}

// replaceDeadRunnersUp looks again at nodes outside the region whose runner-up is gone.
func (c *Consensus) replaceDeadRunnersUp(sizes map[int64]int, before map[int32]Label) {
	dead := maps.Clone(sizes)
	maps.DeleteFunc(dead, func(id int64, _ int) bool { return c.communities[id] != nil })
	if len(dead) == 0 {
		return
	}
	sc := &c.scratch[0]
	for i, id := range c.runnerUp {
		if id == 0 || dead[id] == 0 {
			continue
		}
		node := int32(i)
		if _, noted := before[node]; !noted {
			before[node] = c.Label(node)
		}
		sc.row = c.probed.row(node, sc.row)
		if c.block[node] != nil {
			c.runnerUp[node] = c.usualDestination(node, c.g.Columns(node), 0, sc)
		} else {
			_, c.runnerUp[node] = c.measureSingle(node, sc)
		}
	}
}

// affected lists the communities that lost or gained an edge, a node or some γ.
func (c *Consensus) affected(edits []csr.Edit, before map[int32]Label) []int64 {
	// The conductance of a dominant community depends on the rest of the graph.
	ids := []int64{c.dominant}
	c.findDominant()
	ids = append(ids, c.dominant)
	for _, e := range edits {
		ids = append(ids, c.community[e.A], c.community[e.B])
	}
	for node, old := range before {
		ids = append(ids, old.Community, c.community[node])
	}
	slices.Sort(ids)
	return slices.DeleteFunc(slices.Compact(ids), func(id int64) bool { return id == unassigned })
}
