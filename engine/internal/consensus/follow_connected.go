package consensus

import (
	"cmp"
	"slices"

	"ccdsync/engine/internal/csr"
)

// separate keeps communities connected. If one has come apart, each of its pieces
// must hold one of the given nodes. All its pieces but one become communities of
// their own, and their nodes are returned.
func (f *follower) separate(cuts []int32) []int32 {
	cuts = f.living(cuts)
	slices.SortStableFunc(cuts, func(x, y int32) int { return cmp.Compare(f.community[x], f.community[y]) })
	var pieces [][]int32
	for len(cuts) > 0 {
		id, count := f.community[cuts[0]], 1
		for count < len(cuts) && f.community[cuts[count]] == id {
			count++
		}
		pieces, cuts = append(pieces, f.piecesCutOff(id, cuts[:count])...), cuts[count:]
	}
	for _, piece := range pieces {
		id := f.newCommunity()
		for _, node := range piece {
			f.reassign(node, id)
		}
	}
	return slices.Concat(pieces...)
}

// piecesCutOff searches a community from several nodes, a step of each in turn.
// Searches that meet go on as one, and one that runs out has found a piece. It
// stops when one is left, so it seldom sees much of a large community.
func (c *Consensus) piecesCutOff(id int64, starts []int32) [][]int32 {
	// A node's mark is 1 + the search that reached it, and joined leads from there to the search that goes on.
	joined, queues, reached := csr.Identity(nil, len(starts)), make([][]int32, len(starts)), slices.Clone(starts)
	searchOf := func(node int32) int32 {
		s := c.mark[node] - 1
		for ; joined[s] != s; s = joined[s] {
			joined[s] = joined[joined[s]]
		}
		return s
	}
	for s, node := range starts {
		c.mark[node], queues[s] = int32(1+s), []int32{node}
	}
	turns, running := csr.Identity(nil, len(starts)), len(starts)
	for ; running > 1; turns = turns[1:] {
		s := turns[0]
		if joined[s] != s {
			continue
		}
		node := queues[s][0]
		queues[s] = queues[s][1:]
		for _, j := range c.g.Columns(node) {
			if c.community[j] != id {
				continue
			}
			if c.mark[j] == 0 {
				c.mark[j], queues[s], reached = 1+s, append(queues[s], j), append(reached, j)
			} else if other := searchOf(j); other != s {
				if len(queues[other]) > len(queues[s]) {
					queues[s], queues[other] = queues[other], queues[s]
				}
				joined[other], queues[s] = s, append(queues[s], queues[other]...)
				running--
			}
		}
		if len(queues[s]) > 0 {
			turns = append(turns, s)
		} else {
			running--
		}
	}
	pieces := make([][]int32, len(starts))
	for _, node := range reached {
		if s := searchOf(node); len(queues[s]) == 0 {
			pieces[s] = append(pieces[s], node)
		}
	}
	for _, node := range reached {
		c.mark[node] = 0
	}
	pieces = slices.DeleteFunc(pieces, func(piece []int32) bool { return piece == nil })
	if running == 0 {
		// The last searches met and ran out in one step, and one piece must stay.
		largest := slices.MaxFunc(pieces, func(x, y []int32) int { return len(x) - len(y) })
		pieces = slices.DeleteFunc(pieces, func(piece []int32) bool { return piece[0] == largest[0] })
	}
	return pieces
}
