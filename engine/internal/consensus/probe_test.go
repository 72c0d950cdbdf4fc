package consensus

import (
	"math/rand/v2"
	"slices"
	"testing"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/ensemble"
	"ccdsync/engine/internal/method"
	"ccdsync/engine/internal/modularity"
)

// groupedTrials returns six groups whose nodes have ever more edges to the others,
// and trials that each merge two groups, at resolutions up to four times the given one.
func groupedTrials(rng *rand.Rand, arcsPerNode int, resolution float64) (*csr.Graph, *ensemble.Ensemble) {
	const n, groups, trials = 240, 6, 8
	var edges []csr.Edge
	for a := range int32(n) {
		for range arcsPerNode {
			b := rng.Int32N(n/groups)*groups + a%groups
			if rng.Int32N(2*n) < a {
				b = rng.Int32N(n)
			}
			edges = append(edges, csr.Edge{A: a, B: b, W: 0.5 + rng.Float32()})
		}
	}
	g, e, highest := csr.FromEdges(n, edges), ensemble.New(n, trials), 1+3*rng.Float64()
	for t := range trials {
		labels := make([]int32, n)
		for i := range labels {
			if labels[i] = int32(i % groups); i%groups == t {
				labels[i] = (labels[i] + 1) % groups
			}
		}
		e.Put(g, t, resolution*highest*rng.Float64(), labels)
	}
	e.Share()
	return g, e
}

func randomHashes(g *csr.Graph, rng *rand.Rand) []uint64 {
	hashes := make([]uint64, g.N())
	for i := range hashes {
		hashes[i] = rng.Uint64()
	}
	return hashes
}

// Only consensus in rounds skips the draws for a node that is all but sure to stay.
func TestSkippingTheSureNodesHardlyChangesTheProbe(t *testing.T) {
	skipped, moving := 0, 0
	for seed := range uint64(60) {
		rng := rand.New(rand.NewPCG(seed, 0))
		// On the sparse graphs, the rivals are few enough to be told apart, and staying costs little.
		g, e := groupedTrials(rng, []int{10, 4}[seed/30], []float64{1, 0.05}[seed/30])
		hash := randomHashes(g, rng)
		s := Settings{Used: e.All(), Kept: e.All(), Jitter: 0.5, Rule: &modularity.Rule, Threads: 1}
		literal := New(g, e, hash, nil, s)
		s.Rounds = true
		quick := New(g, e, hash, nil, s)
		for node := range int32(g.N()) {
			var all, some prober
			want, got := int(all.probe(literal, node)), int(some.probe(quick, node))
			if max(got-want, want-got) > 2 || len(all.moves) > len(some.moves)+1 {
				t.Fatalf("seed %d: node %d has own γ %d%% and the moves %v, not %d%% and %v",
					seed, node, got, some.moves, want, all.moves)
			}
			if some.sureToStayInAll() {
				skipped++
			} else if len(all.moves) > 1 {
				moving++
			}
		}
	}
	if min(skipped, moving) < 100 {
		t.Errorf("only %d nodes were skipped, and %d moved", skipped, moving)
	}
}

func TestChoosingByCostEqualsAskingTheRuleEachTime(t *testing.T) {
	moves := 0
	for seed := range uint64(80) {
		rng := rand.New(rand.NewPCG(seed, 0))
		g, e := groupedTrials(rng, 10, 1)
		hash := randomHashes(g, rng)
		for i := 0; i < g.N() && seed%2 == 1; i++ {
			g.Skew = append(g.Skew, g.Deg[i]*(2*rng.Float64()-0.5)/2)
		}
		for trial := range e.Trials {
			e.Trials[trial].Totals = modularity.Totals(g, e.Column(trial), len(e.Trials[trial].Totals))
		}
		s := Settings{Used: e.All(), Kept: e.All(), Jitter: 0.5, Rule: &modularity.Rule, Threads: 1}
		quick := New(g, e, hash, nil, s)
		s.Rule = &method.Rule{Gain: modularity.Gain}
		literal := New(g, e, hash, nil, s)
		var byCost, byRule prober
		for node := range int32(g.N()) {
			got, want := byCost.probe(quick, node), byRule.probe(literal, node)
			if moves += len(byRule.moves); got != want || !slices.Equal(byCost.moves, byRule.moves) {
				t.Fatalf("seed %d: node %d has own γ %d%% and the moves %v, not %d%% and %v",
					seed, node, got, byCost.moves, want, byRule.moves)
			}
		}
	}
	if moves < 1000 {
		t.Errorf("there were only %d moves", moves)
	}
}
