package engine_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"ccdsync/engine"
	"ccdsync/internal/generate"
)

func TestRoundsAreTheDefaultWhereTheMethodHasThem(t *testing.T) {
	inRounds := func(o *engine.Options) { o.Consensus = "rounds" }
	forEachAlgorithm(t, func(t *testing.T, a engine.Algorithm, use func(*engine.Options)) {
		has := a.Name == "leiden" || a.Name == "louvain"
		m := mustDetect(t, parse(twoTriangles), use)
		if m.Fits(optionsWith(use, func(o *engine.Options) { o.Consensus = "ccd" })) == has {
			t.Errorf("has rounds: %v, and the default is ccd: %v", has, has)
		}
		var refusal *engine.OptionError
		if err := optionsWith(use, inRounds).Validate(); errors.As(err, &refusal) == has {
			t.Errorf("has rounds: %v, and asking for them gives %v", has, err)
		}
	})
}

// On a long ring, which neighbouring cliques to merge is a toss-up.
func TestSettingsOfTheConsensusWorkInRounds(t *testing.T) {
	ring := arcsOf(generate.RingOfCliques(generate.Ring{Cliques: 60, Size: 4}))
	for _, directed := range []bool{false, true} {
		run := func(change func(*engine.Options)) *engine.Model {
			m := mustDetect(t, ring, plainModularity, change, func(o *engine.Options) { o.Directed = directed })
			if err := audit(m); err != nil {
				t.Error(err)
			}
			return m
		}
		count := func(change func(*engine.Options)) int { return run(change).Summary().Communities }
		loose := count(func(o *engine.Options) { o.Threshold = 0.3 })
		strict := count(func(o *engine.Options) { o.Threshold = 1 })
		if loose+10 > strict {
			t.Errorf("%d communities at the threshold 0.3, and %d at 1", loose, strict)
		}
		low := count(func(o *engine.Options) { o.Resolution = engine.Resolution{Min: 0.1, Max: 0.3} })
		high := count(func(o *engine.Options) { o.Resolution = engine.Resolution{Min: 6, Max: 9} })
		if low > 15 || high != 60 {
			t.Errorf("%d communities at resolutions 0.1-0.3, and %d at 6-9", low, high)
		}
		all := run(func(o *engine.Options) { o.Prune = 0 }).State().Kept
		few := run(func(o *engine.Options) { o.Prune = 0.9 }).State().Kept
		if len(all) != 32 || len(few) > 16 {
			t.Errorf("kept %d trials with no pruning, and %d at 0.9", len(all), len(few))
		}
	}
}

func TestAResumedRunKeepsWhatIsAsGoodAndMendsWhatIsNot(t *testing.T) {
	const cliques, size = 60, 4
	n := generate.RingOfCliques(generate.Ring{Cliques: cliques, Size: size})
	m := mustDetect(t, arcsOf(n))
	resume := func(past engine.Past) *engine.Model {
		next, _, err := engine.Continue(t.Context(), m.Graph(), optionsWith(withSeed(2), plainModularity), past)
		if err != nil {
			t.Fatal(err)
		}
		return next
	}
	// Three cliques to a community is the best there is, wherever the ring is cut.
	best := engine.Past{Communities: make([]int64, n.N)}
	for i := range n.N {
		node, _ := m.Graph().Find(n.Key(i))
		best.Communities[node] = int64(1 + i/(3*size))
	}
	if slices.Equal(communityColumn(resume(best)), best.Communities) {
		t.Fatal("a fresh run cuts the ring at the same places, so this shows nothing")
	}
	best.Resume = true
	if got := communityColumn(resume(best)); !slices.Equal(got, best.Communities) {
		t.Errorf("the best labels became %v", got)
	}

	spoiled := best
	spoiled.Communities = slices.Clone(best.Communities)
	for _, i := range []int{5, 77, 150} {
		node, _ := m.Graph().Find(n.Key(i))
		spoiled.Communities[node] = []int64{0, 1, 99}[i%3]
	}
	if got := communityColumn(resume(spoiled)); !slices.Equal(got, best.Communities) {
		t.Errorf("with three nodes misplaced, the labels became %v", got)
	}

	useless := engine.Past{Communities: slices.Repeat([]int64{7}, n.N), Resume: true}
	if got, want := resume(useless).Summary(), resume(engine.Past{}).Summary(); got != want {
		t.Errorf("from one community: %+v, and afresh %+v", got, want)
	}
}

