package engine

import (
	"cmp"
	"slices"

	"ccdsync/engine/internal/levels"
)

// favour multiplies the weight of a favoured member.
const favour = 2

// Central returns up to count members that stand for a community of any level, best first.
// A member counts by the weight of its edges within it, times 1 less its γ. Outliers come last.
// Favoured members count double, so that an earlier choice stands until others are clearly better.
func (m *Model) Central(id int64, count int, favoured ...int) []int {
	members := m.Members(id)
	candidates := m.candidates(members, id)
	for _, node := range favoured {
		if k, member := slices.BinarySearch(members, node); member {
			candidates[k].factor = favour
		}
	}
	order := func(a, b *candidate) int {
		return cmp.Or(cmp.Compare(b.score, a.score), cmp.Compare(b.factor, a.factor), a.node-b.node)
	}
	var best []*candidate
	for k := 0; k < len(candidates) && count > 0; k++ {
		// Each score starts as its upper bound, so that most rows are never read.
		c := &candidates[k]
		if c.rate(c.net.Graph().Deg[c.slot]); len(best) == count && order(c, best[count-1]) > 0 {
			continue
		}
		c.rate(c.weightWithin(members))
		at, _ := slices.BinarySearchFunc(best, c, order)
		best = slices.Insert(best, at, c)
		best = best[:min(len(best), count)]
	}
	nodes := make([]int, len(best))
	for k, c := range best {
		nodes[k] = c.node
	}
	return nodes
}

type candidate struct {
	node                 int
	net                  levels.Network
	slot                 int32
	outlier              bool
	gamma, factor, score float64
}

// candidates describes the members of a community. Its loops stand alone so that their cache misses overlap.
func (m *Model) candidates(members []int, id int64) []candidate {
	list := make([]candidate, len(members))
	var net levels.Network
	for k, node := range members {
		// Only community 0 can span parts.
		if k == 0 || id == 0 {
			net = treeSource{m.result}.Network(int32(node))
		}
		list[k].node, list[k].net, list[k].slot = node, net, net.Slot(int32(node))
	}
	for k, node := range members {
		label := m.Label(node)
		list[k].outlier, list[k].gamma, list[k].factor = label.Outlier, label.Gamma, 1
	}
	return list
}

func (c *candidate) rate(weight float64) {
	weight *= c.factor
	if c.score = weight * (1 - c.gamma); c.outlier {
		c.score = -1 / (1 + weight)
	}
}

func (c *candidate) weightWithin(members []int) (sum float64) {
	row, weights := c.net.Graph().Row(c.slot)
	for k, slot := range row {
		// An item is in no community's way, so every edge to one counts.
		other := int(c.net.Member(slot))
		if _, member := slices.BinarySearch(members, other); member || other < 0 {
			sum += float64(weights[k])
		}
	}
	return sum
}
