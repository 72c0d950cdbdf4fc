package consensus

import (
	"cmp"
	"context"
	"slices"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/ensemble"
	"ccdsync/engine/internal/parallel"
)

// scatteredPivots is how many pivots may gather nodes from anywhere. Each costs
// a scan of the graph, so the later ones, which are fragments, grow along edges.
const scatteredPivots = 256

// Blocks numbers the blocks of a whole graph from 0, and counts them. Each single is one.
func Blocks(g *csr.Graph, e *ensemble.Ensemble, hash []uint64, kept []int, threshold float64) ([]int32, int) {
	n := g.N()
	c := &Consensus{
		Settings: Settings{Kept: kept}, g: g, e: e, hash: hash, need: atLeast(threshold, len(kept)),
		block: make([]*block, n), mark: make([]int32, n),
	}
	labels := csr.Identity(nil, n)
	blocks, _ := c.findBlocks(labels)
	for _, members := range blocks {
		for _, node := range members {
			labels[node] = members[0]
		}
	}
	return labels, csr.Compact(labels)
}

// findBlocks divides a region into blocks and singles. A block grows from its
// pivot along edges, through the free nodes that enough trials put with the
// pivot. That keeps it connected, and looks at each edge once, where a search of
// the pivot's communities is quadratic on a graph with no structure.
func (c *Consensus) findBlocks(region []int32) (blocks [][]int32, singles []int32) {
	if c.merged {
		return c.givenBlocks()
	}
	const free = 1
	pivots := make([]int32, 0, len(region))
	for _, node := range region {
		c.block[node] = nil
		if c.e.Row(node)[0] == ensemble.Alone {
			singles = append(singles, node)
			continue
		}
		c.mark[node] = free
		pivots = append(pivots, node)
	}
	pivots = c.typicalFirst(pivots)
	taken := make([]int32, 0, len(pivots))
	claim := func(pivot int32, candidates []int32) {
		for _, node := range candidates {
			if c.mark[node] == free && !c.pinned(node) && c.agree(pivot, node) {
				c.mark[node] = 0
				taken = append(taken, node)
			}
		}
	}
	grown := 0
	grow := func(seeds, others []int32) {
		pivot, first := seeds[0], len(taken)
		for _, node := range seeds {
			c.mark[node] = 0
			taken = append(taken, node)
		}
		if grown++; c.Scattered && grown <= scatteredPivots {
			claim(pivot, others)
		} else {
			for next := first; next < len(taken); next++ {
				claim(pivot, c.g.Columns(taken[next]))
			}
		}
		if members := slices.Clip(taken[first:]); len(members) > 1 {
			blocks = append(blocks, members)
		} else {
			singles = append(singles, pivot)
		}
	}
	for _, seeds := range c.pinnedGroups(pivots) {
		grow(seeds, pivots)
	}
	for at, pivot := range pivots {
		if c.mark[pivot] == free {
			grow(pivots[at:at+1], pivots[at:])
		}
	}
	return blocks, singles
}

// givenBlocks divides the whole graph as Given does.
func (c *Consensus) givenBlocks() (blocks [][]int32, singles []int32) {
	k := csr.Compact(c.Given)
	groups := csr.Group(c.Given, k)
	for label := range int32(k) {
		if members := slices.Clip(groups.Of(label)); len(members) > 1 {
			blocks = append(blocks, members)
		} else {
			singles = append(singles, members...)
		}
	}
	return blocks, singles
}

func (c *Consensus) pinned(node int32) bool { return c.Known != nil && c.Known[node] >= 0 }

// pinnedGroups returns the nodes of each known label. They start a block
// together, however far apart they are, and join no other.
func (c *Consensus) pinnedGroups(nodes []int32) [][]int32 {
	if c.Known == nil {
		return nil
	}
	var groups [][]int32
	index := map[int32]int{}
	for _, node := range nodes {
		if !c.pinned(node) {
			continue
		}
		at, ok := index[c.Known[node]]
		if !ok {
			at, index[c.Known[node]] = len(groups), len(groups)
			groups = append(groups, nil)
		}
		groups[at] = append(groups[at], node)
	}
	return groups
}

// agree reports whether two nodes may share a block.
func (c *Consensus) agree(a, b int32) bool {
	if c.Given != nil {
		return c.Given[a] == c.Given[b]
	}
	return agreement(c.e.Row(a), c.e.Row(b), c.Kept) >= c.need
}

// typicalFirst sorts nodes by how many of them share their labels in the kept
// trials, or on a contracted graph by how much volume does. Ties go by hash, so
// that no order of keys or of input is favoured.
func (c *Consensus) typicalFirst(nodes []int32) []int32 {
	type kind struct {
		id     int32
		weight float64
		hash   uint64
	}
	var kinds []kind
	index := map[uint64]int32{}
	kindOf := make([]int32, len(nodes))
	for k, node := range nodes {
		sig := signature(c.e.Row(node), c.Kept)
		id, ok := index[sig]
		if !ok {
			id = int32(len(kinds))
			index[sig], kinds = id, append(kinds, kind{id: id})
		}
		kindOf[k] = id
		if c.g.Inside == nil {
			kinds[id].weight++
		} else {
			kinds[id].weight += c.g.Deg[node]
		}
		kinds[id].hash = max(kinds[id].hash, c.hash[node])
	}
	groups := csr.Group(kindOf, len(kinds))
	slices.SortFunc(kinds, func(x, y kind) int {
		return cmp.Or(cmp.Compare(y.weight, x.weight), cmp.Compare(x.hash, y.hash))
	})
	sorted := kindOf[:0]
	for _, k := range kinds {
		for _, at := range groups.Of(k.id) {
			sorted = append(sorted, nodes[at])
		}
	}
	return sorted
}

// describe gives each block its profiles.
func (c *Consensus) describe(ctx context.Context, blocks [][]int32) error {
	return parallel.Over(ctx, c.Threads, blocks, func(thread int, members []int32) {
		sc := &c.scratch[thread]
		slices.Sort(members)
		b := &block{probed: c.probed.profile(members, sc)}
		if c.Outliers == Incorporate {
			b.firm = c.firm.profile(members, sc)
		}
		for _, node := range members {
			c.block[node] = b
		}
	})
}
