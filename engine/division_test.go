package engine_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"ccdsync/engine"
	"ccdsync/internal/generate"
)

// cast gives the nodes of some arcs their roles: a key in capitals is an item, and what follows an @ is the part.
func cast(text string) engine.Delta {
	d := parse(text)
	keys := map[string]bool{}
	for _, n := range d.Nodes {
		keys[n.Key] = true
	}
	for _, a := range d.Arcs {
		keys[a.From], keys[a.To] = true, true
	}
	d.Nodes = nil
	for _, key := range slices.Sorted(maps.Keys(keys)) {
		_, part, _ := strings.Cut(key, "@")
		d.Nodes = append(d.Nodes, engine.Node{Key: key, Item: key[0] <= 'Z', Part: part})
	}
	return d
}

func components(o *engine.Options) { o.Algorithm = "components" }

// groupsOf spells out the communities, largest first.
func groupsOf(m *engine.Model) string {
	var groups []string
	for _, c := range m.Communities() {
		var keys []string
		for _, node := range m.Members(c.ID) {
			keys = append(keys, m.Graph().Key(node))
		}
		slices.Sort(keys)
		groups = append(groups, fmt.Sprint(c.ID, keys))
	}
	return strings.Join(groups, " ")
}

func TestItemsPartsHubsAndSizesOnSmallGraphs(t *testing.T) {
	for name, c := range map[string]struct {
		graph              string
		maxDegree, minSize int
		want               string
	}{
		"items count in no size":       {"a-A b-A a-B b-B a-C b-C x-y y-z", 0, 0, "1 [x y z] 2 [a b]"},
		"an item of one joins nobody":  {"a-A a-B b-C", 0, 0, "1 [a] 2 [b]"},
		"items in a row":               {"a-A A-P P-B B-b c-C C-Q", 0, 0, "1 [a b] 2 [c]"},
		"an item over the limit":       {"a-H b-H c-H a-A b-A", 2, 0, "1 [a b] 2 [c]"},
		"an item at the limit":         {"a-H b-H c-H", 3, 0, "1 [a b c]"},
		"a member over the limit":      {"h-a h-b h-c a-b", 2, 0, "1 [a b] 2 [c] 3 [h]"},
		"small communities":            {"a-b b-c x-y lone", 0, 3, "1 [a b c]"},
		"an edge between parts":        {"a@1-b@1 b@1-c@2 c@2-d", 0, 0, "1 [a@1 b@1] 2 [d] 3 [c@2]"},
		"an item in every part":        {"a@1-A b@1-A c@2-A d@2-A e@3-A", 2, 2, "1 [a@1 b@1] 2 [c@2 d@2]"},
		"an item with a part is in it": {"a@1-A@1 b@1-A@1 c@2-A@1 d@2-A@1", 0, 2, "1 [a@1 b@1]"},
	} {
		m := mustDetect(t, cast(c.graph), components,
			func(o *engine.Options) { o.MaxDegree, o.MinSize = c.maxDegree, c.minSize })
		if got := groupsOf(m); got != c.want {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
		if err := auditDivided(m); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestEveryAlgorithmClustersAPartAsIfItWereTheWholeGraph(t *testing.T) {
	var all engine.Delta
	alone := map[string]engine.Delta{}
	for k, part := range []string{"", "small", "large"} {
		d := arcsOf(generate.Planted(2+k, 10, 0.5, 0.08, int64(k)))
		for i := range d.Nodes {
			d.Nodes[i].Key += part
			all.Nodes = append(all.Nodes, engine.Node{Key: d.Nodes[i].Key, Part: part})
		}
		for i, a := range d.Arcs {
			d.Arcs[i] = engine.Arc{From: a.From + part, To: a.To + part, Weight: float64(1 + k*k*100)}
		}
		alone[part], all.Arcs = d, append(all.Arcs, append(d.Arcs, engine.Arc{From: "0", To: "0" + part, Weight: 1})...)
	}
	forEachAlgorithm(t, func(t *testing.T, _ engine.Algorithm, use func(*engine.Options)) {
		got := labelsByKey(mustDetect(t, all, use, func(o *engine.Options) { o.Workers = 3 }))
		for part, d := range alone {
			ids, want := map[int64]int64{0: 0}, labelsByKey(mustDetect(t, d, use))
			for key, l := range want {
				ids[l.Community] = got[key].Community
			}
			if len(slices.Compact(slices.Sorted(maps.Values(ids)))) != len(ids) {
				t.Errorf("part %q: communities have merged: %v", part, ids)
			}
			for key, l := range want {
				if l.Community, l.RunnerUp = ids[l.Community], ids[l.RunnerUp]; l != got[key] {
					t.Errorf("%s has %+v, and alone %+v", key, got[key], l)
				}
			}
		}
	})
}

func TestWeakPartsAreNamed(t *testing.T) {
	const weak = "p@weak-q@weak q@weak-r@weak r@weak-p@weak "
	s := mustDetect(t, cast(weak+twoTriangles)).Summary()
	if s.Status != "ok" || !strings.Contains(s.Warning, `in the part "weak", only 0 of 32`) || s.Parts != 2 {
		t.Errorf("beside a larger sound part: %+v", s)
	}
	if s := mustDetect(t, cast(weak+"a-b")).Summary(); s.Status != "weak-structure" {
		t.Errorf("with only weak parts: %+v", s)
	}
	_, err := engine.Detect(t.Context(), assemble(t, cast(weak+twoTriangles)),
		optionsWith(func(o *engine.Options) { o.OnInvalid = "refuse" }))
	if !errors.Is(err, engine.ErrNoStructure) || !strings.Contains(err.Error(), `"weak"`) {
		t.Errorf("under refuse: %v", err)
	}
}

func TestNoiseIsFoundAmongManyParts(t *testing.T) {
	var all engine.Delta
	excess := 0.0
	add := func(part string, n generate.Network) (d engine.Delta) {
		for _, a := range arcsOf(n).Arcs {
			d.Nodes = append(d.Nodes, engine.Node{Key: part + a.From, Part: part}, engine.Node{Key: part + a.To, Part: part})
			d.Arcs = append(d.Arcs, engine.Arc{From: part + a.From, To: part + a.To, Weight: 1})
		}
		return d
	}
	for k := range 100 {
		d := add(fmt.Sprint("part", k, "."), generate.Planted(3, 8+k%5, 0.9, 0.02, int64(k)))
		all.Nodes, all.Arcs = append(all.Nodes, d.Nodes...), append(all.Arcs, d.Arcs...)
		excess += mustDetect(t, d).Summary().ExcessModularity * float64(len(d.Arcs))
	}
	if s := mustDetect(t, all).Summary(); s.Warning != "" || math.Abs(s.ExcessModularity-excess/float64(s.Edges)) > 0.02 {
		t.Errorf("got %+v, and part by part an excess of %v", s, excess/float64(s.Edges))
	}
	for seed := range int64(4) {
		noise := add("noise", generate.Random(300, float64(3+seed), seed))
		noise.Nodes, noise.Arcs = append(noise.Nodes, all.Nodes...), append(noise.Arcs, all.Arcs...)
		if s := mustDetect(t, noise).Summary(); !strings.HasPrefix(s.Warning, `in the part "noise"`) {
			t.Errorf("seed %d: %+v", seed, s)
		}
	}
}

func TestAGiantComponentIsWarnedOf(t *testing.T) {
	var star strings.Builder
	for i := range 60 {
		fmt.Fprintf(&star, "hub-a%d a%[1]d-b%[1]d ", i)
	}
	if s := mustDetect(t, parse(star.String()), components).Summary(); !strings.Contains(s.Warning, "max_degree") {
		t.Errorf("got %+v", s)
	}
	s := mustDetect(t, parse(star.String()), components, func(o *engine.Options) { o.MaxDegree = 10 }).Summary()
	if s.Warning != "" || s.Status != "ok" {
		t.Errorf("with a limit: %+v", s)
	}
}

func TestCrossingMinSizeIsABirthOrADeath(t *testing.T) {
	m := mustDetect(t, cast("a-A b-A c-A x-X y-X z"), components, func(o *engine.Options) { o.MinSize = 3 })
	for _, step := range []struct {
		change string
		want   []engine.Event
	}{
		{"z-X", []engine.Event{{Kind: "birth", Community: 2, Size: 3}}},
		{"p-P q-P", nil},
		{"p-A", nil},
		{"z-X:0", []engine.Event{{Kind: "death", Community: 2, Size: 3}}},
	} {
		change, err := m.Update(t.Context(), cast(step.change))
		if diff := cmp.Diff(step.want, change.Events); err != nil || diff != "" {
			t.Errorf("after %s: %v\n%s", step.change, err, diff)
		}
	}
	if got := groupsOf(m); got != "1 [a b c p q]" {
		t.Errorf("got %s", got)
	}
}

func TestAChangeInOnePartLeavesTheOthersAlone(t *testing.T) {
	m := mustDetect(t, cast(twoTriangles+" p@2-q@2 q@2-r@2"), func(o *engine.Options) { o.Algorithm = "cnm" })
	change, err := m.Update(t.Context(), cast("r@2-s@2"))
	if err != nil || !slices.Equal(change.Parts, []string{"2"}) || len(change.Stored) != 4 {
		t.Errorf("got %+v, %v", change, err)
	}
}

func TestOtherSizesAndLimitsKeepTheIDs(t *testing.T) {
	m := mustDetect(t, parse(cliqueText("a", 5)+cliqueText("b", 4)+"x-y"))
	for _, c := range []struct {
		minSize, maxDegree int
		want               string
	}{
		{3, 0, "1 [a0 a1 a2 a3 a4] 2 [b0 b1 b2 b3]"},
		{3, 3, "2 [b0 b1 b2 b3]"},
		{0, 0, "4 [a0 a1 a2 a3 a4] 2 [b0 b1 b2 b3] 5 [x y]"},
	} {
		o := optionsWith(func(o *engine.Options) { o.MinSize, o.MaxDegree = c.minSize, c.maxDegree })
		var err error
		if m, _, err = m.Reconfigure(t.Context(), o); err != nil || groupsOf(m) != c.want {
			t.Fatalf("%+v: got %s, %v", c, groupsOf(m), err)
		}
	}
}

// randomChange draws from a few keys, so that nodes often cross every limit.
func randomChange(rng *rand.Rand, g *engine.Graph, entries int, roles bool) engine.Delta {
	var d engine.Delta
	key := func() string { return fmt.Sprint("n", rng.IntN(30)) }
	for range entries {
		switch kind := rng.IntN(10); {
		case kind == 0:
			d.Removed = append(d.Removed, key())
		case kind <= 2 && roles:
			part := []string{"", "", "x", "y"}[rng.IntN(4)]
			d.Nodes = append(d.Nodes, engine.Node{Key: key(), Item: rng.IntN(2) == 0, Part: part})
		case kind <= 4 && g.Len() > 0:
			node := rng.IntN(g.Len())
			for other := range g.Out(node) {
				d.Arcs = append(d.Arcs, engine.Arc{From: g.Key(node), To: g.Key(other)})
			}
		default:
			d.Arcs = append(d.Arcs, engine.Arc{From: key(), To: key(), Weight: float64(1 + rng.IntN(3))})
		}
	}
	return d
}

// snapshot is all that a Change must account for.
type snapshot struct {
	states      map[int]engine.NodeState
	links       map[int]map[int]float64
	communities map[int64]engine.Community
	parts       map[string]engine.PartState
}

func snapshotOf(m *engine.Model) snapshot {
	s := snapshot{map[int]engine.NodeState{}, map[int]map[int]float64{}, map[int64]engine.Community{}, m.State().Parts}
	for node := range m.Graph().Len() {
		if m.Graph().Live(node) {
			s.states[node], s.links[node] = m.NodeState(node, nil), maps.Collect(m.Neighbours(node))
		}
	}
	for _, c := range m.AllCommunities() {
		s.communities[c.ID] = c
	}
	return s
}

// unreported names a difference between two snapshots that a change does not list.
func unreported(before, after snapshot, c engine.Change) error {
	for node, now := range after.states {
		old, existed := before.states[node]
		switch {
		case old.Label != now.Label && !slices.Contains(c.Nodes, node):
			return fmt.Errorf("the change lacks the label of node %d", node)
		case (!existed || !reflect.DeepEqual(old, now)) && !slices.Contains(c.Stored, node):
			return fmt.Errorf("the change lacks the state of node %d", node)
		case after.parts != nil && !maps.Equal(before.links[node], after.links[node]) && !slices.Contains(c.Relinked, node):
			return fmt.Errorf("the change lacks the links of node %d", node)
		}
	}
	for _, id := range slices.AppendSeq(slices.Collect(maps.Keys(before.communities)), maps.Keys(after.communities)) {
		if before.communities[id] != after.communities[id] && !slices.Contains(c.Communities, id) {
			return fmt.Errorf("the change lacks %+v, which is now %+v", before.communities[id], after.communities[id])
		}
	}
	for name, now := range after.parts {
		if !reflect.DeepEqual(before.parts[name], now) && !slices.Contains(c.Parts, name) {
			return fmt.Errorf("the change lacks part %q", name)
		}
	}
	return nil
}

// restored returns a model made from what a cache would store of m.
func restored(t *testing.T, m *engine.Model) *engine.Model {
	t.Helper()
	var state engine.State
	text, err := json.Marshal(m.State())
	g, copyErr := m.Graph().With()
	if err := errors.Join(err, copyErr, json.Unmarshal(text, &state)); err != nil {
		t.Fatal(err)
	}
	again, err := engine.Restore(g, state, func(node int) engine.NodeState {
		old, _ := m.Graph().Find(g.Key(node))
		return m.NodeState(old, nil)
	})
	if err != nil {
		t.Fatal(err)
	}
	sameLabels(t, "restoring", m, again)
	return again
}

func TestADividedGraphFollowsAnyHistory(t *testing.T) {
	for seed := range uint64(120) {
		rng := rand.New(rand.NewPCG(seed, 0))
		roles := rng.IntN(4) > 0
		m := mustDetect(t, randomChange(rng, engine.NewBuilder().Build(), 60, roles), func(o *engine.Options) {
			o.Algorithm = []string{"leiden", "leiden", "components", "components", "lpa", "cnm"}[rng.IntN(6)]
			o.Outliers = []string{"incorporate", "incorporate", "highlight", "group"}[rng.IntN(4)]
			o.Trials, o.MinSize, o.MaxDegree = 4, rng.IntN(4), []int{0, 3, 5}[rng.IntN(3)]
			o.DampHubs = []*bool{nil, new(true), new(false)}[seed%3]
		})
		for step := range 25 {
			before, d := snapshotOf(m), randomChange(rng, m.Graph(), 1+rng.IntN(5), roles)
			change, err := m.Update(t.Context(), d)
			if errors.Is(err, engine.ErrFullRun) {
				m, err = runAgain(t, m, d, true), nil
			} else if err == nil {
				change = change.And(swapTwoIDs(m, step))
				err = unreported(before, snapshotOf(m), change)
			}
			if err := errors.Join(err, auditDivided(m)); err != nil {
				t.Fatalf("seed %d, step %d: %v", seed, step, err)
			}
			if again := restored(t, m); step%7 == 6 {
				m = again
			}
		}
	}
}

// swapTwoIDs renames the largest communities at some steps.
func swapTwoIDs(m *engine.Model, step int) engine.Change {
	list := slices.DeleteFunc(m.Communities(), func(c engine.Community) bool { return c.ID == 0 })
	if step%5 != 0 || len(list) < 2 {
		return engine.Change{}
	}
	return m.Rename(map[int64]int64{list[0].ID: list[1].ID, list[1].ID: m.NextID() + 3})
}
