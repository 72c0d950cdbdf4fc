package engine

import (
	"cmp"
	"slices"
)

// Central returns up to count members that stand for a community of any level, best first.
// A member counts by the weight of its edges within it, times 1 less its γ. Outliers come last.
func (m *Model) Central(id int64, count int) []int {
	type candidate struct {
		node  int
		score float64
	}
	source, members := treeSource{m.result}, m.Members(id)
	// Each score starts as its upper bound, so that most rows are never read.
	score := func(node int, weight float64) float64 {
		label := m.Label(node)
		if label.Outlier {
			return -1 / (1 + weight)
		}
		return weight * (1 - label.Gamma)
	}
	candidates := make([]candidate, len(members))
	for k, node := range members {
		net := source.Network(int32(node))
		candidates[k] = candidate{node, score(node, net.Graph().Deg[net.Slot(int32(node))])}
	}
	order := func(a, b candidate) int {
		if a.score != b.score {
			return cmp.Compare(b.score, a.score)
		}
		return a.node - b.node
	}
	slices.SortFunc(candidates, order)
	var best []candidate
	for _, c := range candidates {
		if len(best) >= count && (count <= 0 || order(best[count-1], c) < 0) {
			break
		}
		net, inside := source.Network(int32(c.node)), 0.0
		row, weights := net.Graph().Row(net.Slot(int32(c.node)))
		for k, slot := range row {
			// An item is in no community's way, so every edge to one counts.
			other := int(net.Member(slot))
			if _, member := slices.BinarySearch(members, other); member || other < 0 {
				inside += float64(weights[k])
			}
		}
		best = append(best, candidate{c.node, score(c.node, inside)})
		slices.SortFunc(best, order)
		best = best[:min(len(best), count)]
	}
	nodes := make([]int, len(best))
	for k, c := range best {
		nodes[k] = c.node
	}
	return nodes
}
