package engine_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"ccdsync/engine"
	"ccdsync/internal/generate"
)

func dampHubs(on bool) func(*engine.Options) { return func(o *engine.Options) { o.DampHubs = &on } }

func TestHubsAreDampedWhereThereAreItemsUnlessASettingSaysOtherwise(t *testing.T) {
	const plain, shared = "a-b b-c", "a-CARD b-CARD"
	for _, c := range []struct {
		graph   string
		setting *bool
		want    bool
	}{{plain, nil, false}, {shared, nil, true}, {plain, new(true), true}, {shared, new(false), false}} {
		set := func(o *engine.Options) { o.DampHubs = c.setting }
		for _, before := range []*bool{nil, new(true), new(false)} {
			m := mustDetect(t, cast(c.graph), func(o *engine.Options) { o.DampHubs = before })
			m, _, err := m.Reconfigure(t.Context(), optionsWith(set))
			if err != nil || (m.DampedAmong() != nil) != c.want {
				t.Errorf("%+v after %v: damped among %v (%v)", c, before, m.DampedAmong(), err)
			}
		}
	}
}

func TestAStoredModelStaysUndampedUntilItsNextFullRun(t *testing.T) {
	d := sharingOf(generate.Shoppers(3, 1))
	old := mustDetect(t, d, dampHubs(false))
	state := old.State()
	state.Options.DampHubs = nil
	m, err := engine.Restore(assemble(t, d), state, func(node int) engine.NodeState { return old.NodeState(node, nil) })
	if err != nil {
		t.Fatal(err)
	}
	if !m.Fits(engine.DefaultOptions()) || m.Fits(optionsWith(dampHubs(true))) {
		t.Error("only asking for damping by name should call for a full run")
	}
	if m, _ = follow(t, m, cast("Person-NEW someone-NEW")); m.DampedAmong() != nil {
		t.Error("an update turned damping on")
	}
	if runAgain(t, m, engine.Delta{}, true).DampedAmong() == nil {
		t.Error("a full run left it off")
	}
}

func TestATenantIsDampedAsIfItWereAlone(t *testing.T) {
	var small, large strings.Builder
	for k := range 600 {
		fmt.Fprintf(&large, "p%d@large-ZIP%d ", k, k%3)
		if k < 30 {
			fmt.Fprintf(&small, "p%d@small-ZIP%d p%[1]d@small-PHONE%[3]d ", k, k%2, k/2)
		}
	}
	alone := edgesByKey(mustDetect(t, cast(small.String())).Clustered())
	beside := edgesByKey(mustDetect(t, cast(small.String()+large.String())).Clustered())
	for pair, weight := range alone {
		if beside[pair] != weight {
			t.Fatalf("%v weighs %v, and alone %v", pair, beside[pair], weight)
		}
	}
	zip, phone := alone[[2]string{"p0@small", "ZIP0"}], alone[[2]string{"p0@small", "PHONE0"}]
	if zip != 0.25 || phone != 1 { // ln(32/16) and ln(32/2), over the latter
		t.Errorf("a postcode of 15 weighs %v, and a phone of two %v", zip, phone)
	}
}

func TestAPartWhoseSizeWaversKeepsItsWeights(t *testing.T) {
	var text strings.Builder
	for k := range 181 { // 182 would round to 256
		fmt.Fprintf(&text, "p%d-ZIP%d ", k, k%9)
	}
	m := mustDetect(t, cast(text.String()))
	before := m.DampedAmong()
	m, _ = follow(t, m, cast("one-more"))
	if m = restored(t, m); !maps.Equal(m.DampedAmong(), before) {
		t.Errorf("it went from %v to %v", before, m.DampedAmong())
	}
}

func TestDampingGivesARandomGraphNoStructure(t *testing.T) {
	for seed := range int64(3) {
		for _, degree := range []float64{4, 20} {
			n := generate.Random(600, degree, seed).WithRandomNodes(3, 200, seed).WithRandomNodes(20, 50, seed)
			if s := mustDetect(t, arcsOf(n), dampHubs(true)).Summary(); s.Status != "weak-structure" || s.Resolution != 1 {
				t.Errorf("seed %d, degree %v: %+v", seed, degree, s)
			}
		}
	}
}

func TestAccuracyDampedItemsGrownFromNothingEndLikeAFreshRun(t *testing.T) {
	s := generate.Shoppers(10, 1)
	arcs, m := sharingOf(s).Arcs, mustDetect(t, engine.Delta{})
	rand.New(rand.NewPCG(1, 1)).Shuffle(len(arcs), func(i, j int) { arcs[i], arcs[j] = arcs[j], arcs[i] })
	for batch := range slices.Chunk(arcs, 25) {
		d := engine.Delta{Arcs: batch}
		for _, a := range batch {
			d.Nodes = append(d.Nodes, engine.Node{Key: a.To, Item: true})
		}
		m, _ = follow(t, m, d)
	}
	if err := auditDamping(m); err != nil {
		t.Error(err)
	}
	live, fresh := agreement(s, labelsByKey(m)), agreement(s, labelsByKey(runAgain(t, m, engine.Delta{}, false)))
	if t.Logf("AMI %.3f, and afresh %.3f", live, fresh); live < fresh-0.03 {
		t.Error("want it within 0.03")
	}
}
