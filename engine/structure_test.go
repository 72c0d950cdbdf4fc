package engine_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"ccdsync/engine"
	"ccdsync/internal/generate"
)

func refusing(o *engine.Options) { o.OnInvalid = "refuse" }

func TestWeakStructureWarnsOrRefuses(t *testing.T) {
	for name, d := range map[string]engine.Delta{
		"a random graph": arcsOf(generate.Random(200, 30, 1)), "a clique": parse(cliqueText("a", 6)),
	} {
		s := mustDetect(t, d).Summary()
		if s.Status != "weak-structure" || s.ValidTrials != 0 || s.Warning == "" || s.Communities == 0 {
			t.Errorf("%s: %+v", name, s)
		}
		_, err := engine.Detect(t.Context(), assemble(t, d), optionsWith(refusing))
		if !errors.Is(err, engine.ErrNoStructure) {
			t.Errorf("%s, refusing: %v", name, err)
		}
	}
	s := mustDetect(t, parse(twoTriangles), refusing).Summary()
	if s.Status != "ok" || s.ValidTrials != 32 || s.Warning != "" {
		t.Errorf("two triangles: %+v", s)
	}
}

// preferential grows a graph in which each new node links to two others, in proportion to their degrees.
func preferential(nodes int, rng *rand.Rand) engine.Delta {
	d := parse("0-1")
	for node := 2; node < nodes; node++ {
		for range 2 {
			old := d.Arcs[rng.IntN(len(d.Arcs))]
			to := []string{old.From, old.To}[rng.IntN(2)]
			d.Arcs = append(d.Arcs, engine.Arc{From: fmt.Sprint(node), To: to, Weight: 1})
		}
	}
	return d
}

// Most edges of a sparse random graph do fall inside communities, so its trials are valid.
func TestSparseNoiseIsWeakStructure(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	weighted := arcsOf(generate.Random(600, 4, 1))
	for i := range weighted.Arcs {
		weighted.Arcs[i].Weight = math.Exp(rng.NormFloat64())
	}
	graphs := map[string]engine.Delta{"preferential attachment": preferential(600, rng), "random weights": weighted}
	for _, nodes := range []int{100, 600} {
		for degree := 3; degree <= 5; degree++ {
			graphs[fmt.Sprint(nodes, " nodes of degree ", degree)] = arcsOf(generate.Random(nodes, float64(degree), 1))
		}
	}
	for name, d := range graphs {
		for setting, change := range map[string]func(*engine.Options){
			"rounds": func(*engine.Options) {}, "ccd": asPublished,
			"directed": func(o *engine.Options) { o.Directed = true },
			"infomap":  func(o *engine.Options) { o.Algorithm = "infomap" },
			"gallager": func(o *engine.Options) { o.Algorithm = "gallager" },
		} {
			o := optionsWith(change, func(o *engine.Options) { o.Trials = 8 })
			m, err := engine.Detect(t.Context(), assemble(t, d), o)
			if err != nil {
				t.Fatal(err)
			}
			if s := m.Summary(); s.Status != "weak-structure" || s.Warning == "" {
				t.Errorf("%s, %s: %+v", name, setting, s)
			}
			refusing(&o)
			if _, _, err := m.Reconfigure(t.Context(), o); !errors.Is(err, engine.ErrNoStructure) {
				t.Errorf("%s, %s, refusing: %v", name, setting, err)
			}
		}
	}
}

func TestGraphsThatAShuffleLeavesAlikeAreNotNoise(t *testing.T) {
	var pairs, lone strings.Builder
	for i := range 200 {
		fmt.Fprintf(&pairs, "a%d-b%d ", i, i)
		fmt.Fprintf(&lone, "lone%d ", i)
	}
	for name, text := range map[string]string{
		"pairs": pairs.String(), "pairs and isolated nodes": pairs.String() + lone.String(),
		"two triangles and isolated nodes": twoTriangles + " " + lone.String(),
	} {
		if s := mustDetect(t, parse(text), refusing).Summary(); s.Status != "ok" {
			t.Errorf("%s: %+v", name, s)
		}
	}
}

// Edges are rewired at random, a few at a time, until nothing is left of the groups.
func TestExcessModularityFollowsChanges(t *testing.T) {
	n := generate.Planted(10, 30, 0.13, 0.001, 1)
	m := mustDetect(t, arcsOf(n), plainModularity, func(o *engine.Options) { o.Trials = 8 })
	rng := rand.New(rand.NewPCG(1, 1))
	if s := m.Summary(); s.Status != "ok" || s.ExcessModularity < 0.2 {
		t.Fatalf("at first: %+v", s)
	}
	for at, k := range rng.Perm(len(n.Edges)) {
		m, _ = follow(t, m, engine.Delta{Arcs: []engine.Arc{
			{From: n.Key(int(n.Edges[k][0])), To: n.Key(int(n.Edges[k][1]))},
			{From: n.Key(rng.IntN(n.N)), To: n.Key(rng.IntN(n.N)), Weight: 1},
		}})
		if at%25 != 0 {
			continue
		}
		live, fresh := m.Summary(), runAgain(t, m, engine.Delta{}, false).Summary()
		if math.Abs(live.ExcessModularity-fresh.ExcessModularity) > 0.03 {
			t.Errorf("after %d edits: %.3f, and %.3f afresh", at, live.ExcessModularity, fresh.ExcessModularity)
		}
	}
	if s := m.Summary(); s.Status != "weak-structure" {
		t.Errorf("at last: %+v", s)
	}
}
