package review

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"ccdsync/engine"
	"ccdsync/internal/generate"
)

// looseModel has three communities, some pairs, and some nodes with no edge.
func looseModel(t *testing.T, configure func(*engine.Options)) *engine.Model {
	t.Helper()
	network, b, o := generate.Planted(3, 20, 0.35, 0.02, 1), engine.NewBuilder(), engine.DefaultOptions()
	for _, e := range append(network.Edges, [2]int32{60, 61}, [2]int32{62, 63}) {
		if err := b.AddEdge(network.Key(int(e[0])), network.Key(int(e[1])), 1); err != nil {
			t.Fatal(err)
		}
	}
	for _, key := range []string{"x", "y", "z"} {
		b.Add(engine.Node{Key: key})
	}
	configure(&o)
	model, err := engine.Detect(t.Context(), b.Build(), o)
	if err != nil {
		t.Fatal(err)
	}
	return model
}

func TestFiguresAreThoseOfThePinnedLabels(t *testing.T) {
	for name, configure := range map[string]func(*engine.Options){
		"plain":    func(*engine.Options) {},
		"levels":   func(o *engine.Options) { o.MaxSize = 5 },
		"min size": func(o *engine.Options) { o.MaxSize, o.MinSize = 5, 3 },
	} {
		model := looseModel(t, configure)
		for seed := range uint64(100) {
			rng, pins := rand.New(rand.NewPCG(seed, 0)), map[int]int64{}
			for range seed {
				pins[rng.IntN(model.Graph().Len())] = 1 + rng.Int64N(model.NextID()+2)
			}
			if checkByCounting(t, Pin(model, pins), pins); t.Failed() {
				t.Fatalf("%s, seed %d", name, seed)
			}
		}
	}
}

// checkByCounting works out each figure from the labels of all nodes.
func checkByCounting(t *testing.T, p *Pinned, pins map[int]int64) {
	t.Helper()
	members, gammas, tops, leaves := map[int64][]int{}, map[int64]float64{}, map[int64]bool{}, map[int64]bool{}
	want := p.Model.Summary()
	want.Outliers, want.Ungrouped = 0, 0
	for node := range p.Graph().Len() {
		l, path := p.Label(node), p.Path(node)
		if path == nil {
			path = []int64{l.Community}
		}
		_, named := p.Model.Community(pins[node])
		leaf, _ := p.Model.Community(path[len(path)-1])
		if holds := named && pins[node] > 0; holds != p.Holds(node) || !holds && l != p.Model.Label(node) ||
			holds && (!slices.Contains(path, pins[node]) || l.Outlier || l.Reason != "" || l.RunnerUp == l.Community) ||
			slices.Contains(p.Ignored, node) != (pins[node] != 0 && !holds) || path[0] != l.Community || leaf.Height > 0 {
			t.Errorf("node %d with the pin %d has %+v and the path %v", node, pins[node], l, path)
		}
		if l.Outlier {
			want.Outliers++
		}
		if l.Community == 0 {
			want.Ungrouped++
			continue
		}
		tops[path[0]], leaves[leaf.ID] = true, true
		for _, id := range path {
			members[id], gammas[id] = append(members[id], node), gammas[id]+l.Gamma
		}
	}
	if want.Communities = len(tops); want.Levels > 0 {
		want.Leaves = len(leaves)
	}
	if diff := cmp.Diff(want, p.Summary()); diff != "" {
		t.Error(diff)
	}
	for id := int64(1); id < p.NextID(); id++ {
		c, lives := p.Community(id)
		if lives != (members[id] != nil) {
			t.Errorf("community %d has the members %v, and lives: %t", id, members[id], lives)
		}
		if !lives {
			continue
		}
		stranger := func(node int) bool { return !slices.Contains(members[id], node) }
		if central := p.Central(id, 3); c.Size != len(members[id]) || !slices.Equal(p.Members(id), members[id]) ||
			math.Abs(c.MeanGamma*float64(c.Size)-gammas[id]) > 0.01 ||
			len(central) != min(3, c.Size) || slices.ContainsFunc(central, stranger) {
			t.Errorf("%+v has the members %v, of which %v are central; want %v", c, p.Members(id), central, members[id])
		}
	}
}
