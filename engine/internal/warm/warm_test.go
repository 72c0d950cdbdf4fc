package warm

import (
	"math"
	"math/rand/v2"
	"testing"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/ensemble"
	"ccdsync/engine/internal/method"
	"ccdsync/engine/internal/modularity"
)

// quality scores a partition, in which a linked node with no label is alone.
func quality(g *csr.Graph, labels []int32) float64 {
	for i, label := range labels {
		if label == ensemble.Alone {
			labels[i] = int32(2*g.N() + i)
		}
	}
	q, _ := modularity.Score(modularity.Totals(g, labels, 3*g.N()), g.Total)
	return q
}

func TestUpdatesKeepTotalsExactAndNeverLoseModularity(t *testing.T) {
	const n = 30
	for seed := range uint64(40) {
		rng := rand.New(rand.NewPCG(seed, 0))
		g, e := csr.FromEdges(n, nil), ensemble.New(n, 1)
		if seed%2 == 1 {
			g.Skew = make([]float64, n)
		}
		e.Put(g, 0, 1, make([]int32, n))
		u := NewUpdater(g, e, modularity.Rule, method.Params{})
		for step := range 60 {
			var edits []csr.Edit
			for range 1 + rng.IntN(5) {
				a := rng.Int32N(n - 4)
				b, w := a+1+rng.Int32N(4), float32(rng.IntN(4))
				edits = append(edits, g.SetEdge(a, b, w, float64(w-g.At(a, b))))
			}
			before := quality(g, e.Column(0))
			if _, err := Update(t.Context(), []*Updater{u}, edits, []*rand.Rand{rng}); err != nil {
				t.Fatal(err)
			}
			if after := quality(g, e.Column(0)); after < before-1e-12 {
				t.Fatalf("seed %d, step %d: modularity fell from %v to %v", seed, step, before, after)
			}
			kept := e.Trials[0]
			recounted, err := ensemble.Recount(t.Context(), g, e.Table, []float64{1}, 1)
			if err != nil {
				t.Fatal(err)
			}
			e.Trials = recounted.Trials
			for label, want := range e.Trials[0].Totals {
				if got := kept.Totals[label]; got != want {
					t.Fatalf("seed %d, step %d: community %d has %+v, not %+v", seed, step, label, got, want)
				}
			}
			if math.Abs(kept.Cut-e.Trials[0].Cut) > 1e-9 || kept.Communities() != e.Trials[0].Communities() {
				t.Fatalf("seed %d, step %d: the trial is %+v, not %+v", seed, step, kept, e.Trials[0])
			}
			e.Trials[0] = kept
		}
	}
}
