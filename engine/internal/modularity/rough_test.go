package modularity

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"ccdsync/engine/internal/csr"
)

func TestARoughMoveIsTheBestOneToANeighbour(t *testing.T) {
	moves := 0
	for seed := range uint64(100) {
		rng := rand.New(rand.NewPCG(seed, 0))
		matrix, g := randomArcs(rng, false)
		resolution, labels := 0.3+2*rng.Float64(), csr.Identity(nil, g.N())
		o := begin(t.Context(), g, resolution, rng)
		o.activateAll(g.N())
		o.countRoughly(g, labels, g.N())
		for range 3 * g.N() {
			i := rng.Int32N(int32(g.N()))
			before, best := literalQ(matrix, labels, resolution), 0.0
			for _, j := range g.Columns(i) {
				moved := slices.Clone(labels)
				moved[i] = labels[j]
				best = max(best, literalQ(matrix, moved, resolution)-before)
			}
			claimed := 2 * o.moveNodeRoughly(g, labels, i, rng.Uint32()) / g.Total
			actual := literalQ(matrix, labels, resolution) - before
			// With no gain on offer it may pick any neighbour, as move mends that.
			if stuck := o.rough[labels[i]].vol > float32(g.Deg[i]) && isAloneBetter(matrix, labels, i, resolution); !stuck &&
				math.Abs(actual-best) > 1e-7 || math.Abs(claimed-actual) > 1e-7 {
				t.Fatalf("seed %d: node %d claimed to gain %v, and gained %v of %v", seed, i, claimed, actual, best)
			}
			moves += one(actual > 0)
		}
	}
	if moves < 500 {
		t.Errorf("only %d nodes moved", moves)
	}
}

func isAloneBetter(matrix [][]float64, labels []int32, i int32, resolution float64) bool {
	alone := slices.Clone(labels)
	alone[i] = -1
	return literalQ(matrix, alone, resolution) >= literalQ(matrix, labels, resolution)
}

// Sums of 32 bits must do for weights of any size, with hubs and isolated nodes among them.
func TestRoughMovesStartATrialAsWellAsExactOnes(t *testing.T) {
	for seed, spread := range []float64{0, 1, 10, 60} {
		rng := rand.New(rand.NewPCG(uint64(seed), 0))
		const n, size = 6000, 30
		var edges []csr.Edge
		for a := range int32(n - size) {
			for _, b := range []int32{0, rng.Int32N(n - size), a/size*size + rng.Int32N(size), a/size*size + rng.Int32N(size),
				a/size*size + rng.Int32N(size), a/size*size + rng.Int32N(size)} {
				edges = append(edges, csr.Edge{A: a, B: b, W: float32(math.Exp(-spread * rng.Float64()))})
			}
		}
		g := csr.FromEdges(n, edges)
		score := func(start func(o *optimiser, labels []int32)) float64 {
			o, labels := begin(t.Context(), g, 1, rng), csr.Identity(nil, n)
			start(o, labels)
			o.ascend(g, labels, false, coarse)
			o.move(g, labels, fine)
			q, _ := Score(Totals(g, labels, n), g.Total)
			return q
		}
		rough := score(func(o *optimiser, labels []int32) { o.moveRoughly(g, labels) })
		exact := score(func(o *optimiser, labels []int32) { o.move(g, labels, coarse) })
		if rough < 0.99*exact {
			t.Errorf("with weights down to exp(-%v), the modularity is %.4f, not %.4f", spread, rough, exact)
		}
	}
}
