package locality

import (
	"math/rand/v2"
	"slices"
	"testing"

	"ccdsync/engine/internal/csr"
)

func TestRenumberingKeepsEveryEdge(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	const n = 40
	for _, weight := range []func() float32{rng.Float32, func() float32 { return 1 }} {
		var edges []csr.Edge
		for a := range int32(n - 4) {
			edges = append(edges, csr.Edge{A: a, B: a + 1, W: weight()}, csr.Edge{A: a, B: a + 2 + rng.Int32N(3), W: weight()})
		}
		g, name := csr.FromEdges(n, edges), csr.Identity(nil, n)
		rng.Shuffle(n, func(i, j int) { name[i], name[j] = name[j], name[i] })
		renumbered, err := Renumber(t.Context(), g, name, 2)
		if err != nil {
			t.Fatal(err)
		}
		for i := range int32(n) {
			for j := range int32(n) {
				if got := renumbered.At(name[i], name[j]); got != g.At(i, j) {
					t.Fatalf("edge %d-%d weighs %v, not %v", i, j, got, g.At(i, j))
				}
			}
		}
	}
}

func TestGroupsHoldMostEdgesWhateverTheThreads(t *testing.T) {
	const n, teams = 3 * blockNodes, blockNodes / 16
	rng := rand.New(rand.NewPCG(1, 0))
	var edges []csr.Edge
	for range 6 * n {
		a := rng.Int32N(n)
		edges = append(edges, csr.Edge{A: a, B: a%teams + teams*rng.Int32N(n/teams), W: 1})
	}
	g := csr.FromEdges(n, edges)
	one, err := Groups(t.Context(), g, 1)
	if several, _ := Groups(t.Context(), g, 4); err != nil || !slices.Equal(one, several) {
		t.Fatalf("the groups depend on the threads, or %v", err)
	}
	parted := slices.DeleteFunc(slices.Clone(edges), func(e csr.Edge) bool { return one[e.A] == one[e.B] })
	if 2*len(parted) > len(edges) {
		t.Errorf("%d of %d edges join two groups", len(parted), len(edges))
	}
}
