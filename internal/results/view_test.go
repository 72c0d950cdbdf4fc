package results

import (
	"errors"
	"fmt"
	"iter"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"ccdsync/engine"
	"ccdsync/internal/generate"
)

// graph is what a view has in common with the engine's graph.
type graph interface {
	Len() int
	Live(int) bool
	Key(int) string
	Find(string) (int, bool)
	Item(int) bool
	Degree(int) int
	Out(int) iter.Seq2[int, float64]
	Neighbours(int) iter.Seq2[int, float64]
}

// describe spells out all that can be read of each node, by key.
func describe(g graph, label func(int) engine.Label, linked func(a, b int) bool) map[string]string {
	weights := func(links iter.Seq2[int, float64]) map[string]float64 {
		byKey := map[string]float64{}
		for other, weight := range links {
			byKey[g.Key(other)] = weight
		}
		return byKey
	}
	nodes := map[string]string{}
	for n := range g.Len() {
		if !g.Live(n) || g.Item(n) && g.Degree(n) == 0 {
			continue
		}
		found, ok := g.Find(g.Key(n))
		count := 0
		for other := range g.Len() {
			if linked(n, other) {
				count++
			}
		}
		nodes[g.Key(n)] = fmt.Sprint(ok && found == n, g.Item(n), label(n), g.Degree(n), count,
			weights(g.Out(n)), weights(g.Neighbours(n)))
	}
	return nodes
}

func planted(t *testing.T, groups int) *engine.Model {
	t.Helper()
	b := engine.NewBuilder()
	for _, e := range generate.Planted(groups, 20, 0.4, 0.05/float64(groups), 1).Edges {
		if err := b.AddEdge(fmt.Sprint(e[0]), fmt.Sprint(e[1]), 1); err != nil {
			t.Fatal(err)
		}
	}
	options := engine.DefaultOptions()
	options.Trials = 4
	model, err := engine.Detect(t.Context(), b.Build(), options)
	if err != nil {
		t.Fatal(err)
	}
	return model
}

// checkReadOrder holds a model to what NewDraft counts on.
func checkReadOrder(t *testing.T, model *engine.Model) {
	t.Helper()
	var want []int
	for node := range model.Graph().Len() {
		if model.Graph().Live(node) {
			want = append(want, node)
		}
	}
	if got := slices.Sorted(slices.Values(model.ReadOrder())); !slices.Equal(got, want) {
		t.Fatalf("the order of reading has the nodes %v, want %v", got, want)
	}
}

// checkTrials compares what a view and its model say of the trials. An updated view
// may lag in the affinities of a node whose label is unchanged, but in its own community's only by lag.
func checkTrials(t *testing.T, v *View, model *engine.Model, isNew bool, lag float64) {
	t.Helper()
	g := model.Graph()
	checkReadOrder(t, model)
	for a := range v.Len() {
		if !v.Live(a) {
			continue
		}
		if got := v.Degrees()(a); got != v.Degree(a) {
			t.Fatalf("%s has %d neighbours, and %d when all are counted", v.Key(a), v.Degree(a), got)
		}
		original, _ := g.Find(v.Key(a))
		for b := range v.Neighbours(a) {
			other, _ := g.Find(v.Key(b))
			if got, want := v.Together(a, b), model.Together(original, other); got != want {
				t.Fatalf("%s and %s are together %v of the time, want %v", v.Key(a), v.Key(b), got, want)
			}
		}
		got, want := v.Affinities(a), model.Affinities(original)
		margin := 1e-6
		if !isNew {
			margin += lag
			other := func(x engine.Affinity) bool { return x.Community != v.Label(a).Community }
			got, want = slices.DeleteFunc(got, other), slices.DeleteFunc(want, other)
		}
		if diff := cmp.Diff(want, got, cmpopts.EquateApprox(0, margin), cmpopts.EquateEmpty()); diff != "" {
			t.Fatalf("the affinities of %s (-model +view):\n%s", v.Key(a), diff)
		}
	}
}

func TestEachViewShowsTheModelOfItsMomentForGood(t *testing.T) {
	followWithViews(t, planted(t, 15), 0, func(key string) engine.Node { return engine.Node{Key: key} })
}

