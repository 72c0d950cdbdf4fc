package consensus

import (
	"cmp"
	"context"
	"math"
	"slices"

	"ccdsync/engine/internal/identity"
	"ccdsync/engine/internal/parallel"
)

// relabel finds the communities of a region, names them and measures γ. The
// region is made of whole communities, whose probes are current.
func (c *Consensus) relabel(ctx context.Context, region []int32, past identity.Past) ([]identity.Event, error) {
	for _, node := range region {
		c.book(node, -1)
	}
	blocks, singles := c.findBlocks(region)
	if err := c.describe(ctx, blocks); err != nil {
		return nil, err
	}
	groups, err := c.placeSingles(ctx, blocks, singles)
	if err != nil {
		return nil, err
	}
	c.largestFirst(groups)
	var events []identity.Event
	c.NextID, events = identity.Assign(groups, past)
	for _, g := range groups {
		for _, node := range g.Nodes {
			c.move(node, g.ID)
		}
	}
	if c.Outliers == Group {
		for _, node := range singles {
			c.move(node, outlierGroup)
		}
	}
	if err := c.measure(ctx, region, blocks); err != nil {
		return nil, err
	}
	for _, node := range region {
		c.book(node, 1)
	}
	return events, nil
}

// placeSingles returns the communities that the strategy makes of the blocks,
// but for the outlier group.
func (c *Consensus) placeSingles(ctx context.Context, blocks [][]int32, singles []int32) ([]identity.Group, error) {
	groups := make([]identity.Group, len(blocks))
	for k, members := range blocks {
		groups[k].Nodes = members
	}
	switch c.Outliers {
	case Highlight:
		for k := range singles {
			groups = append(groups, identity.Group{Nodes: singles[k : k+1 : k+1]})
		}
	case Incorporate:
		return c.incorporate(ctx, groups, singles)
	}
	return groups, nil
}

// incorporate joins each single to its host. A host may be a single with a host
// of its own; singles that only lead to each other form a community.
func (c *Consensus) incorporate(
	ctx context.Context, groups []identity.Group, singles []int32,
) ([]identity.Group, error) {
	// A mark is 1 + the group of a placed node, -1 - the index of a waiting
	// single, or 0 outside the region.
	for k, node := range singles {
		c.mark[node] = int32(-1 - k)
	}
	hosts := make([]int32, len(singles))
	err := parallel.Over(ctx, c.Threads, singles, func(thread int, node int32) {
		hosts[-1-c.mark[node]] = c.host(node, &c.scratch[thread])
	})
	if err != nil {
		return nil, err
	}
	for k, g := range groups {
		for _, node := range g.Nodes {
			c.mark[node] = int32(1 + k)
		}
	}
	const onPath = math.MinInt32
	joined := map[int64]int{}
	var path []int32
	for _, node := range singles {
		for path = path[:0]; c.mark[node] < 0 && c.mark[node] != onPath; {
			host := hosts[-1-c.mark[node]]
			c.mark[node], path = onPath, append(path, node)
			node = host
		}
		k := int(c.mark[node]) - 1
		switch c.mark[node] {
		case onPath:
			k, groups = len(groups), append(groups, identity.Group{})
		case 0:
			var ok bool
			if k, ok = joined[c.community[node]]; !ok {
				k, joined[c.community[node]] = len(groups), len(groups)
				groups = append(groups, identity.Group{ID: c.community[node]})
			}
		}
		groups[k].Nodes = append(groups[k].Nodes, path...)
		for _, member := range path {
			c.mark[member] = int32(1 + k)
		}
	}
	for _, g := range groups {
		for _, node := range g.Nodes {
			c.mark[node] = 0
		}
	}
	return groups, nil
}

// host returns a neighbour in the block that a single co-occurs with most, or
// the single itself if it is never with any, or its label is known.
func (c *Consensus) host(node int32, sc *scratch) int32 {
	if c.pinned(node) {
		return node
	}
	sc.row = c.firm.row(node, sc.row)
	host, most := node, 0.0
	for _, j := range c.g.Columns(node) {
		a := c.affinity(&c.firm, sc.row, j, sc)
		if a > most || (a == most && a > 0 && c.hash[j]^c.hash[node] > c.hash[host]^c.hash[node]) {
			host, most = j, a
		}
	}
	return host
}

// largestFirst is the order in which communities get fresh ids.
func (c *Consensus) largestFirst(groups []identity.Group) {
	for _, g := range groups {
		for k, node := range g.Nodes {
			if c.rank[node] < c.rank[g.Nodes[0]] {
				g.Nodes[0], g.Nodes[k] = node, g.Nodes[0]
			}
		}
	}
	slices.SortFunc(groups, func(x, y identity.Group) int {
		return cmp.Or(len(y.Nodes)-len(x.Nodes), int(c.rank[x.Nodes[0]]-c.rank[y.Nodes[0]]))
	})
}
