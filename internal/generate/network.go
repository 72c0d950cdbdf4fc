// Package generate builds networks whose communities are known, for tests,
// benchmarks and the demo. The same arguments always give the same network.
package generate

import (
	"math/rand/v2"
	"slices"
	"strconv"
)

// NoGroup is the Truth of a node that belongs to no community: a bridge, a
// centre, or a node wired at random.
const NoGroup = -1

// Network is a simple undirected graph over the nodes 0 to N-1.
type Network struct {
	N     int
	Edges [][2]int32 // each linked pair once
	Truth []int      // by node: its planted community from 0, or NoGroup
	Names []string   // by node; nil when nodes go by their numbers
}

// Key returns the name of node i, or its number if it has none.
func (n Network) Key(i int) string {
	if i < len(n.Names) {
		return n.Names[i]
	}
	return strconv.Itoa(i)
}

// Mixing returns the share of edges that lie inside no planted community.
func (n Network) Mixing() float64 {
	if len(n.Edges) == 0 {
		return 0
	}
	between := 0
	for _, e := range n.Edges {
		if c := n.Truth[e[0]]; c == NoGroup || c != n.Truth[e[1]] {
			between++
		}
	}
	return float64(between) / float64(len(n.Edges))
}

// WithRandomNodes returns a copy with count more nodes, numbered from n.N. Each
// is tied to degree of the old nodes, chosen uniformly.
func (n Network) WithRandomNodes(count, degree int, seed int64) Network {
	rng := newRand(seed)
	old := n.N
	n.Edges, n.Truth = slices.Clone(n.Edges), slices.Clone(n.Truth)
	for range count {
		node := n.addNode(NoGroup)
		for _, other := range distinct(rng, min(degree, old), old) {
			n.link(other, node)
		}
	}
	return n
}

func (n *Network) addNode(group int) int {
	n.Truth = append(n.Truth, group)
	n.N++
	return n.N - 1
}

func (n *Network) link(a, b int) {
	n.Edges = append(n.Edges, [2]int32{int32(a), int32(b)})
}

func newRand(seed int64) *rand.Rand {
	return rand.New(rand.NewPCG(uint64(seed), 0x67656e6572617465))
}

// distinct draws count different numbers below limit, by Floyd's method.
func distinct(rng *rand.Rand, count, limit int) []int {
	drawn := make([]int, 0, count)
	for top := limit - count; top < limit; top++ {
		x := rng.IntN(top + 1)
		if slices.Contains(drawn, x) {
			x = top
		}
		drawn = append(drawn, x)
	}
	return drawn
}
