// Package evidence chooses modularity's resolution. A partition's evidence is how much shorter it makes the
// description of a graph than the degrees alone do (compare Zhang and Peixoto, Phys. Rev. Research 2, 043271).
package evidence

import (
	"math"

	"ccdsync/engine/internal/csr"
)

// Score returns the evidence of a partition, in nats an edge, and the share of the edges that it cuts. One community
// has no evidence. Each linked pair counts once, whatever its weight, since heavy-tailed weights would give evidence to
// a random graph.
func Score(g *csr.Graph, labels []int32) (evidence, cut float64) {
	groups := make([]group, g.N())
	for i, label := range labels {
		row := g.Columns(int32(i))
		inner := 0
		for _, j := range row {
			if labels[j] == label {
				inner++
			}
		}
		groups[label].add(group{nodes: min(len(row), 1), ends: len(row), innerEnds: inner})
	}
	return scoreGroups(groups)
}

// group counts a community's linked nodes, the ends of their edges, and the ends of the edges within it.
type group struct{ nodes, ends, innerEnds int }

func (c *group) add(other group) {
	c.nodes, c.ends, c.innerEnds = c.nodes+other.nodes, c.ends+other.ends, c.innerEnds+other.innerEnds
}

func scoreGroups(groups []group) (evidence, cut float64) {
	var all group
	var communities int
	var ties, members float64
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
	cut, all.innerEnds = 1-float64(all.innerEnds)/float64(all.ends), all.ends
	// Logarithms may differ in their last bit between processors.
	return math.Round((all.inside()-ties-members)/float64(all.ends/2)*1e6) / 1e6, cut
}

// inside is the length of saying how many of a community's edge ends stay within it, which, and how they pair up.
func (c *group) inside() float64 {
	return math.Log(float64(c.ends)/2+1) + lnChoose(c.ends, c.innerEnds) + lnPairings(c.innerEnds)
}

// lnPairings is the logarithm of the number of ways to pair some edge ends.
func lnPairings(ends int) float64 {
	return lnFactorial(ends) - float64(float64(ends/2)*math.Ln2) - lnFactorial(ends/2)
}

func lnChoose(n, k int) float64 { return lnFactorial(n) - lnFactorial(k) - lnFactorial(n-k) }

func lnFactorial(n int) float64 {
	ln, _ := math.Lgamma(float64(n + 1))
	return ln
}
