package engine

import (
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"
)

func TestANetworkHasEachEdgeAtItsShareOfTheHeaviest(t *testing.T) {
	for seed := range uint64(120) {
		// No arc has one back, or some have, or all. None has a weight, or a few have, or all.
		rng, returned, weighted := rand.New(rand.NewPCG(seed, 0)), float64(seed%3)/2, []float64{0, 0.02, 1}[seed/3%3]
		b, n := NewBuilder(), 1+rng.IntN(60)
		link := func(from, to int) {
			weight := 1.0
			if rng.Float64() < weighted {
				weight = 0.25 + 3*rng.Float64()
			}
			if err := b.AddEdge(strconv.Itoa(from), strconv.Itoa(to), weight); err != nil {
				t.Fatal(err)
			}
		}
		for node := range n {
			b.Node(strconv.Itoa(node))
			for _, other := range rng.Perm(node)[:min(node, rng.IntN(3))] {
				if link(node, other); rng.Float64() < returned {
					link(other, node)
				}
			}
		}
		g, heaviest := b.Build(), 0.0
		for node := range n {
			for _, weight := range g.Neighbours(node) {
				heaviest = max(heaviest, weight)
			}
		}
		net := newNetwork(g, false, 0)
		for node := range n {
			var others []int32
			var shares []float32
			for other, weight := range g.Neighbours(node) {
				others, shares = append(others, int32(other)), append(shares, float32(weight/heaviest))
			}
			if row, weights := net.Row(int32(node)); !slices.Equal(row, others) || !slices.Equal(weights, shares) {
				t.Fatalf("seed %d: node %d has %v by %v, not %v by %v", seed, node, row, weights, others, shares)
			}
		}
	}
}
