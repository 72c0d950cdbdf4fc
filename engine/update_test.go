package engine_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"ccdsync/engine"
	"ccdsync/internal/generate"
)

// reload stores a model as a cache would, and restores it.
func reload(t *testing.T, m *engine.Model) *engine.Model {
	t.Helper()
	data, err := json.Marshal(m.State())
	if err != nil {
		t.Fatal(err)
	}
	var state engine.State
	if err := json.Unmarshal(data, &state); err != nil {
		t.Fatal(err)
	}
	g, err := m.Graph().With()
	if err != nil {
		t.Fatal(err)
	}
	restored, err := engine.Restore(g, state, func(node int) engine.NodeState {
		old, _ := m.Graph().Find(g.Key(node))
		return m.NodeState(old, nil)
	})
	if err != nil {
		t.Fatal(err)
	}
	return restored
}

func statesByKey(m *engine.Model) map[string]engine.NodeState {
	states := map[string]engine.NodeState{}
	for node := range m.Graph().Len() {
		if m.Graph().Live(node) {
			states[m.Graph().Key(node)] = m.NodeState(node, nil)
		}
	}
	return states
}

// randomDelta edits a graph whose nodes fall in groups of eight.
func randomDelta(rng *rand.Rand, g *engine.Graph) engine.Delta {
	const nodes = 40
	key := func(i int) string { return fmt.Sprint("n", i) }
	var d engine.Delta
	for range 1 + rng.IntN(12) {
		a := rng.IntN(nodes)
		switch choice := rng.IntN(20); {
		case choice == 0:
			d.Removed = append(d.Removed, key(a))
		case choice == 1:
			d.Nodes = append(d.Nodes, engine.Node{Key: key(a)})
		case choice < 7:
			if node, ok := g.Find(key(a)); ok {
				for j := range g.Out(node) {
					d.Arcs = append(d.Arcs, engine.Arc{From: key(a), To: g.Key(j)})
					break
				}
			}
		case choice < 10:
			d.Arcs = append(d.Arcs, engine.Arc{From: key(a), To: key(rng.IntN(nodes)), Weight: 1})
		default:
			d.Arcs = append(d.Arcs, engine.Arc{From: key(a), To: key(a/8*8 + rng.IntN(8)), Weight: float64(1+rng.IntN(30)) / 10})
		}
	}
	return d
}

// checkChange holds a Change to its word: a reader who applies only what it
// lists must end up with the whole model.
func checkChange(
	m *engine.Model, d engine.Delta, ch engine.Change, states map[string]engine.NodeState, communities []engine.Community,
) error {
	for key, now := range statesByKey(m) {
		node, _ := m.Graph().Find(key)
		old, existed := states[key]
		existed = existed && !slices.Contains(d.Removed, key)
		if listed := slices.Contains(ch.Nodes, node); listed != (!existed || old.Label != now.Label) {
			return fmt.Errorf("%s went from %+v to %+v; listed in Nodes: %v", key, old.Label, now.Label, listed)
		}
		if (!existed || !cmp.Equal(old, now)) && !slices.Contains(ch.Stored, node) {
			return fmt.Errorf("%s went from %+v to %+v, and is not in Stored", key, old, now)
		}
	}
	for _, c := range slices.Concat(communities, m.Communities()) {
		now, _ := m.Community(c.ID)
		at := slices.IndexFunc(communities, func(old engine.Community) bool { return old.ID == c.ID })
		same := at >= 0 && now.Size == communities[at].Size && now.MeanGamma == communities[at].MeanGamma &&
			near(now.Conductance, communities[at].Conductance)
		if !same && !slices.Contains(ch.Communities, c.ID) {
			return fmt.Errorf("community %+v became %+v, and is not listed", c, now)
		}
	}
	return nil
}

