package ties

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"ccdsync/engine"
)

// graphOf reads edges such as "a-b". A key in capitals is an item.
func graphOf(t *testing.T, edges string) *engine.Graph {
	t.Helper()
	b := engine.NewBuilder()
	add := func(key string) int { return b.Add(engine.Node{Key: key, Item: key[0] <= 'Z'}) }
	for edge := range strings.FieldsSeq(edges) {
		from, to, _ := strings.Cut(edge, "-")
		if err := b.Link(add(from), add(to), 1); err != nil {
			t.Fatal(err)
		}
	}
	return b.Build()
}

func TestAPathIsShortestAndBounded(t *testing.T) {
	var edges strings.Builder
	for k := range 20 {
		fmt.Fprintf(&edges, "n%02d-n%02d ", k, k+1)
	}
	for k := range MostSeen {
		fmt.Fprintf(&edges, "star-s%d ", k)
	}
	g := graphOf(t, edges.String()+"n00-A A-n03 n00-B B-n03 x-y")
	for _, c := range []struct {
		from, to, want string
		err            error
	}{
		{"n00", "n00", "n00", nil}, {"n04", "n00", "n04 n03 A n00", nil}, {"n00", "x", "", nil},
		{"n03", "n15", "n03 n04 n05 n06 n07 n08 n09 n10 n11 n12 n13 n14 n15", nil}, {"n03", "n16", "", nil},
		{"star", "x", "", ErrTooFar},
	} {
		from, _ := g.Find(c.from)
		to, _ := g.Find(c.to)
		path, err := Path(g, from, to, cmp.Compare)
		var keys []string
		for _, node := range path {
			keys = append(keys, g.Key(node))
		}
		if strings.Join(keys, " ") != c.want || !errors.Is(err, c.err) {
			t.Errorf("%+v gave %v, %v", c, keys, err)
		}
	}
}

func TestTheTiesOfACommunityAreThoseThatJoinItsMembers(t *testing.T) {
	g := graphOf(t, "a-b a-x a-CARD c-CARD x-CARD b-OWN x-OWN b-O1 c-O2 O1-TEA O2-TEA O1-POT x-POT")
	var members []int
	for _, key := range []string{"a", "b", "c"} {
		node, _ := g.Find(key)
		members = append(members, node)
	}
	var got []string
	for _, tie := range Within(g, members) {
		got = append(got, g.Key(tie.A)+"-"+g.Key(tie.B))
	}
	if slices.Sort(got); strings.Join(got, " ") != "O1-TEA O2-TEA a-CARD a-b b-O1 c-CARD c-O2" {
		t.Errorf("got %v", got)
	}
}
