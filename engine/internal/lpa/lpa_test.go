package lpa

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/method"
)

func run(t *testing.T, g *csr.Graph, known []int32, seed uint64) []int32 {
	t.Helper()
	result, err := Run(t.Context(), g, method.Params{Known: known}, rand.New(rand.NewPCG(seed, 0)))
	if err != nil {
		t.Fatal(err)
	}
	return result.Labels
}

// inside is the weight of the edges within communities: what Rule.Gain follows.
func inside(g *csr.Graph, labels []int32) (sum float64) {
	for i := range int32(g.N()) {
		for _, j := range g.Columns(i) {
			if i < j && labels[i] == labels[j] {
				sum += float64(g.At(i, j))
			}
		}
	}
	return sum
}

func TestEveryFreeNodeEndsWithAHeaviestLabelAndSeedsKeepTheirs(t *testing.T) {
	for seed := range uint64(100) {
		rng := rand.New(rand.NewPCG(seed, 1))
		const n = 30
		var edges []csr.Edge
		for range 20 + rng.IntN(40) {
			edges = append(edges, csr.Edge{A: rng.Int32N(n), B: rng.Int32N(n), W: float32(1+rng.IntN(3)) / 10})
		}
		g, known := csr.FromEdges(n, edges), slices.Repeat([]int32{-1}, n)
		for range seed % 8 {
			known[rng.IntN(n)] = 100 * rng.Int32N(3)
		}
		labels := run(t, g, known, seed)
		for i := range int32(n) {
			if labels[i] < 0 || labels[i] >= n {
				t.Fatalf("seed %d: node %d has label %d", seed, i, labels[i])
			}
			ties := map[int32]float64{}
			for j := range int32(n) {
				ties[labels[j]] += float64(g.At(i, j))
				if known[i] >= 0 && known[j] >= 0 && (known[i] == known[j]) != (labels[i] == labels[j]) {
					t.Fatalf("seed %d: known %v, got %v", seed, known, labels)
				}
			}
			gain := func(label int32) float64 {
				return Rule.Gain(method.Env{}, method.Totals{}, method.Totals{}, ties[label])
			}
			for _, j := range g.Columns(i) {
				moved := slices.Clone(labels)
				moved[i] = labels[j]
				want := inside(g, moved) - inside(g, labels)
				if miss := gain(labels[j]) - gain(labels[i]) - want; miss*miss > 1e-18 || known[i] < 0 && want > 1e-5 {
					t.Fatalf("seed %d: moving %d to %d gains %v, and the rule misses by %v", seed, i, j, want, miss)
				}
			}
		}
	}
}

// cliques returns a chain of cliques of eight nodes.
func cliques(count int32) *csr.Graph {
	var edges []csr.Edge
	for i := range 8 * count {
		for j := i / 8 * 8; j < i; j++ {
			edges = append(edges, csr.Edge{A: i, B: j, W: 1})
		}
		if i%8 == 0 && i > 0 {
			edges = append(edges, csr.Edge{A: i, B: i - 1, W: 0.5})
		}
	}
	return csr.FromEdges(int(8*count), edges)
}

func TestASeedTakesItsCommunityAndNoOther(t *testing.T) {
	known := slices.Repeat([]int32{-1}, 32)
	known[3], known[12], known[27] = 0, 1, 0
	var want []int32
	for _, c := range []int32{0, 1, 2, 0} {
		want = append(want, slices.Repeat([]int32{c}, 8)...)
	}
	for seed := range uint64(50) {
		labels := run(t, cliques(4), known, seed)
		if csr.Compact(labels); !slices.Equal(labels, want) {
			t.Errorf("seed %d: got %v", seed, labels)
		}
	}
}

func TestCancelling(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Run(ctx, cliques(2), method.Params{}, rand.New(rand.NewPCG(1, 0))); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