func TestRandomHistoriesKeepTheModelTrue(t *testing.T) {
	for seed := range uint64(48) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			rng, kind := rand.New(rand.NewPCG(seed, 0)), seed/3%8
			// In a graph of few nodes, an update frees them all. Half of the graphs are padded beyond that.
			var padding engine.Delta
			for i := range seed / 24 * 150 {
				padding.Nodes = append(padding.Nodes, engine.Node{Key: fmt.Sprint("alone", i)})
			}
			m := mustDetect(t, padding, func(o *engine.Options) {
				o.Algorithm = []string{"leiden", "leiden", "leiden", "louvain", "infomap", "lpa", "gallager", "leiden"}[kind]
				if kind == 7 {
					asPublished(o)
				}
				o.Outliers = []string{"incorporate", "highlight", "group"}[seed%3]
				o.Directed, o.Trials = kind == 1, 8
			})
			retired := map[int64]bool{}
			for step := range 60 {
				d := randomDelta(rng, m.Graph())
				want, err := m.Graph().With(d)
				if err != nil {
					t.Fatal(err)
				}
				states, communities := statesByKey(m), m.Communities()
				switch change, err := m.Update(t.Context(), d); {
				case errors.Is(err, engine.ErrFullRun):
					m, _ = follow(t, m, d)
				case err != nil:
					t.Fatal(err)
				default:
					if err := checkChange(m, d, change, states, communities); err != nil {
						t.Fatalf("step %d: %v", step, err)
					}
				}
				if err := audit(m); err != nil {
					t.Fatalf("step %d: %v", step, err)
				}
				if left := m.Graph().Diff(want); left.Len() > 0 {
					t.Fatalf("step %d: the graph lacks %+v", step, left)
				}
				for _, c := range communities {
					if _, alive := m.Community(c.ID); !alive && c.ID != 0 {
						retired[c.ID] = true
					}
				}
				if slices.ContainsFunc(m.Communities(), func(c engine.Community) bool { return retired[c.ID] }) {
					t.Fatalf("step %d: a retired id is in use again", step)
				}
				if step%7 == 6 {
					restored := reload(t, m)
					diff := cmp.Diff(statesByKey(m), statesByKey(restored))
					if diff != "" || restored.Summary().ValidTrials != m.Summary().ValidTrials ||
						!near(restored.Summary().ExcessModularity, m.Summary().ExcessModularity) {
						t.Fatalf("step %d: restoring changed the model: %s", step, diff)
					}
					m = restored
				}
			}
		})
	}
}

func TestCommunitiesAreBornSplitMergeAndDie(t *testing.T) {
	var background, join, part strings.Builder
	for i := range 12 {
		background.WriteString(cliqueText(fmt.Sprintf("x%d.", i), 6))
	}
	for i := range 6 {
		for j := range 5 {
			fmt.Fprintf(&join, "a%d-b%d ", i, j)
			if i+j > 0 {
				fmt.Fprintf(&part, "a%d-b%d:0 ", i, j)
			}
		}
	}
	for _, name := range []string{"leiden", "louvain", "infomap", "gallager"} {
		m := mustDetect(t, parse(background.String()+cliqueText("a", 6)), func(o *engine.Options) { o.Algorithm = name })
		a, next := labelsByKey(m)["a0"].Community, m.NextID()
		for _, step := range []struct {
			change engine.Delta
			want   engine.Event
		}{
			{parse(cliqueText("b", 5) + "a0-b0"), engine.Event{Kind: "birth", Community: next, Size: 5}},
			{parse(join.String()), engine.Event{Kind: "merge", Community: a, Others: []int64{next}, Size: 11}},
			{parse(part.String()), engine.Event{Kind: "split", Community: a, Others: []int64{next + 1}, Size: 6}},
			{engine.Delta{Removed: strings.Fields("b0 b1 b2 b3 b4")}, engine.Event{Kind: "death", Community: next + 1, Size: 5}},
		} {
			// A full run must tell the same story as a warm update.
			g, err := m.Graph().With(step.change)
			if err != nil {
				t.Fatal(err)
			}
			_, afresh, err := engine.Continue(t.Context(), g, m.Options(), m.Past(g))
			if err != nil {
				t.Fatal(err)
			}
			change, err := m.Update(t.Context(), step.change)
			if want := []engine.Event{step.want}; err != nil || !cmp.Equal(change.Events, want) || !cmp.Equal(afresh, want) {
				t.Fatalf("%s: warm %+v (%v), afresh %+v; want %+v", name, change.Events, err, afresh, want)
			}
		}
	}
}

func TestACommunityThatGrowsOneEdgeAtATimeSplitsOff(t *testing.T) {
	m := mustDetect(t, arcsOf(generate.Planted(6, 20, 0.5, 0.01, 1)))
	anchor := m.Graph().Key(0)
	for _, a := range parse("new0-" + anchor + cliqueText("new", 10)).Arcs {
		if _, err := m.Update(t.Context(), engine.Delta{Arcs: []engine.Arc{a}}); err != nil {
			t.Fatal(err)
		}
	}
	if c, _ := m.Community(labelsByKey(m)["new9"].Community); c.Size != 10 {
		t.Errorf("the clique is in %+v", c)
	}
}

