package warm

import (
	"math/rand/v2"
	"slices"
	"testing"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/ensemble"
	"ccdsync/engine/internal/method"
	"ccdsync/engine/internal/modularity"
)

// strayingTrials returns groups whose later nodes have ever more edges to the others,
// and trials that each misplace a few nodes, at resolutions up to a very high one.
func strayingTrials(rng *rand.Rand, directed bool) (*csr.Graph, *ensemble.Ensemble) {
	const n, groups, trials = 120, 6, 5
	var edges []csr.Edge
	for a := range int32(n) {
		for range 4 {
			b := rng.Int32N(n/groups)*groups + a%groups
			if rng.Int32N(2*n) < a {
				b = rng.Int32N(n)
			}
			edges = append(edges, csr.Edge{A: a, B: b, W: 0.5 + rng.Float32()})
		}
	}
	g, e, highest := csr.FromEdges(n, edges), ensemble.New(n, trials), 1+5*rng.Float64()
	for i := 0; i < n && directed; i++ {
		g.Skew = append(g.Skew, g.Deg[i]*(2*rng.Float64()-1))
	}
	for trial := range trials {
		labels := make([]int32, n)
		for i := range labels {
			labels[i] = int32(i % groups)
		}
		labels[rng.IntN(n)], labels[rng.IntN(n)] = 0, 1
		e.Put(g, trial, highest*rng.Float64(), labels)
	}
	e.Share()
	return g, e
}

func TestAnEndThatIsPassedOverWouldMoveInNoTrial(t *testing.T) {
	passed, kept := 0, 0
	for seed := range uint64(40) {
		rng := rand.New(rand.NewPCG(seed, 0))
		g, e := strayingTrials(rng, seed%2 == 1)
		var edits []csr.Edit
		for node := int32(0); int(node) < g.N(); node += 2 {
			edits = append(edits, csr.Edit{A: node, B: node + 1})
		}
		newUpdater := func(rule method.Rule) *Updater { return NewUpdater(g, e, rule, method.Params{}) }
		unsure, err := unsureEnds(t.Context(), []*Updater{newUpdater(modularity.Rule), newUpdater(modularity.Rule)}, edits)
		if err != nil {
			t.Fatal(err)
		}
		// Without the bound, a move weighs every community.
		rule := modularity.Rule
		rule.Bounded = false
		u := newUpdater(rule)
		for _, node := range linkedEnds(g, edits) {
			if slices.Contains(unsure, node) {
				kept++
				continue
			}
			passed++
			for trial := range e.Trials {
				u.turnTo(trial, rng)
				if u.move([]int32{node}); len(u.moved) > 0 {
					t.Fatalf("seed %d: node %d was passed over, and moves in trial %d", seed, node, trial)
				}
			}
		}
	}
	if min(passed, kept) < 500 {
		t.Errorf("only %d ends were passed over, and %d kept", passed, kept)
	}
}