func TestAViewOfADividedGraphShowsWhatIsClustered(t *testing.T) {
	rng, whole := rand.New(rand.NewPCG(1, 2)), planted(t, 15)
	cast := func(key string) engine.Node {
		return engine.Node{Key: key, Item: rng.IntN(3) == 0, Part: []string{"", "", "", "north"}[rng.IntN(4)]}
	}
	var roles engine.Delta
	for node := range whole.Graph().Len() {
		roles.Nodes = append(roles.Nodes, cast(whole.Graph().Key(node)))
	}
	g, err := whole.Graph().With(roles)
	if err != nil {
		t.Fatal(err)
	}
	o := whole.Options()
	o.MaxDegree, o.MinSize = 8, 3
	model, err := engine.Detect(t.Context(), g, o)
	if err != nil {
		t.Fatal(err)
	}
	// In communities this small, one more sample may agree with a node while its γ rounds to the same hundredth.
	followWithViews(t, model, 1.0/32, cast)
}

// clustered describes a model as its view should.
func clustered(model *engine.Model) map[string]string {
	g := model.Clustered()
	label := func(n int) engine.Label {
		original, _ := model.Graph().Find(g.Key(n))
		return model.Label(original)
	}
	return describe(g, label, func(a, b int) bool { return g.Weight(a, b)+g.Weight(b, a) > 0 })
}

func followWithViews(t *testing.T, model *engine.Model, lag float64, cast func(key string) engine.Node) {
	rng := rand.New(rand.NewPCG(1, 1))
	key := func() string { return fmt.Sprint(rng.IntN(320)) }
	views := []*View{New(SourceOf(model))}
	var wanted []map[string]string
	for len(views) < 60 {
		v := views[len(views)-1]
		wanted = append(wanted, clustered(model))
		if !slices.Equal(v.Communities(), model.Communities()) || v.Summary != model.Summary() {
			t.Fatalf("view %d has other figures: %s", len(views), cmp.Diff(model.Communities(), v.Communities()))
		}
		checkTrials(t, v, model, len(views)%25 == 1, lag)
		// A node is sometimes deleted and made again at once.
		gone := key()
		delta := engine.Delta{Removed: []string{gone}[:rng.IntN(2)], Nodes: []engine.Node{cast(key())}}
		for _, from := range []string{gone, key(), key()}[rng.IntN(3):] {
			delta.Arcs = append(delta.Arcs, engine.Arc{From: from, To: key(), Weight: float64(rng.IntN(3))})
		}
		change, err := model.Update(t.Context(), delta)
		if errors.Is(err, engine.ErrFullRun) {
			break
		} else if err != nil {
			t.Fatal(err)
		}
		next := v.Updated(SourceOf(model), delta, change)
		switch len(views) % 25 { // The numbers of these two are not the model's.
		case 0:
			next = New(SourceOf(model))
		case 12:
			next = next.folded(model).Finish(SourceOf(model))
		}
		views = append(views, next)
	}
	if len(wanted) < 30 {
		t.Fatalf("only %d updates were followed in place", len(wanted))
	}
	for i, want := range wanted {
		if diff := cmp.Diff(want, describe(views[i], views[i].Label, views[i].Linked)); diff != "" {
			t.Fatalf("view %d (-model +view):\n%s", i, diff)
		}
	}
}

func TestANodeThatWasReadAgainShowsWhatIsWrittenOnIt(t *testing.T) {
	model := planted(t, 3)
	before, source := New(SourceOf(model)), SourceOf(model)
	edited := engine.Label{Community: 99, Gamma: 0.5}
	source.Written, source.Reread = func(int) (engine.Label, int64) { return edited, -1 }, []int{7}
	after := before.Updated(source, engine.Delta{}, engine.Change{})
	if after.Label(7) != edited || after.Label(8) != model.Label(8) || before.Label(7) != model.Label(7) {
		t.Errorf("the node has %v, the next %v, and it had %v", after.Label(7), after.Label(8), before.Label(7))
	}
}

func TestAnUpdateCopiesLittleOfALargeView(t *testing.T) {
	model := planted(t, 1000)
	allocated := func(f func()) uint64 {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		f()
		runtime.ReadMemStats(&after)
		return after.TotalAlloc - before.TotalAlloc
	}
	var v *View
	whole := allocated(func() { v = New(SourceOf(model)) })
	delta := engine.Delta{Arcs: []engine.Arc{{From: "new", To: "7", Weight: 1}}}
	change, err := model.Update(t.Context(), delta)
	if err != nil {
		t.Fatal(err)
	}
	if update := allocated(func() { v.Updated(SourceOf(model), delta, change) }); update > whole/20 {
		t.Errorf("the update took %d bytes, and the whole view %d", update, whole)
	}
}
