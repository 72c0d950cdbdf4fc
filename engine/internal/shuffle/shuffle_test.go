package shuffle

import (
	"math"
	"math/rand/v2"
	"testing"

	"ccdsync/engine/internal/csr"
)

func TestAShuffleKeepsDegreesAndLosesNeighbours(t *testing.T) {
	const n = 2000
	var edges []csr.Edge
	for i := range int32(n) {
		for step := range 1 + i%4 {
			edges = append(edges, csr.Edge{A: i, B: (i + 1 + step) % n, W: []float32{1, 100}[i%2]})
		}
	}
	g, rng := csr.FromEdges(n, edges), rand.New(rand.NewPCG(1, 1))
	shuffled := Sample(g, 1, rng)
	otherDegree, sameEdges := 0, 0
	for i := range int32(n) {
		if shuffled.Deg[i] != g.Deg[i] || shuffled.Len(i) != g.Len(i) {
			otherDegree++
		}
		for _, j := range shuffled.Columns(i) {
			if g.At(i, j) > 0 {
				sameEdges++
			}
		}
	}
	if otherDegree > n/50 || sameEdges > len(edges)/50 {
		t.Errorf("%d nodes have another degree, and %d ends of edges are as they were", otherDegree, sameEdges)
	}
	sample := Sample(g, 0.25, rng)
	nodes, weight := float64(sample.N())/n, sample.Total/g.Total
	if math.Abs(nodes-0.25) > 0.03 || math.Abs(weight-0.25) > 0.03 {
		t.Errorf("a quarter has %.2f of the nodes and %.2f of the weight", nodes, weight)
	}
}
