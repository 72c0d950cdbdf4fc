package analysis

import "slices"

// reviewedNode returns a node with its state in the review.
func (c *Census) reviewedNode(n int32) Node {
	node := c.node(n)
	node.State = c.view.Review(int(n))
	return node
}

// Pinned counts the nodes that have a pin, whether it holds or not.
func (c *Census) Pinned() int { return len(c.pinned()) }

func (c *Census) findPinned() []int32 {
	var pinned []int32
	for _, n := range c.live {
		if c.view.Review(int(n)).Pin != 0 {
			pinned = append(pinned, n)
		}
	}
	return c.rank(pinned)
}

// KeepReviewed keeps the nodes that have been reviewed, or else those that have not.
func (s *Selection) KeepReviewed(reviewed bool) {
	all := len(s.nodes)
	s.nodes = slices.DeleteFunc(s.nodes, func(n int32) bool { return s.census.view.Review(int(n)).Reviewed != reviewed })
	s.Dropped = all - len(s.nodes)
}

// After returns the key of the node that follows one, and is reviewed or not if that is given. If the selection lacks
// the node, it goes on from one that followed it. It starts again from the top at the end, or if it lacks those too.
func (s *Selection) After(key string, followers []string, reviewed *bool) (next string, found bool) {
	v := s.census.view
	place := func(key string) int {
		if n, exists := v.Find(key); exists {
			return slices.Index(s.nodes, int32(n))
		}
		return -1
	}
	at := place(key)
	from := at + 1
	for _, follower := range followers {
		if at < 0 {
			at = place(follower)
			from = max(at, 0)
		}
	}
	for _, part := range [][]int32{s.nodes[from:], s.nodes[:max(at, 0)]} {
		for _, n := range part {
			if reviewed == nil || v.Review(int(n)).Reviewed == *reviewed {
				return s.census.key(n), true
			}
		}
	}
	return "", false
}
