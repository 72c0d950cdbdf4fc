package engine_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"ccdsync/engine"
	"ccdsync/internal/generate"
)

func ringOfCliques(cliques int) engine.Delta {
	return arcsOf(generate.RingOfCliques(generate.Ring{Cliques: cliques, Size: 4}))
}

func TestEveryCliqueOfALongRingIsFound(t *testing.T) {
	for name, change := range map[string]func(*engine.Options){
		"by default": func(*engine.Options) {},
		"louvain":    func(o *engine.Options) { o.Algorithm = "louvain" },
		"directed":   func(o *engine.Options) { o.Directed = true },
		"one thread": func(o *engine.Options) { o.Workers = 1 },
		"in levels":  bounded(20),
	} {
		for _, cliques := range []int{30, 200, 3000} {
			s := mustDetect(t, ringOfCliques(cliques), change).Summary()
			if s.Communities != cliques || s.Outliers != 0 || s.Status != "ok" || s.Resolution <= 1 || s.Evidence <= 0 {
				t.Errorf("%s, %d cliques: %+v", name, cliques, s)
			}
		}
	}
}

func TestAFewEdgesAreNoGroundToLeaveResolution1(t *testing.T) {
	for size := 3; size <= 7; size++ {
		for _, more := range []string{"", "p-q", "p-q u-v"} {
			if s := mustDetect(t, parse(twoTriangles+cliqueText("x", size)+more)).Summary(); s.Resolution != 1 {
				t.Errorf("beside a clique of %d and %q: %+v", size, more, s)
			}
		}
	}
}

// inPart puts a graph in a part of its own.
func inPart(d engine.Delta, part string) engine.Delta {
	var moved engine.Delta
	for _, n := range d.Nodes {
		moved.Nodes = append(moved.Nodes, engine.Node{Key: part + n.Key, Part: part})
	}
	for _, a := range d.Arcs {
		moved.Arcs = append(moved.Arcs, engine.Arc{From: part + a.From, To: part + a.To, Weight: a.Weight})
	}
	return moved
}

func TestEachPartHasItsOwnResolution(t *testing.T) {
	fine, coarse := inPart(ringOfCliques(400), "a"), inPart(arcsOf(generate.Planted(2, 100, 0.1, 0.005, 1)), "b")
	m := mustDetect(t, engine.Delta{
		Nodes: slices.Concat(fine.Nodes, coarse.Nodes), Arcs: slices.Concat(fine.Arcs, coarse.Arcs),
	})
	for _, m := range []*engine.Model{m, reload(t, m), runAgain(t, m, engine.Delta{}, true)} {
		if s := m.Summary(); s.Communities != 402 || s.Resolution <= 1 {
			t.Errorf("%+v", s)
		}
	}
}

func TestAResumedRunKeepsItsResolutionUnlessAnotherIsClearlyBetter(t *testing.T) {
	for _, divided := range []bool{false, true} {
		use := func(o *engine.Options) { o.MaxDegree = map[bool]int{true: 100}[divided] }
		chosen := mustDetect(t, ringOfCliques(200), use).Summary().Resolution
		for _, c := range []struct {
			present float64
			resume  bool
			want    float64
		}{{64, true, 64}, {64, false, chosen}, {1, true, chosen}, {512, true, chosen}} {
			old := mustDetect(t, ringOfCliques(200), use, func(o *engine.Options) {
				o.Resolution = engine.Resolution{Min: c.present, Max: c.present}
			})
			for _, past := range []engine.Past{old.Past(old.Graph()), {Resolution: c.present}} {
				past.Resume = c.resume
				m, _, err := engine.Continue(t.Context(), old.Graph(), optionsWith(use), past)
				if err != nil || m.Summary().Resolution != c.want || chosen == 64 {
					t.Errorf("divided: %v, %+v: %+v, %v", divided, c, m.Summary(), err)
				}
			}
		}
	}
}

func TestAStoredModelKeepsResolution1UntilItsNextFullRun(t *testing.T) {
	old := mustDetect(t, ringOfCliques(200), plainModularity)
	if old.Fits(engine.DefaultOptions()) {
		t.Error("dropping the setting resolution: 1 changes nothing")
	}
	state := old.State()
	state.Evidence, state.Scored = 0, false
	m, err := engine.Restore(assemble(t, ringOfCliques(200)), state, func(node int) engine.NodeState {
		return old.NodeState(node, nil)
	})
	if err != nil {
		t.Fatal(err)
	}
	if m.Fits(optionsWith(func(o *engine.Options) { o.Resolution.Auto = true })) {
		t.Error("asking for auto by name changes nothing")
	}
	for range 2 { // and again after a restart
		same, _, err := m.Reconfigure(t.Context(), engine.DefaultOptions())
		if same != m || err != nil || m.Summary() != old.Summary() {
			t.Fatalf("the default settings gave %+v, %v", same.Summary(), err)
		}
		m = reload(t, m)
	}
	if s := runAgain(t, m, engine.Delta{}, true).Summary(); s.Communities != 200 {
		t.Errorf("the next full run gives %+v", s)
	}
}

func TestRandomGraphsHaveNoEvidenceWhateverTheirWeights(t *testing.T) {
	for seed := range int64(3) {
		for _, degree := range []float64{4, 20} {
			for _, spread := range []float64{0, 1, 2, 3} {
				d, rng := arcsOf(generate.Random(600, degree, seed)), rand.New(rand.NewPCG(uint64(seed), 1))
				for k := range d.Arcs {
					d.Arcs[k].Weight = math.Exp(spread * rng.NormFloat64())
				}
				s := mustDetect(t, d).Summary()
				if s.Resolution != 1 || s.Evidence > 0 || s.Status != "weak-structure" {
					t.Errorf("seed %d, degree %v, spread %v: %+v", seed, degree, spread, s)
				}
			}
		}
	}
}

func TestClearGroupsWithMostWeightBetweenThemAreNotWeak(t *testing.T) {
	for _, groups := range []int{6, 10} {
		var text strings.Builder
		for a := range 12 * groups {
			for b := range a {
				fmt.Fprintf(&text, "n%d-n%d:%v ", a, b, map[bool]float64{true: 0.9, false: 0.2}[a/12 == b/12])
			}
		}
		d, refuse := parse(text.String()), func(o *engine.Options) { o.OnInvalid = "refuse" }
		if s := mustDetect(t, d, refuse).Summary(); s.Status != "ok" || s.Communities != groups || s.Mixing <= 0.5 {
			t.Errorf("%d groups: %+v", groups, s)
		}
		if s := mustDetect(t, d, asPublished).Summary(); s.Status != "weak-structure" {
			t.Errorf("%d groups, by the paper's rule: %+v", groups, s)
		}
	}
}