func TestAnUpdateDoesNotListALargeCommunity(t *testing.T) {
	n := generate.Planted(2, 4000, 0.004, 0.0002, 1)
	m, rng := mustDetect(t, arcsOf(n), func(o *engine.Options) { o.Trials = 8 }), rand.New(rand.NewPCG(1, 1))
	if s := m.Summary(); s.Communities > 10 {
		t.Fatalf("the communities are not large: %+v", s)
	}
	const edits = 50
	var allocations []float64
	for range edits {
		old := n.Edges[rng.IntN(len(n.Edges))]
		d := engine.Delta{Arcs: []engine.Arc{{From: n.Key(int(old[0])), To: n.Key(int(old[1]))}}}
		before := allocatedBytes()
		if _, err := m.Update(t.Context(), d); err != nil {
			t.Fatal(err)
		}
		allocations = append(allocations, allocatedBytes()-before)
	}
	// Listing the members of one community would take more than this.
	if median := slices.Sorted(slices.Values(allocations))[edits/2]; median > 4*4000 {
		t.Errorf("an update allocates %.0f bytes at the median", median)
	}
}

func TestAnUpgradedModelKeepsItsTrialsUntilItsNextFullRun(t *testing.T) {
	old := mustDetect(t, pinnedGraph(), asPublished)
	state := old.State()
	state.Version, state.Evidence, state.Scored = 0, 0, false
	m, err := engine.Restore(assemble(t, pinnedGraph()), state, func(node int) engine.NodeState {
		s := old.NodeState(node, nil)
		s.Label.OwnGamma = 0
		return s
	})
	if err != nil {
		t.Fatal(err)
	}
	for range 2 { // and again after a restart
		same, events, err := m.Reconfigure(t.Context(), engine.DefaultOptions())
		if same != m || events != nil || err != nil || m.Summary() != old.Summary() {
			t.Fatalf("the default settings gave %+v, %v, %v", same.Summary(), events, err)
		}
		sameLabels(t, "the upgrade", old, m)
		m = reload(t, m)
	}
	if m.Fits(optionsWith(func(o *engine.Options) { o.Consensus = "rounds" })) {
		t.Error("asking for rounds by name changes nothing")
	}
	next := runAgain(t, m, engine.Delta{}, true)
	if !next.Fits(optionsWith(func(o *engine.Options) { o.Consensus = "rounds" })) {
		t.Error("the next full run is not in rounds")
	}
}

// Each round gives a hub a few more of its equal neighbours. Allocations show the number of rounds, as time would.
func TestTheWorkAroundAHubIsLinear(t *testing.T) {
	for name, spoke := range map[string]string{"a star": "a%[1]d-hub ", "pairs": "a%[1]d-b%[1]d a%[1]d-hub b%[1]d-hub "} {
		cost := func(spokes int) float64 {
			var text strings.Builder
			for k := range spokes {
				fmt.Fprintf(&text, spoke, k)
			}
			d, before := parse(text.String()), allocatedBytes()
			mustDetect(t, d, bounded(20))
			return (allocatedBytes() - before) / float64(spokes)
		}
		if small, large := cost(2000), cost(10000); large > 2*small {
			t.Errorf("%s: %.0f bytes a spoke, and %.0f with five times as many", name, small, large)
		}
	}
}

func TestAResumedRunOnTheSameGraphMovesNothing(t *testing.T) {
	for seed := range int64(4) {
		lfr, err := generate.LFR(generate.DefaultLFR(1000, 0.6), seed)
		if err != nil {
			t.Fatal(err)
		}
		d := arcsOf(lfr)
		m := mustDetect(t, engine.Delta{Arcs: d.Arcs[300:]}, bounded(30))
		m, _ = follow(t, m, engine.Delta{Arcs: d.Arcs[:300]})
		m = runAgain(t, m, engine.Delta{}, true)
		if again := runAgain(t, m, engine.Delta{}, true); !reflect.DeepEqual(pathsByKey(m), pathsByKey(again)) {
			t.Errorf("seed %d: a second run moved nodes", seed)
		}
	}
}
