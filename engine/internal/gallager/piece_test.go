package gallager

import (
	"math"
	"math/rand/v2"
	"testing"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/modularity"
	"ccdsync/internal/generate"
)

// twoGroupsAndAHub has two groups of the given size and a node tied to all.
func twoGroupsAndAHub(size int, weighted bool, rng *rand.Rand) *csr.Graph {
	network := generate.Planted(2, size, 6/float64(size), 0.5/float64(size), rng.Int64()).WithRandomNodes(1, 2*size, 1)
	edges := make([]csr.Edge, len(network.Edges))
	for k, e := range network.Edges {
		edges[k] = csr.Edge{A: e[0], B: e[1], W: 1}
		if weighted {
			edges[k].W = 0.1 + rng.Float32()
		}
	}
	return csr.FromEdges(network.N, edges)
}

// checkInduced fails unless p holds exactly the edges of g among its nodes.
func checkInduced(t *testing.T, g *csr.Graph, p *piece) {
	t.Helper()
	for i, a := range p.nodes {
		got := make([]float32, p.size())
		for e := p.start[i]; e < p.start[i+1]; e++ {
			if back := p.back[e]; p.to[back] != int32(i) || p.back[back] != e {
				t.Fatalf("arc %d and its way back do not match", e)
			}
			if p.weight == nil {
				got[p.to[e]]++
			} else {
				got[p.to[e]] += p.weight[e]
			}
		}
		for j, b := range p.nodes {
			if got[j] != g.At(a, b) {
				t.Fatalf("edge %d–%d weighs %v, want %v", a, b, got[j], g.At(a, b))
			}
		}
	}
}

func TestRandomSplitsKeepEdgesAndTheGuardIsModularity(t *testing.T) {
	for seed := range uint64(20) {
		t.Logf("seed %d", seed)
		rng := rand.New(rand.NewPCG(seed, 0))
		g := twoGroupsAndAHub(20, seed%2 == 0, rng)
		labels, count := make([]int32, g.N()), int32(1)
		score := func() float64 {
			q, _ := modularity.Score(modularity.Totals(g, labels, int(count)), g.Total)
			return q
		}
		for waiting := []*piece{wholeGraph(g, rng)}; len(waiting) > 0; waiting = waiting[1:] {
			p := waiting[0]
			checkInduced(t, g, p)
			if p.size() == 1 {
				continue
			}
			side, before := make([]bool, p.size()), score()
			for i, node := range p.nodes {
				if side[i] = rng.IntN(2) == 0; side[i] {
					labels[node] = count
				}
			}
			count++
			if got, want := p.gain(g, side)/(g.Total/2), score()-before; !(math.Abs(got-want) < 1e-6) {
				t.Fatalf("the guard sees a gain of %v, want %v", got, want)
			}
			pieces := len(waiting)
			waiting = append(waiting, p.divide(side)...)
			count = int32(g.SplitDisconnected(labels))
			nodes := 0
			for _, part := range waiting[pieces:] {
				nodes += part.size()
				groups := csr.Group(labels, int(count))
				if want := len(groups.Of(labels[part.nodes[0]])); part.size() != want {
					t.Fatalf("a part has %d nodes, but its component has %d", part.size(), want)
				}
			}
			if nodes != p.size() {
				t.Fatalf("the parts hold %d of %d nodes", nodes, p.size())
			}
		}
	}
}

func TestBeliefOfAHubStaysExact(t *testing.T) {
	// A plain product would overflow half-way, long before the messages cancel.
	messages := make([]float32, 200_000)
	for k := range messages {
		messages[k] = maxCoupling
		if k >= len(messages)/2 {
			messages[k] = -maxCoupling
		}
	}
	if got, want := belief(1, messages), math.Tanh(0.5); !(math.Abs(got-want) < 1e-6) {
		t.Errorf("belief %v, want %v", got, want)
	}
}
