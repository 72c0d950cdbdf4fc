package engine_test

import (
	"errors"
	"maps"
	"math/rand/v2"
	"testing"

	"ccdsync/engine"
	"ccdsync/internal/generate"
)

// A graph of this size has its own kind of first trials, and such batches count as a flood.
func TestAccuracyOfALargeGraphUnderAFloodOfEdits(t *testing.T) {
	lfr, err := generate.LFR(generate.DefaultLFR(56_000, 0.4), 1)
	if err != nil {
		t.Fatal(err)
	}
	start := arcsOf(lfr)
	m, rng := mustDetect(t, start), rand.New(rand.NewPCG(1, 1))
	for batch := range 4 {
		// One trial runs on the whole graph, and so shares none of the short cuts.
		oneTrial := optionsWith(asPublished, func(o *engine.Options) { o.Trials = 1 })
		plain, err := engine.Detect(t.Context(), m.Graph(), oneTrial)
		if err != nil {
			t.Fatal(err)
		}
		if got, want := m.Summary().Modularity, plain.Summary().Modularity; got < 0.998*want {
			t.Errorf("after %d batches the modularity is %.4f, and that of a plain trial %.4f", batch, got, want)
		}
		if batch == 3 {
			break
		}
		var d engine.Delta
		for range 3000 {
			gone := start.Arcs[rng.IntN(len(start.Arcs))]
			gone.Weight = 0
			d.Arcs = append(d.Arcs, gone, engine.Arc{From: lfr.Key(rng.IntN(lfr.N)), To: lfr.Key(rng.IntN(lfr.N)), Weight: 1})
		}
		if _, err := m.Update(t.Context(), d); err != nil {
			t.Fatal(err)
		}
	}
}

func TestALargeGraphLeavesASmallerShareToAFullRun(t *testing.T) {
	ring := generate.Network{N: 400_000}
	for i := range int32(ring.N) {
		ring.Edges = append(ring.Edges, [2]int32{i, i/4*4 + (i+1)%4})
	}
	start := arcsOf(ring)
	m := mustDetect(t, start, func(o *engine.Options) { o.Trials = 2 })
	for changed, want := range map[int]error{ring.N / 40: nil, ring.N / 7: engine.ErrFullRun} {
		var d engine.Delta
		for _, arc := range start.Arcs[:changed] {
			d.Arcs = append(d.Arcs, engine.Arc{From: arc.From, To: arc.To, Weight: 1 - float64(changed)/1e6})
		}
		if _, err := m.Update(t.Context(), d); !errors.Is(err, want) {
			t.Errorf("a change of %d of %d edges gave %v", changed, ring.N, err)
		}
	}
}

func TestWithNoLabelsToResumeFromARunIsAFreshOne(t *testing.T) {
	lfr, err := generate.LFR(generate.DefaultLFR(2000, 0.6), 1)
	if err != nil {
		t.Fatal(err)
	}
	fresh := mustDetect(t, arcsOf(lfr))
	for _, communities := range [][]int64{nil, make([]int64, lfr.N)} {
		past := engine.Past{Communities: communities, Resume: true}
		resumed, _, err := engine.Continue(t.Context(), fresh.Graph(), fresh.Options(), past)
		if err != nil || !maps.Equal(labelsByKey(resumed), labelsByKey(fresh)) {
			t.Errorf("the labels differ from those of a fresh run, or %v", err)
		}
	}
}
