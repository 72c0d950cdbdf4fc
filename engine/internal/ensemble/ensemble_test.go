package ensemble

import (
	"math/rand/v2"
	"slices"
	"testing"

	"ccdsync/engine/internal/csr"
)

func TestRecountGivesTheTotalsOfEachTrialOnAnyThreads(t *testing.T) {
	resolutions := []float64{1, 1, 1}
	// The largest has several batches of rows. Some nodes have twins, and some no edge.
	for _, n := range []int32{2, 50, 5000} {
		rng := rand.New(rand.NewPCG(uint64(n), 2))
		g, want := csr.FromEdges(int(n), nil), New(int(n), len(resolutions))
		for range n {
			if a, b := rng.Int32N(n), rng.Int32N(n); a != b {
				g.SetEdge(a, b, float32(1+rng.IntN(4)), 0)
			}
		}
		for trial, resolution := range resolutions {
			labels := make([]int32, n)
			for node := range labels {
				labels[node] = rng.Int32N(20)
			}
			want.Put(g, trial, resolution, labels)
		}
		want.Share()
		for _, threads := range []int{1, 3} {
			got, err := Recount(t.Context(), g, want.Table, resolutions, threads)
			if err != nil {
				t.Fatal(err)
			}
			for trial := range resolutions {
				if !slices.Equal(got.Trials[trial].Totals, want.Trials[trial].Totals) {
					t.Errorf("%d nodes, %d threads: trial %d has other totals than were put", n, threads, trial)
				}
			}
		}
	}
}
