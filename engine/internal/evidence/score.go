// Package evidence chooses modularity's resolution. A partition's evidence is how much shorter it makes the
// description of a graph than the degrees alone do (compare Zhang and Peixoto, Phys. Rev. Research 2, 043271).
package evidence

import (
	"math"

	"ccdsync/engine/internal/csr"
)

// Counts says how much the edge between two nodes counts beside the others. If it is nil, all count the same.
type Counts func(i, j int32) float64

// Score returns the evidence of a partition, in nats an edge, and the share of the edges that it cuts. One community
// has no evidence. Weights play no part, since heavy-tailed ones would give evidence to a random graph.
func Score(g *csr.Graph, counts Counts, labels []int32) (evidence, cut float64) {
	groups := make([]group, g.N())
	var ends, counted float64
	for i, label := range labels {
		node := groupOf(g, counts, labels, int32(i))
		groups[label].add(node)
		ends, counted = ends+float64(g.Len(int32(i))), counted+node.ends
	}
	if counted != ends {
		// On average an edge counts once.
		for k := range groups {
			groups[k].ends, groups[k].innerEnds = groups[k].ends*(ends/counted), groups[k].innerEnds*(ends/counted)
		}
	}
	return scoreGroups(groups)
}

// group counts a community's linked nodes, the ends of their edges, and the ends of the edges within it.
type group struct{ nodes, ends, innerEnds float64 }

// groupOf returns what one node adds to its community.
func groupOf(g *csr.Graph, counts Counts, labels []int32, i int32) group {
	var node group
	for _, j := range g.Columns(i) {
		count := 1.0
		if counts != nil {
			count = counts(i, j)
		}
		node.nodes, node.ends = 1, node.ends+count
		if labels[j] == labels[i] {
			node.innerEnds += count
		}
	}
	return node
}

func (c *group) add(other group) {
	c.nodes, c.ends, c.innerEnds = c.nodes+other.nodes, c.ends+other.ends, c.innerEnds+other.innerEnds
}

func scoreGroups(groups []group) (evidence, cut float64) {
	var all group
	var communities, ties, members float64
	for _, c := range groups {
		if c.nodes > 0 {
			all.add(c)
			communities++
			ties += c.inside()
			members -= lnFactorial(c.nodes)
		}
	}
	if communities == 0 {
		return 0, 0
	}
	ties += lnPairings(all.ends - all.innerEnds)
	members += lnFactorial(all.nodes) - lnFactorial(communities) + lnChoose(all.nodes-1, communities-1)
	cut, all.innerEnds = 1-all.innerEnds/all.ends, all.ends
	// Logarithms may differ in their last bit between processors.
	return math.Round((all.inside()-ties-members)/(all.ends/2)*1e6) / 1e6, cut
}

// inside is the length of saying how many of a community's edge ends stay within it, which, and how they pair up.
func (c *group) inside() float64 {
	return math.Log(c.ends/2+1) + lnChoose(c.ends, c.innerEnds) + lnPairings(c.innerEnds)
}

// lnPairings is the logarithm of the number of ways to pair some edge ends.
func lnPairings(ends float64) float64 {
	return lnFactorial(ends) - float64(ends/2*math.Ln2) - lnFactorial(ends/2)
}

func lnChoose(n, k float64) float64 { return lnFactorial(n) - lnFactorial(k) - lnFactorial(n-k) }

func lnFactorial(n float64) float64 {
	ln, _ := math.Lgamma(n + 1)
	return ln
}
