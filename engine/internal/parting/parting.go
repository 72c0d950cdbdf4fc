// Package parting cuts a community into pieces, so that no piece has both nodes of a pair that is to be apart.
// Its results depend only on the graph and the order of its nodes, so they need not be stored.
package parting

import (
	"cmp"
	"maps"
	"slices"
)

// Pair is two nodes.
type Pair = [2]int32

// Tie is one end of an edge.
type Tie struct {
	To     int32
	Weight float64
}

// Graph has the ties of each node, in the order of their ends.
type Graph [][]Tie

// Cut returns the nodes on one side of a cut between a pair. It sees only the nodes that are in the pair's piece.
type Cut func(g Graph, pieces []int32, p Pair) []int32

// Split gives each node the lowest number in its piece. The pieces are connected, and no two that
// are tied could be one without breaking a rule.
func Split(g Graph, apart []Pair, cut Cut) []int32 {
	pieces := make([]int32, len(g))
	for k, p := range apart {
		if pieces[p[0]] == pieces[p[1]] {
			for _, node := range cut(g, pieces, p) {
				pieces[node] = int32(k + 1)
			}
		}
	}
	var inner []Pair
	g.eachEdge(func(a, b int32, _ float64) {
		if pieces[a] == pieces[b] {
			inner = append(inner, Pair{a, b})
		}
	})
	// One cut may have made another needless, so the pieces are joined again, the most strongly tied first.
	connected, between := Join(len(g), inner, nil), map[Pair]float64{}
	g.eachEdge(func(a, b int32, weight float64) {
		if a, b = connected[a], connected[b]; a != b {
			between[Pair{min(a, b), max(a, b)}] += weight
		}
	})
	strongest := slices.SortedFunc(maps.Keys(between), func(x, y Pair) int {
		return cmp.Or(cmp.Compare(between[y], between[x]), slices.Compare(x[:], y[:]))
	})
	return Join(len(g), append(inner, strongest...), apart)
}

func (g Graph) eachEdge(visit func(a, b int32, weight float64)) {
	for a, ties := range g {
		for _, t := range ties {
			if int32(a) < t.To {
				visit(int32(a), t.To, t.Weight)
			}
		}
	}
}

// degree adds up a node's ties within its piece.
func (g Graph) degree(pieces []int32, node int32) (sum float64) {
	for _, t := range g[node] {
		if pieces[t.To] == pieces[node] {
			sum += t.Weight
		}
	}
	return sum
}
