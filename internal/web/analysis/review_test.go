package analysis

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"testing"

	"ccdsync/engine"
)

// wavering has two cliques, and between them two bridges, and three groups that have nothing to do with each other.
func wavering(t *testing.T) *Census {
	b := engine.NewBuilder()
	link := func(from, to string) {
		if err := b.AddEdge(from, to, 1); err != nil {
			t.Fatal(err)
		}
	}
	for _, side := range []string{"a", "b"} {
		for i := range 14 {
			for k := range i {
				link(fmt.Sprint(side, i), fmt.Sprint(side, k))
			}
		}
		link("loose", side+"0")
		link("z0", side+"10")
		link("z1", side+"11")
		for i := range 3 {
			link("bridge", fmt.Sprint(side, 1+i))
			link(fmt.Sprint("x", i), fmt.Sprint(side, 4+i))
			link(fmt.Sprint("y", i), fmt.Sprint(side, 7+i))
		}
	}
	for i := range 3 {
		for _, triangle := range []string{"x", "y"} {
			link(fmt.Sprint(triangle, i%3), fmt.Sprint(triangle, (i+1)%3))
		}
	}
	link("z0", "z1")
	// In a larger graph a triangle is too small to be a community by itself.
	for i := range 50 {
		for k := range i {
			link(fmt.Sprint("rest", i), fmt.Sprint("rest", k))
		}
	}
	b.Node("alone")
	o := engine.DefaultOptions()
	o.OutlierGamma = 0.35
	return must(analysisOf(must(engine.Detect(t.Context(), b.Build(), o))(t)).Census())(t)
}

func TestTheReviewListHasARowForEachGroup(t *testing.T) {
	c := wavering(t)
	s := c.Select(Filter{})
	s.Sort(SortReview)
	review := s.Review(true)
	var got []string
	for _, row := range review.Slice(0, review.Len()) {
		got = append(got, fmt.Sprint(row.Key[:1], row.Others))
		for _, other := range row.With {
			if other.Key[0] != row.Key[0] {
				t.Errorf("%s is listed with %s", other.Key, row.Key)
			}
		}
		if group := c.Select(Filter{Group: &row.Key}); row.Others > 0 && group.Len() != 1+row.Others {
			t.Errorf("the group of %s has %d nodes", row.Key, group.Len())
		}
	}
	if len(got) == 6 {
		slices.Sort(got[1:3])
	}
	if want := []string{"b0", "x2", "y2", "z1", "l0", "a0"}; !slices.Equal(got, want) || s.Review(false).Len() != 11 {
		t.Errorf("the rows are %v, want %v, of %+v", got, want, s.Slice(0, s.Len()))
	}
	for _, key := range []string{"bridge", "a0", "gone"} {
		if n := c.Select(Filter{Group: &key}).Len(); n > 0 {
			t.Errorf("%s has a group of %d", key, n)
		}
	}
}

func TestEachOrderAndFilterAgreesWithAPlainSort(t *testing.T) {
	standing := func(n Node) []int {
		switch {
		case !n.Outlier:
			return []int{4}
		case n.Reason == "bridge" && n.Degree > 3:
			return []int{0, -n.Degree}
		}
		return []int{1 + slices.Index([]string{"group", "bridge", "isolated"}, n.Reason), -n.Degree}
	}
	orders := map[string]func(a, b Node) int{
		SortGamma:    func(Node, Node) int { return 0 },
		SortOwnGamma: func(a, b Node) int { return cmp.Compare(b.OwnGamma, a.OwnGamma) },
		SortLinks:    func(a, b Node) int { return b.Degree - a.Degree },
		SortReview:   func(a, b Node) int { return slices.Compare(standing(a), standing(b)) },
	}
	for _, c := range []*Census{wavering(t), must(analysisOf(edited(t, 2)).Census())(t)} {
		everything := c.Select(Filter{MinGamma: new(0.0)})
		for _, order := range Sorts {
			for _, reason := range append([]string{""}, Reasons...) {
				for _, links := range []int64{0, 4, 6} {
					want := slices.DeleteFunc(everything.Slice(0, everything.Len()), func(n Node) bool {
						return reason != "" && n.Reason != reason || int64(n.Degree) < links
					})
					slices.SortStableFunc(want, orders[order])
					s := c.Select(Filter{MinGamma: new(0.0), Reason: reason, MinLinks: &links})
					if s.Sort(order); !slices.Equal(s.Slice(0, s.Len()), want) {
						t.Fatalf("%s, %q, %d links:\n got %v\nwant %v", order, reason, links, s.Slice(0, s.Len()), want)
					}
				}
			}
		}
	}
}

func TestTheNodesInNoCommunityHaveTrueFigures(t *testing.T) {
	b, o := engine.NewBuilder(), engine.DefaultOptions()
	b.Node("alone")
	o.Outliers, o.MinSize = "group", 3
	if err := b.AddEdge("a", "b", 1); err != nil {
		t.Fatal(err)
	}
	a := analysisOf(must(engine.Detect(t.Context(), b.Build(), o))(t))
	s, want := must(a.Census())(t).Select(Filter{MinGamma: new(0.0)}), Community{}
	for _, n := range s.Slice(0, s.Len()) {
		if want.MeanGamma += n.Gamma / 3; n.Outlier {
			want.Outliers++
		}
	}
	p := must(a.Community(t.Context(), 0))(t)
	if p.Size != 3 || p.Lead != "a" || p.Outliers != want.Outliers || math.Abs(p.MeanGamma-want.MeanGamma) > 1e-9 {
		t.Errorf("got %+v, want %+v", p.Community, want)
	}
}
