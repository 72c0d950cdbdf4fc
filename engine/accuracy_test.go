//go:build !race

package engine_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/integrate"
	"gonum.org/v1/gonum/stat"

	"ccdsync/engine"
	"ccdsync/internal/generate"
)

func TestAccuracyModularityMatchesIgraph(t *testing.T) {
	// Means over runs of igraph 1.0's Leiden (modularity, two iterations, with weights).
	for name, igraph := range map[string]float64{
		"karate": 0.4449, "polbooks": 0.5270, "football": 0.6046, "email-eu-core": 0.4164, "polblogs": 0.4269,
		"cora": 0.8216, "lastfm-asia": 0.8172, "facebook-pages": 0.8175, "ca-astroph": 0.6374,
	} {
		t.Run(name, func(t *testing.T) {
			arcs := readArcs(t, name)
			const runs = 8
			single := 0.0
			for seed := range int64(runs) {
				m := mustDetect(t, arcs, func(o *engine.Options) { o.Trials, o.Jitter, o.Seed = 1, 0, seed })
				single += m.Summary().Modularity / runs
			}
			s := mustDetect(t, arcs).Summary()
			t.Logf("consensus %.4f (%+.2f%%), one trial %.4f (%+.2f%%), igraph %.4f; %d communities, mean γ %.3f",
				s.Modularity, 100*(s.Modularity/igraph-1), single, 100*(single/igraph-1), igraph, s.Communities, s.MeanGamma)
			if single < 0.99*igraph {
				t.Error("one trial is more than 1% below igraph")
			}
			// The floor for the consensus is set on the labelled graphs. On ca-astroph,
			// which has no labels, trials disagree widely, and it keeps only what they share.
			if name != "ca-astroph" && s.Modularity < 0.99*igraph {
				t.Error("the consensus is more than 1% below igraph")
			}
		})
	}
}

func TestAccuracySeedsAgree(t *testing.T) {
	arcs := readArcs(t, "lastfm-asia")
	var results [][]int64
	var scores []float64
	for seed := range int64(6) {
		ids := communityColumn(mustDetect(t, arcs, func(o *engine.Options) { o.Seed = seed + 1 }))
		for _, other := range results {
			scores = append(scores, engine.NMI(ids, other))
		}
		results = append(results, ids)
	}
	t.Logf("NMI between seeds: mean %.3f, least %.3f", stat.Mean(scores, nil), slices.Min(scores))
	if slices.Min(scores) < 0.95 {
		t.Error("two seeds agree to less than 0.95")
	}
}

func TestAccuracyGammaFindsRandomNodes(t *testing.T) {
	for seed := range int64(3) {
		lfr, err := generate.LFR(generate.DefaultLFR(3000, 0.3), seed)
		if err != nil {
			t.Fatal(err)
		}
		n := lfr.WithRandomNodes(90, 20, seed)
		labels := labelsByKey(mustDetect(t, arcsOf(n)))
		gammas, random := make([]float64, n.N), make([]bool, n.N)
		for i := range n.N {
			gammas[i], random[i] = labels[n.Key(i)].Gamma, i >= lfr.N
		}
		stat.SortWeightedLabeled(gammas, random, nil)
		tpr, fpr, _ := stat.ROC(nil, gammas, random, nil)
		auroc := integrate.Trapezoidal(fpr, tpr)
		t.Logf("seed %d: AUROC %.4f", seed, auroc)
		if auroc < 0.97 {
			t.Errorf("seed %d: AUROC below 0.97", seed)
		}
	}
}

// stream applies the batches in turn, beside a fresh run after each, and returns
// the mean share of nodes relabelled and the final modularity against the fresh run's.
func stream(t *testing.T, first engine.Delta, batches []engine.Delta, changes ...func(*engine.Options)) (share, ratio float64) {
	t.Helper()
	m, fresh := mustDetect(t, first, changes...), mustDetect(t, first, changes...)
	var freshShare float64
	fullRuns := 0
	for _, batch := range batches {
		before, freshBefore := labelsByKey(m), labelsByKey(fresh)
		var warm bool
		if m, warm = follow(t, m, batch); !warm {
			fullRuns++
		}
		g, err := fresh.Graph().With(batch)
		if err != nil {
			t.Fatal(err)
		}
		if fresh, _, err = engine.Continue(t.Context(), g, fresh.Options(), fresh.Past(g)); err != nil {
			t.Fatal(err)
		}
		share += relabelledShare(before, labelsByKey(m)) / float64(len(batches))
		freshShare += relabelledShare(freshBefore, labelsByKey(fresh)) / float64(len(batches))
	}
	s, f := m.Summary(), fresh.Summary()
	t.Logf("relabelled a batch: %.1f%% (afresh %.1f%%); modularity %.4f (afresh %.4f); mean γ %.3f (afresh %.3f); %d of %d batches took a full run",
		100*share, 100*freshShare, s.Modularity, f.Modularity, s.MeanGamma, f.MeanGamma, fullRuns, len(batches))
	return share, s.Modularity / f.Modularity
}

func TestAccuracyStreaming(t *testing.T) {
	for _, c := range []struct{ graph, algorithm string }{
		{"lastfm-asia", "leiden"}, {"email-eu-core", "leiden"}, {"lastfm-asia", "louvain"},
	} {
		t.Run(c.graph+"/"+c.algorithm, func(t *testing.T) {
			arcs := readArcs(t, c.graph).Arcs
			rand.New(rand.NewPCG(1, 1)).Shuffle(len(arcs), func(i, j int) { arcs[i], arcs[j] = arcs[j], arcs[i] })
			cut := len(arcs) * 4 / 5
			var batches []engine.Delta
			for batch := range slices.Chunk(arcs[cut:], (len(arcs)-cut+9)/10) {
				batches = append(batches, engine.Delta{Arcs: batch})
			}
			share, ratio := stream(t, engine.Delta{Arcs: arcs[:cut]}, batches, func(o *engine.Options) { o.Algorithm = c.algorithm })
			if share > 0.03 || ratio < 0.99 {
				t.Error("want at most 3% relabelled a batch, and modularity within 1% of a fresh run")
			}
		})
	}
}

// The window holds a third of the messages, and moves on by a hundredth of itself.
func TestAccuracySlidingWindow(t *testing.T) {
	const window, step, steps = 20000, 200, 50
	events := readArcs(t, "collegemsg").Arcs
	at := func(k int) *engine.Graph { return assemble(t, engine.Delta{Arcs: events[k*step : k*step+window]}) }
	var batches []engine.Delta
	for k := range steps {
		batches = append(batches, at(k).Diff(at(k+1)))
	}
	if _, ratio := stream(t, engine.Delta{Arcs: events[:window]}, batches); ratio < 0.99 {
		t.Error("modularity is more than 1% below a fresh run's")
	}
}
