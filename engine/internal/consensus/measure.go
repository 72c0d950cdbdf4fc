package consensus

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"

	"ccdsync/engine/internal/ensemble"
	"ccdsync/engine/internal/parallel"
)

// sought is the runner-up of a node that leaves its community, but for no neighbour's community.
const sought = -1

// measure sets γ and the runner-up of the nodes of a region.
func (c *Consensus) measure(ctx context.Context, region []int32, blocks [][]int32) error {
	err := parallel.Over(ctx, c.Threads, region, func(thread int, node int32) {
		sc := &c.scratch[thread]
		sc.row = c.probed.row(node, sc.row)
		var together float64
		if b := c.block[node]; b != nil {
			together = c.togetherWith(b, sc.row)
			c.runnerUp[node] = c.usualDestination(node, c.g.Columns(node), sought, sc)
		} else {
			together, c.runnerUp[node] = c.measureSingle(node, sc)
		}
		c.percent[node] = uint8(math.Round(100 * (1 - together)))
		if c.Rounds {
			// γ is never below own γ. The paper's method keeps its γ, so there own γ gives way.
			c.percent[node] = max(c.percent[node], c.torn[node])
		}
		c.own[node], c.isolated[node] = min(c.torn[node], c.percent[node]), c.g.Len(node) == 0
	})
	if err != nil {
		return err
	}
	return parallel.Over(ctx, c.Threads, blocks, func(thread int, members []int32) {
		c.followFellows(members, &c.scratch[thread])
	})
}

// togetherWith returns how often a member, whose probed row is given, is with its block.
//
// The paper takes the mean over its fellow members. A merged block has taken in
// the nodes and groups that waver, and they would raise the γ of all the others.
// There it is the share of samples in which the node is with the bulk of the block.
func (c *Consensus) togetherWith(b *block, row []int32) float64 {
	samples := len(row)
	if c.merged {
		return float64(ensemble.Matches(row, b.probed.lead)) / float64(samples)
	}
	return float64(b.probed.overlap(row)-samples) / float64(samples*(b.probed.size-1))
}

// measureSingle returns the highest co-occurrence of a single with a
// neighbouring block, and the best community among them that is not its own.
func (c *Consensus) measureSingle(node int32, sc *scratch) (together float64, runnerUp int64) {
	second := 0.0
	for _, j := range c.g.Columns(node) {
		a, id := c.affinity(&c.probed, sc.row, j, sc), c.community[j]
		together = max(together, a)
		if id != c.community[node] && id != outlierGroup && (a > second || (a == second && id < runnerUp)) {
			second, runnerUp = a, id
		}
	}
	return together, runnerUp
}

// usualDestination looks at the samples in which a member of a block, whose probed
// row is sc.row, leaves the bulk of it. Of the blocks that the candidates are in,
// it returns the one whose bulk it then joins most often; else otherwise; and 0
// if the node never leaves.
func (c *Consensus) usualDestination(node int32, candidates []int32, otherwise int64, sc *scratch) int64 {
	own := c.block[node]
	sc.samples = sc.samples[:0]
	for s, label := range sc.row {
		if label != own.probed.lead[s] {
			sc.samples = append(sc.samples, int32(s))
		}
	}
	if len(sc.samples) == 0 {
		return 0
	}
	target, most := otherwise, 0
	for _, j := range candidates {
		b := c.block[j]
		if b == nil || b == own {
			continue
		}
		joins := 0
		for _, s := range sc.samples {
			if sc.row[s] == b.probed.lead[s] {
				joins++
			}
		}
		if joins > most || (joins == most && joins > 0 && c.community[j] < target) {
			target, most = c.community[j], joins
		}
	}
	return target
}

// maxFellowTargets bounds the communities tried for each node by followFellows.
const maxFellowTargets = 16

// followFellows finds the runner-up of members that leave as part of a clump,
// and so have no edge to where they go, among those of their fellow members.
func (c *Consensus) followFellows(members []int32, sc *scratch) {
	if !slices.ContainsFunc(members, func(node int32) bool { return c.runnerUp[node] == sought }) {
		return
	}
	votes := map[int64]int{}
	for _, node := range members {
		if id := c.runnerUp[node]; id > 0 {
			votes[id]++
		}
	}
	ids := slices.SortedFunc(maps.Keys(votes),
		func(x, y int64) int { return cmp.Or(votes[y]-votes[x], cmp.Compare(x, y)) })
	var candidates []int32
	for _, id := range ids[:min(len(ids), maxFellowTargets)] {
		candidates = append(candidates, c.representative(id))
	}
	for _, node := range members {
		if c.runnerUp[node] == sought {
			sc.row = c.probed.row(node, sc.row)
			c.runnerUp[node] = c.usualDestination(node, candidates, 0, sc)
		}
	}
}

// representative returns a member of a community's block, or failing that any member.
func (c *Consensus) representative(id int64) int32 {
	members := c.communities[id].members
	return members[max(slices.IndexFunc(members, func(node int32) bool { return c.block[node] != nil }), 0)]
}
