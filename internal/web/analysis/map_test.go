package analysis

import (
	"slices"
	"testing"

	"ccdsync/engine"
	"ccdsync/internal/results"
)

func TestTheMapOfEachLevelAgreesWithTheCommunitiesPages(t *testing.T) {
	for seed := range uint64(2) {
		v := sharing(t, seed)[2]
		a := New(func() *results.View { return v })
		c := must(a.Census())(t)
		maps := []*Ties{must(a.Ties(t.Context()))(t)}
		for _, k := range v.CommunitiesWhere(func(k engine.Community) bool { return k.Height > 0 }) {
			maps = append(maps, must(c.TiesInside(t.Context(), communityOf(k)))(t))
		}
		for _, ties := range maps {
			for i, k := range ties.Communities {
				want := tieSums{}
				for _, tie := range must(c.tiesOut(t.Context(), must(a.Community(t.Context(), k.ID))(t), c.members(k.ID)))(t) {
					want[tie.Community] = tie
				}
				for j, other := range ties.Communities {
					if gap := ties.Weight[i][j] - want[other.ID].Weight; i != j && gap*gap > 1e-12 {
						t.Errorf("seed %d: %d to %d weighs %v, want %+v", seed, k.ID, other.ID, ties.Weight[i][j], want[other.ID])
					}
				}
			}
		}
	}
}

// checkNetwork compares a drawing's links and hidden neighbours with the view.
func checkNetwork(t *testing.T, v *results.View, w *Network) (members int) {
	t.Helper()
	drawn := make([]int, len(w.Nodes))
	for _, l := range w.Links {
		if drawn[l.A]++; !v.Linked(w.numbers[l.A], w.numbers[l.B]) {
			t.Errorf("%s is drawn linked to %s", w.Nodes[l.A].Key, w.Nodes[l.B].Key)
		}
		drawn[l.B]++
	}
	for i, n := range w.Nodes {
		if drawn[i]+n.Hidden != n.Degree || w.index[w.numbers[i]] != i {
			t.Errorf("%+v has %d links drawn, or is drawn twice", n, drawn[i])
		}
		if n.Member {
			members++
		}
	}
	return members
}

func TestASmallCommunityIsDrawnWhole(t *testing.T) {
	v := sharing(t, 1)[2]
	c, items := takeCensus(v), 0
	for _, k := range v.CommunitiesWhere(func(k engine.Community) bool { return k.Height == 0 }) {
		w := must(c.Network(k.ID, nil))(t)
		if members := checkNetwork(t, v, w); members != k.Size {
			t.Errorf("%d members of %+v are drawn", members, k)
		}
		items += len(w.Nodes) - k.Size
	}
	if items == 0 {
		t.Error("no item is drawn")
	}
}

func TestExpandingAddsNeighboursAndKeepsTheRest(t *testing.T) {
	c := must(analysisOf(detect(t, func(link func(a, b any, weight float64)) {
		for i := range 90 {
			link("hub", i, float64(1+i))
		}
	})).Census())(t)
	before, keys := must(c.Network(1, nil))(t), []string{"gone"}
	if checkNetwork(t, c.view, before) != drawnMembers || before.Nodes[0].Key != "hub" {
		t.Fatalf("the drawing starts as %+v", before.Nodes)
	}
	for _, added := range []int{15, 15, 11, 0} {
		keys = append(keys, "hub")
		w := must(c.Network(1, keys))(t)
		checkNetwork(t, c.view, w)
		if len(w.Nodes) != len(before.Nodes)+added || !slices.Equal(w.numbers[:len(before.Nodes)], before.numbers) ||
			w.Selected != 0 || w.LastAddedNothing != (added == 0) {
			t.Fatalf("%v gives %+v", keys, w)
		}
		before = w
	}
	if strongest := before.Nodes[drawnMembers]; strongest.Key != "89" {
		t.Errorf("the first to be added is %+v", strongest)
	}
	if w := must(c.Network(1, []string{"89"}))(t); w.Nodes[w.Selected].Key != "89" {
		t.Errorf("a node that was not drawn is not brought in: %+v", w.Nodes[w.Selected])
	}
}
