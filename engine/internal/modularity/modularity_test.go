package modularity

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/method"
)

// randomArcs returns a directed graph, as a matrix and as the methods see it.
func randomArcs(rng *rand.Rand, directed bool) ([][]float64, *csr.Graph) {
	n := 4 + rng.IntN(30)
	matrix, skew := make([][]float64, n), make([]float64, n)
	for i := range matrix {
		matrix[i] = make([]float64, n)
	}
	var edges []csr.Edge
	for range 3 * n {
		a := rng.IntN(n)
		b, w := (a+1+rng.IntN(n/2))%n, float64(1+rng.IntN(8))/8
		edges = append(edges, csr.Edge{A: int32(a), B: int32(b), W: float32(w)})
		matrix[a][b] += w
		skew[a], skew[b] = skew[a]+w, skew[b]-w
		if !directed {
			matrix[b][a] += w
		}
	}
	g := csr.FromEdges(n, edges)
	if directed {
		g.Skew = skew
	}
	return matrix, g
}

// literalQ is Leicht and Newman's sum over all pairs. A symmetric matrix gives the undirected form.
func literalQ(matrix [][]float64, labels []int32, resolution float64) float64 {
	out, in, m := make([]float64, len(matrix)), make([]float64, len(matrix)), 0.0
	for i, row := range matrix {
		for j, w := range row {
			out[i], in[j], m = out[i]+w, in[j]+w, m+w
		}
	}
	q := 0.0
	for i, row := range matrix {
		for j, w := range row {
			if labels[i] == labels[j] {
				q += (w - resolution*out[i]*in[j]/m) / m
			}
		}
	}
	return q
}

func TestEveryGainEqualsAFullRescore(t *testing.T) {
	for seed := range uint64(100) {
		rng := rand.New(rand.NewPCG(seed, 0))
		matrix, g := randomArcs(rng, seed%2 == 1)
		resolution := 0.3 + 2*rng.Float64()
		labels := make([]int32, g.N())
		for i := range labels {
			labels[i] = rng.Int32N(3)
		}
		if q, _ := Score(Totals(g, labels, 3), g.Total); math.Abs(q-literalQ(matrix, labels, 1)) > 1e-12 {
			t.Fatalf("seed %d: Score gives %v, not %v", seed, q, literalQ(matrix, labels, 1))
		}
		o := begin(t.Context(), g, resolution, rng)
		for _, step := range []func() float64{
			func() float64 { return o.move(g, labels, oneSweep) },
			func() float64 { return o.ascend(g, labels, seed%4 < 2, fine) },
			func() float64 { return o.move(g, labels, fine) },
		} {
			before := literalQ(matrix, labels, resolution)
			gain := step()
			if actual := literalQ(matrix, labels, resolution) - before; gain < 0 || math.Abs(gain-actual) > 1e-9 {
				t.Fatalf("seed %d: claimed to gain %v, and gained %v", seed, gain, actual)
			}
		}
	}
}

func TestASecureNodeHasNoBetterCommunity(t *testing.T) {
	checked := 0
	for seed := range uint64(100) {
		rng := rand.New(rand.NewPCG(seed, 0))
		matrix, g := randomArcs(rng, seed%2 == 1)
		labels := make([]int32, g.N())
		for i := range labels {
			labels[i] = int32(3 * i / g.N())
		}
		o := begin(t.Context(), g, 0.5, rng)
		o.count(g, labels)
		for i := range int32(g.N()) {
			for to := int32(0); to <= 3 && o.sureToStay(g, labels, i); to++ {
				moved := slices.Clone(labels)
				moved[i] = to
				if checked++; literalQ(matrix, moved, 0.5) > literalQ(matrix, labels, 0.5)+1e-12 {
					t.Fatalf("seed %d: node %d counts as sure to stay, and would gain in community %d", seed, i, to)
				}
			}
		}
	}
	if checked == 0 {
		t.Error("no node was sure to stay")
	}
}

func TestLeidenCommunitiesAreConnected(t *testing.T) {
	for seed := range uint64(200) {
		rng := rand.New(rand.NewPCG(seed, 0))
		_, g := randomArcs(rng, seed%2 == 1)
		result, err := Leiden(t.Context(), g, method.Params{Resolution: 1}, rng)
		if err != nil {
			t.Fatal(err)
		}
		if k := csr.Compact(result.Labels); g.SplitDisconnected(result.Labels) != k {
			t.Fatalf("seed %d: a community is in pieces", seed)
		}
	}
}

func TestShuffleVisitsEveryNodeOnce(t *testing.T) {
	o := &optimiser{rng: rand.New(rand.NewPCG(1, 0))}
	for _, n := range []int{0, 1, 100, cachedNodes, cachedNodes + 1, 3*cachedNodes + blockNodes/2} {
		o.shuffle(n)
		if !slices.Equal(slices.Sorted(slices.Values(o.order)), csr.Identity(nil, n)) || (n > 1 && slices.IsSorted(o.order)) {
			t.Errorf("the order of %d nodes is no shuffle", n)
		}
	}
}

