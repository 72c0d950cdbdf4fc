package consensus

import (
	"context"
	"fmt"
	"slices"

	"ccdsync/engine/internal/csr"
)

// Restore takes the labels as they were stored, and rebuilds what updates need.
// Unless hasOwn is set, own γ is measured too.
func (c *Consensus) Restore(ctx context.Context, labels []Label, nextID int64, hasOwn bool) error {
	c.NextID = nextID
	blockOf := map[int64][]int32{}
	for i, l := range labels {
		node := int32(i)
		grouped := l.Single && c.Outliers == Group
		if l.Community < 0 || l.Community >= nextID || (l.Community == outlierGroup) != grouped ||
			l.Percent > 100 || (!l.Single && c.g.Len(node) == 0) {
			return fmt.Errorf("the label %+v cannot be", l)
		}
		c.runnerUp[node], c.percent[node] = l.RunnerUp, l.Percent
		c.move(node, l.Community)
		if !l.Single {
			blockOf[l.Community] = append(blockOf[l.Community], node)
		}
	}
	var blocks [][]int32
	for id, members := range blockOf {
		if len(members) < 2 {
			return fmt.Errorf("community %d has a block of one node", id)
		}
		blocks = append(blocks, members)
	}
	if err := c.restoreProbes(ctx); err != nil {
		return err
	}
	if err := c.describe(ctx, blocks); err != nil {
		return err
	}
	for node, l := range labels {
		if l.RunnerUp != 0 && c.communities[l.RunnerUp] == nil {
			return fmt.Errorf("the runner-up %d is no community", l.RunnerUp)
		}
		c.own[node], c.isolated[node] = l.Own, c.g.Len(int32(node)) == 0
		if !hasOwn {
			c.own[node] = min(c.torn[node], l.Percent)
		}
		c.book(int32(node), 1)
	}
	c.findDominant()
	return nil
}

// With fewer samples than this, a γ that rounds to 0 is exactly 0.
const exactSamples = 200

// restoreProbes probes only the nodes that the probe may have moved, which in most graphs are few.
//
// In a merged block, a node whose γ is 0 is with the bulk in every probed sample. If the
// probe leaves one such node where the trials put it, then it leaves its twins there too.
func (c *Consensus) restoreProbes(ctx context.Context) error {
	if !c.merged || c.noise == nil || len(c.probed.trials) >= exactSamples {
		_, err := c.probe(ctx, csr.Identity(nil, c.g.N()))
		return err
	}
	// witness has, by row of the trials, 1 + the first of its nodes whose γ is 0.
	witness := make([]int32, c.e.Rows())
	var first, rest []int32
	for node := range int32(c.g.N()) {
		switch w := &witness[c.e.RowOf(node)]; {
		case c.percent[node] > 0 || c.g.Len(node) == 0:
			first = append(first, node)
		case *w == 0:
			*w, first = 1+node, append(first, node)
		default:
			rest = append(rest, node)
		}
	}
	if _, err := c.probe(ctx, first); err != nil {
		return err
	}
	_, err := c.probe(ctx, slices.DeleteFunc(rest, func(node int32) bool {
		w := witness[c.e.RowOf(node)] - 1
		return c.community[w] == c.community[node] && len(c.probed.moves[w]) == 0
	}))
	return err
}
