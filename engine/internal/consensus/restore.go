package consensus

import (
	"context"
	"fmt"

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
	if _, err := c.probe(ctx, csr.Identity(nil, len(labels))); err != nil {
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
