package consensus

import "maps"

// Rename gives some communities other ids, all at once. It returns, with repeats, the nodes whose label changed.
func (c *Consensus) Rename(ids map[int64]int64) []int32 {
	changed := c.RunningUp(func(id int64) bool { return ids[id] != 0 })
	for _, node := range changed {
		c.runnerUp[node] = ids[c.runnerUp[node]]
	}
	renamed := map[int64]*community{}
	for from, to := range ids {
		for _, node := range c.Members(from) {
			c.community[node], changed = to, append(changed, node)
			renamed[to] = c.communities[from]
		}
		delete(c.communities, from)
	}
	maps.Copy(c.communities, renamed)
	c.findDominant()
	return changed
}

// RunningUp lists the nodes whose runner-up passes a test.
func (c *Consensus) RunningUp(is func(id int64) bool) []int32 {
	var nodes []int32
	for node, id := range c.runnerUp {
		if id != 0 && is(id) {
			nodes = append(nodes, int32(node))
		}
	}
	return nodes
}