func TestSmallChangesStayLocal(t *testing.T) {
	t.Run("a leaf", func(t *testing.T) {
		for seed := range int64(10) {
			for _, at := range strings.Fields("a c") {
				m := mustDetect(t, parse(twoTriangles), func(o *engine.Options) { o.Seed = seed })
				before := labelsByKey(m)
				m, _ = follow(t, m, parse(at+"-leaf"))
				if after := labelsByKey(m); relabelledShare(before, after) > 0 || after["leaf"].Community != before[at].Community {
					t.Errorf("seed %d: %v became %v", seed, before, after)
				}
			}
		}
	})
	t.Run("a separate edge after a restart", func(t *testing.T) {
		m := reload(t, mustDetect(t, parse(twoTriangles)))
		before := labelsByKey(m)
		m, _ = follow(t, m, parse("x-y"))
		if after := labelsByKey(m); relabelledShare(before, after) > 0 || after["x"].Community != 3 {
			t.Errorf("%v became %v", before, after)
		}
	})
	t.Run("an edge in a ring of 30 cliques", func(t *testing.T) {
		const size = 5
		n := generate.RingOfCliques(generate.Ring{Cliques: 30, Size: size})
		for seed := range int64(5) {
			m := mustDetect(t, arcsOf(n), func(o *engine.Options) { o.Seed = seed })
			before := labelsByKey(m)
			m, _ = follow(t, m, parse(n.Key(14*size+2)+"-"+n.Key(15*size+2)))
			after := labelsByKey(m)
			for i := range n.N {
				if key := n.Key(i); math.Abs(float64(i/size)-14.5) > 4 && before[key] != after[key] {
					t.Errorf("seed %d: %s, in clique %d, went from %+v to %+v", seed, key, i/size, before[key], after[key])
				}
			}
		}
	})
}

func TestDeletionsAreFollowedToTheEnd(t *testing.T) {
	m := mustDetect(t, parse(cliqueText("a", 4)+cliqueText("b", 4)+"a0-mid b0-mid x-y"),
		func(o *engine.Options) { o.Resolution = engine.Resolution{Min: 0.05, Max: 0.05} })
	for _, step := range []struct {
		change      engine.Delta
		communities int
	}{
		{engine.Delta{}, 2},
		{engine.Delta{Removed: []string{"mid"}}, 3},
		{engine.Delta{Removed: strings.Fields("a0 a1 a2 a3 b0 b1 b2 b3")}, 1},
		{parse("x-y:0"), 2},
		{engine.Delta{Removed: []string{"x", "y"}}, 0},
	} {
		m, _ = follow(t, m, step.change)
		if err := audit(m); err != nil || m.Summary().Communities != step.communities {
			t.Fatalf("after %+v: %+v, %v", step.change, m.Summary(), err)
		}
	}
}

func TestARefusedUpdateChangesNothing(t *testing.T) {
	large := parse(cliqueText("big", 12))
	for name, c := range map[string]struct {
		change engine.Delta
		want   error
	}{
		"a large batch":     {large, engine.ErrFullRun},
		"a crushing weight": {parse("a-f:1e9"), engine.ErrFullRun},
		"a negative weight": {parse("a-x a-f:-1"), engine.ErrBadWeight},
		"NaN":               {parse("a-x a-f:NaN"), engine.ErrBadWeight},
		"infinity":          {parse("a-x a-f:Inf"), engine.ErrBadWeight},
		"a repeat":          {parse(twoTriangles + " a a-f:0 gone-too:0"), nil},
	} {
		m := mustDetect(t, parse(twoTriangles))
		change, err := m.Update(t.Context(), c.change)
		if !errors.Is(err, c.want) || !cmp.Equal(change, engine.Change{}) {
			t.Errorf("%s: got %+v, %v", name, change, err)
		}
		fresh := mustDetect(t, parse(twoTriangles))
		if m.Graph().Diff(fresh.Graph()).Len() > 0 || !cmp.Equal(statesByKey(m), statesByKey(fresh)) {
			t.Errorf("%s changed the model", name)
		}
	}
	if _, err := mustDetect(t, parse(twoTriangles)).Diff(assemble(t, large)); !errors.Is(err, engine.ErrFullRun) {
		t.Errorf("Diff of a large change: %v", err)
	}
}

func TestAFullRunFallsDueWhenTheGraphHasTurnedOver(t *testing.T) {
	m := mustDetect(t, arcsOf(generate.Planted(4, 10, 0.8, 0.02, 1)), func(o *engine.Options) { o.Trials = 4 })
	size := m.Graph().Nodes() + m.Graph().Edges()
	for step := range 2 * size {
		if _, err := m.Update(t.Context(), parse(fmt.Sprintf("x-y:%d", 1+step%2))); errors.Is(err, engine.ErrFullRun) {
			if step < size/2 {
				t.Errorf("due after only %d edits of %d", step, size)
			}
			return
		}
	}
	t.Error("no full run fell due")
}

func TestUpdatesDoNotDependOnThreads(t *testing.T) {
	var models []*engine.Model
	for _, workers := range []int{1, 3} {
		rng := rand.New(rand.NewPCG(5, 0))
		m := mustDetect(t, engine.Delta{}, func(o *engine.Options) { o.Workers, o.Trials = workers, 8 })
		for range 40 {
			m, _ = follow(t, m, randomDelta(rng, m.Graph()))
		}
		models = append(models, m)
	}
	sameLabels(t, "the number of threads", models[0], models[1])
}