// withoutRefinement is Leiden, step for step, with the refinement left out.
func withoutRefinement(ctx context.Context, g *csr.Graph, p method.Params, rng *rand.Rand) (method.Result, error) {
	o := begin(ctx, g, p.Resolution, rng)
	labels := csr.Identity(nil, g.N())
	o.move(g, labels, oneSweep)
	for range 1 + maxRounds {
		o.ascend(g, labels, false, coarse)
		o.move(g, labels, fine)
	}
	g.SplitDisconnected(labels)
	return method.Result{Labels: labels}, o.end()
}

// In a sparse graph the first merges are often wrong, and only refinement lets a group leave again.
func TestRefinementRaisesModularity(t *testing.T) {
	mean := func(run method.Func) float64 {
		const graphs, nodes = 10, 1000
		sum := 0.0
		for seed := range uint64(graphs) {
			rng := rand.New(rand.NewPCG(seed, 0))
			var edges []csr.Edge
			for range 2 * nodes {
				edges = append(edges, csr.Edge{A: rng.Int32N(nodes), B: rng.Int32N(nodes), W: 1})
			}
			g := csr.FromEdges(nodes, edges)
			result, err := run(t.Context(), g, method.Params{Resolution: 1}, rng)
			if err != nil {
				t.Fatal(err)
			}
			q, _ := Score(Totals(g, result.Labels, g.N()), g.Total)
			sum += q
		}
		return sum / graphs
	}
	if with, without := mean(Leiden), mean(withoutRefinement); with < without+0.005 {
		t.Errorf("Leiden has %.4f, and %.4f without refinement", with, without)
	}
}

func TestAContractedGraphHasTheSameModularity(t *testing.T) {
	for seed := range uint64(100) {
		rng := rand.New(rand.NewPCG(seed, 0))
		matrix, g := randomArcs(rng, seed%2 == 1)
		nodeOf := csr.Identity(nil, g.N())
		for range 2 {
			part := make([]int32, g.N())
			for i := range part {
				part[i] = rng.Int32N(int32(1 + g.N()/2))
			}
			g = g.Contract(part, csr.Compact(part))
			for i, v := range nodeOf {
				nodeOf[i] = part[v]
			}
			q, _ := ScoreAt(Totals(g, csr.Identity(nil, g.N()), g.N()), g.Total, 1.5)
			if want := literalQ(matrix, nodeOf, 1.5); math.Abs(q-want) > 1e-12 {
				t.Fatalf("seed %d: %v, not %v", seed, q, want)
			}
		}
	}
}

func TestImproveMovesNodesOnlyForMoreThanTheirPull(t *testing.T) {
	improved := 0
	for seed := range uint64(300) {
		rng := rand.New(rand.NewPCG(seed, 0))
		matrix, g := randomArcs(rng, seed%2 == 1)
		in := Inertia{Origin: make([]int32, g.N()), Pull: make([]float64, g.N())}
		share := []float64{0, 0.05, 0.2, 2}[seed%4]
		for i := range in.Origin {
			in.Origin[i], in.Pull[i] = rng.Int32N(3), share*g.Deg[i]
		}
		g.SplitDisconnected(in.Origin)
		labels := slices.Clone(in.Origin)
		if err := Improve(t.Context(), g, labels, 1, in, 2, rng); err != nil {
			t.Fatal(err)
		}
		gain := (literalQ(matrix, labels, 1) - literalQ(matrix, in.Origin, 1)) * g.Total / 2
		origins, cost := in.Heirs(g, labels), 0.0
		for i, origin := range in.Origin {
			if origins[labels[i]] != origin {
				cost += in.Pull[i]
			}
		}
		if gain < cost-1e-9 {
			t.Errorf("seed %d: gained %v by moves that cost %v", seed, gain, cost)
		}
		improved += one(cost > 0)
	}
	if improved < 100 {
		t.Errorf("only %d random partitions were improved", improved)
	}
}

// The nodes of the last part have more edges between them than may wait to be collected.
func TestALevelHasTheEdgesOfTheContractedGraph(t *testing.T) {
	for seed := range uint64(20) {
		rng := rand.New(rand.NewPCG(seed, 0))
		const n, parts = 2 * mostListed, 40
		part, edges := make([]int32, n), []csr.Edge{}
		for i := range int32(n) {
			part[i] = min(i%(2*parts), parts-1)
			edges = append(edges, csr.Edge{A: i, B: rng.Int32N(n), W: float32(1 + rng.IntN(3))}, csr.Edge{A: i, B: 0, W: 1})
		}
		g := csr.FromEdges(n, edges)
		want, got := g.Contract(part, parts), new(csr.Graph)
		(&optimiser{part: part}).aggregate(g, parts, got)
		for p := range int32(parts) {
			row, weights := got.Row(p)
			same := len(row) == want.Len(p) && got.Deg[p] == want.Deg[p]
			for k, q := range row {
				same = same && weights[k] == want.At(p, q)
			}
			if !same {
				t.Fatalf("seed %d: part %d has the neighbours %v, by %v", seed, p, row, weights)
			}
		}
	}
}
