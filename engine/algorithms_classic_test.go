package engine_test

import (
	"errors"
	"math/rand/v2"
	"strconv"
	"testing"

	"ccdsync/engine"
	"ccdsync/internal/generate"
)

func TestDendrogramsAreCutAtTheGroupsAskedFor(t *testing.T) {
	// A chain of cliques whose links differ, so that each cut is unique.
	chain := parse(cliqueText("a", 5) + cliqueText("b", 5) + cliqueText("c", 5) + cliqueText("d",
		5) + "a0-b1:0.9 b0-c1:0.1 c0-d1:0.5")
	for _, name := range []string{"cnm", "walktrap", "girvan-newman"} {
		for groups, want := range map[int]int{0: 4, 1: 1, 2: 2, 3: 3} {
			m := mustDetect(t, chain, func(o *engine.Options) { o.Algorithm, o.Groups, o.Trials = name, groups, 4 })
			if got := m.Summary().Communities; got != want {
				t.Errorf("%s, groups %d: got %d communities", name, groups, got)
			}
		}
	}
}

func TestDendrogramsRefuseALargeGraph(t *testing.T) {
	b := engine.NewBuilder()
	for i := range 50_001 {
		b.Node(strconv.Itoa(i))
	}
	g := b.Build()
	for _, name := range []string{"cnm", "walktrap", "girvan-newman"} {
		_, err := engine.Detect(t.Context(), g, optionsWith(func(o *engine.Options) { o.Algorithm = name }))
		size := new(engine.SizeError)
		if !errors.As(err, &size) || optionsWith(func(o *engine.Options) { o.Algorithm = size.Faster }).Validate() != nil {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestKnownLabelsHoldUnderConsensus(t *testing.T) {
	for seed := range int64(12) {
		rng := rand.New(rand.NewPCG(uint64(seed), 0))
		size, labels := 10, 4
		if seed%4 == 0 {
			size, labels = 300, 400 // more labels than any fixed number of pivots
		}
		d := arcsOf(generate.Planted(4, size, 4/float64(size), 0.3/float64(size), seed))
		for range 3 * labels {
			d.Nodes[rng.IntN(len(d.Nodes))].Known = strconv.Itoa(rng.IntN(labels))
		}
		m := mustDetect(t, d, func(o *engine.Options) { o.Algorithm, o.Trials = "lpa", 8 })
		community, label := map[string]int64{}, map[int64]string{}
		for _, n := range d.Nodes {
			// A node with no edge is a community of its own, whatever is known of it.
			node, _ := m.Graph().Find(n.Key)
			if n.Known == "" || m.Graph().Degree(node) == 0 {
				continue
			}
			id := m.Label(node).Community
			if other, ok := community[n.Known]; ok && other != id {
				t.Errorf("seed %d: label %s is in communities %d and %d", seed, n.Known, other, id)
				break
			}
			if other, ok := label[id]; ok && other != n.Known {
				t.Errorf("seed %d: community %d has labels %s and %s", seed, id, other, n.Known)
				break
			}
			community[n.Known], label[id] = id, n.Known
		}
	}
}

func TestWarmInfomapAndLabelPropagationKeepUpWithAFullRun(t *testing.T) {
	planted := generate.Planted(8, 25, 0.4, 0.008, 1)
	for _, name := range []string{"infomap", "lpa"} {
		use := func(o *engine.Options) { o.Algorithm, o.Trials = name, 8 }
		// The last group, and the edges to it, arrive a few at a time.
		var early, late engine.Delta
		for i, a := range arcsOf(planted).Arcs {
			if e := planted.Edges[i]; max(e[0], e[1]) < 175 {
				early.Arcs = append(early.Arcs, a)
			} else {
				late.Arcs = append(late.Arcs, a)
			}
		}
		rand.New(rand.NewPCG(1, 0)).Shuffle(len(late.Arcs),
			func(a, b int) { late.Arcs[a], late.Arcs[b] = late.Arcs[b], late.Arcs[a] })
		m := mustDetect(t, early, use)
		for at := 0; at < len(late.Arcs); at += 10 {
			if _, err := m.Update(t.Context(), engine.Delta{Arcs: late.Arcs[at:min(at+10, len(late.Arcs))]}); err != nil {
				t.Fatalf("%s: %v", name, err)
			}
		}
		var warm, fresh []int64
		warmLabels := labelsByKey(m)
		for key, label := range labelsByKey(mustDetect(t, arcsOf(planted), use)) {
			warm, fresh = append(warm, warmLabels[key].Community), append(fresh, label.Community)
		}
		if nmi := generate.NMI(warm, fresh); nmi < 0.95 {
			t.Errorf("%s: NMI with a full run is %.3f", name, nmi)
		} else {
			t.Log(name, nmi)
		}
	}
}
