package analysis

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"ccdsync/engine"
	"ccdsync/internal/results"
)

// sharing returns the views of a graph with items and levels, as it is edited. With an odd seed it has parts, some
// items are in several, some are linked to each other, and some nodes are over the limits on degree and size.
func sharing(t *testing.T, seed uint64) []*results.View {
	rng, b := rand.New(rand.NewPCG(seed, 1)), engine.NewBuilder()
	member := func(i int) string { return fmt.Sprint("m", i%120) }
	item := func(i int) string { return fmt.Sprint("item", i%60) }
	for i := range 120 {
		b.Add(engine.Node{Key: member(i), Part: fmt.Sprint(uint64(i/40) * (seed % 2))})
		b.Add(engine.Node{Key: item(i), Item: true})
	}
	arc := func() engine.Arc {
		i, weight := rng.IntN(120), float64(1+rng.IntN(1000))/500
		switch rng.IntN(10) {
		case 0:
			return engine.Arc{From: item(i), To: member(rng.IntN(120)), Weight: weight}
		case 1:
			return engine.Arc{From: item(i), To: item(i + 1), Weight: weight}
		case 2, 3:
			return engine.Arc{From: member(i), To: member(i + 1 + rng.IntN(5)), Weight: weight}
		}
		return engine.Arc{From: member(i), To: item(i/20*10 + rng.IntN(10)), Weight: weight}
	}
	for range 600 {
		if a := arc(); b.AddEdge(a.From, a.To, a.Weight) != nil {
			t.Fatal(a)
		}
	}
	o := engine.DefaultOptions()
	o.Trials, o.MaxSize, o.MinSize, o.MaxDegree = 4, 5, int(seed%2)*3, int(seed%2)*9
	m := must(engine.Detect(t.Context(), b.Build(), o))(t)
	views := []*results.View{results.New(results.SourceOf(m))}
	for i := range 2 {
		delta := engine.Delta{Arcs: []engine.Arc{arc(), arc()}}
		if gone := member(7 * i); !slices.ContainsFunc(delta.Arcs, func(a engine.Arc) bool {
			return a.From == gone || a.To == gone
		}) {
			delta.Removed = []string{gone}
		}
		change := must(m.Update(t.Context(), delta))(t)
		views = append(views, views[i].Updated(results.SourceOf(m), delta, change))
	}
	return views
}

// literalPath is the slow twin of homes.path.
func literalPath(v *results.View, n, from int) []int64 {
	if !v.Item(n) {
		return v.Path(n)
	}
	var path []int64
	if top := v.Label(n).Community; top != 0 {
		path = append(path, top)
	}
	for {
		weights, heaviest := map[int64]float64{}, int64(-1)
		for m, weight := range v.Neighbours(n) {
			if p := v.Path(m); v.Part(m) == v.Part(from) && len(p) > len(path) && slices.Equal(p[:len(path)], path) {
				weights[p[len(path)]] += weight
			}
		}
		for id, weight := range weights {
			if weight > weights[heaviest] || weight == weights[heaviest] && id < heaviest {
				heaviest = id
			}
		}
		if heaviest < 0 {
			return path
		}
		path = append(path, heaviest)
	}
}

// literalTies counts the links from each community of each level to the one at which the two ends' paths part.
func literalTies(v *results.View) map[int64]map[int64]int {
	links := map[int64]map[int64]int{}
	for a := range v.Len() {
		for b := range v.Neighbours(a) {
			here, there, level := literalPath(v, a, b), literalPath(v, b, a), 0
			for level < min(len(here), len(there)) && here[level] == there[level] {
				level++
			}
			for _, id := range here[level:] {
				if links[id] == nil {
					links[id] = map[int64]int{}
				}
				links[id][there[level]]++
			}
		}
	}
	return links
}

func TestEveryLinkThatLeavesACommunityIsAmongItsTies(t *testing.T) {
	for seed := range uint64(4) {
		for _, v := range sharing(t, seed) {
			a, want := New(func() *results.View { return v }), literalTies(v)
			all := v.CommunitiesWhere(func(engine.Community) bool { return true })
			for _, k := range all {
				p := must(a.Community(t.Context(), k.ID))(t)
				if outliers := must(a.Census())(t).Select(Filter{Community: &k.ID}).Len(); p.Outliers != outliers {
					t.Errorf("seed %d: %+v counts %d of its %d outliers", seed, k, p.Outliers, outliers)
				}
				if p.NeighboursTotal != len(want[k.ID]) ||
					slices.ContainsFunc(p.Neighbours, func(tie Tie) bool { return tie.Links != want[k.ID][tie.Community] }) {
					t.Fatalf("seed %d: %+v has the ties %+v, want %v", seed, k, p.Neighbours, want[k.ID])
				}
			}
			if len(all) <= len(v.Communities()) {
				t.Errorf("seed %d: there are no levels", seed)
			}
		}
	}
}

func TestEachNodeAndItemHasAProfileThatAddsUp(t *testing.T) {
	inSeveralParts := 0
	for seed := range uint64(4) {
		for _, v := range sharing(t, seed) {
			for n := range v.Len() {
				if !v.Live(n) {
					continue
				}
				p, want := profile(v, n), map[int64]int{}
				for other := range v.Neighbours(n) {
					want[literalPath(v, other, n)[0]]++
				}
				if len(p.Ties) != len(want) ||
					slices.ContainsFunc(p.Ties, func(tie Tie) bool { return tie.Links != want[tie.Community] }) {
					t.Fatalf("seed %d: %s has the ties %+v, want %v", seed, p.Key, p.Ties, want)
				}
				if p.Item && p.Community == 0 && len(p.Ties) > 1 {
					inSeveralParts++
				}
			}
		}
	}
	if inSeveralParts == 0 {
		t.Error("no item is in several parts")
	}
}
