package gallager

import (
	"math"
	"math/rand/v2"
	"testing"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/method"
	"ccdsync/engine/internal/modularity"
	"ccdsync/internal/generate"
)

// twoGroupsAndAHub has two groups of the given size and a node tied to all.
func twoGroupsAndAHub(size int, weighted bool, rng *rand.Rand) *csr.Graph {
	network := generate.Planted(2, size, 6/float64(size), 0.5/float64(size), rng.Int64()).WithRandomNodes(1, 2*size, 1)
	return graphOf(network, weighted, rng)
}

func graphOf(network generate.Network, weighted bool, rng *rand.Rand) *csr.Graph {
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
			waiting = append(waiting, p.divide(p.components(side))...)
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

func TestMendingImprovesARandomSplit(t *testing.T) {
	for seed := range uint64(30) {
		rng := rand.New(rand.NewPCG(seed, 0))
		g := graphOf(generate.Random(150, 2, int64(seed)), seed%2 == 0, rng)
		p, side := wholeGraph(g, rng), make([]bool, g.N())
		for i := range side {
			side[i] = rng.IntN(2) == 0
		}
		score := func(d division) float64 {
			labels := make([]int32, g.N())
			for i, node := range p.nodes {
				labels[node] = d.partOf[i]
			}
			q, _ := modularity.Score(modularity.Totals(g, labels, len(d.nodes)), g.Total)
			return q
		}
		parts := p.components(side)
		before := score(parts)
		if parts = p.rejoin(g, parts); score(parts) <= before {
			t.Errorf("seed %d: rejoin took modularity from %v to %v", seed, before, score(parts))
		}
		before = p.gain(g, side)
		if p.refine(g, side); p.gain(g, side) <= before {
			t.Errorf("seed %d: refine took the gain from %v to %v", seed, before, p.gain(g, side))
		}
		for _, part := range p.divide(parts) {
			checkInduced(t, g, part)
		}
	}
}

func TestChainsAndGridsAreNotShredded(t *testing.T) {
	const n = 1600
	for _, width := range []int32{1, 4, 40} {
		var edges []csr.Edge
		for i := range int32(n) {
			if (i+1)%width != 0 {
				edges = append(edges, csr.Edge{A: i, B: i + 1, W: 1})
			}
			if i+width < n {
				edges = append(edges, csr.Edge{A: i, B: i + width, W: 1})
			}
		}
		g := csr.FromEdges(n, edges)
		score := func(run method.Func) float64 {
			p := method.Params{Resolution: 1, Alpha: 1.2, Start: "random"}
			result, err := run(t.Context(), g, p, rand.New(rand.NewPCG(1, 0)))
			if err != nil {
				t.Fatal(err)
			}
			q, _ := modularity.Score(modularity.Totals(g, result.Labels, n), g.Total)
			return q
		}
		if got, leiden := score(Decode), score(modularity.Leiden); got < 0.95*leiden {
			t.Errorf("width %d: modularity %.3f, where Leiden has %.3f", width, got, leiden)
		}
	}
}
