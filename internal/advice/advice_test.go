package advice_test

import (
	"fmt"
	"strings"
	"testing"

	"ccdsync/engine"
	"ccdsync/internal/advice"
)

// withHub returns 100 nodes in pairs, all tied to a hub, and some more that are tied to nothing else.
func withHub(t *testing.T, item bool, hangers int) *engine.Graph {
	b := engine.NewBuilder()
	hub := b.AddNew(engine.Node{Key: "hub", Item: item})
	for k := range 100 + hangers {
		node, partner := b.Node(fmt.Sprint(k)), hub
		if k < 100 {
			partner = b.Node(fmt.Sprint(k ^ 1))
		}
		if b.Link(node, partner, 1) != nil || b.Link(node, hub, 1) != nil {
			t.Fatal("cannot link")
		}
	}
	return b.Build()
}

func TestTheAdviceOnHubsFitsTheSettings(t *testing.T) {
	const damp, limit, isolates = "set scope.damp_hubs", "set scope.max_degree", "leaves 51 of the 151 nodes with no edge"
	for _, c := range []struct {
		item    bool
		hangers int
		options engine.Options
		want    string
	}{
		{false, 50, engine.Options{Algorithm: "leiden"}, damp},
		{false, 50, engine.Options{Algorithm: "leiden", DampHubs: new(true)}, ""},
		{false, 50, engine.Options{Algorithm: "components"}, limit},
		{true, 50, engine.Options{Algorithm: "leiden"}, limit},
		{true, 50, engine.Options{Algorithm: "leiden", DampHubs: new(false)}, damp},
		{false, 50, engine.Options{Algorithm: "leiden", MaxDegree: 20, MinSize: 2}, isolates},
		{false, 10, engine.Options{Algorithm: "leiden", MaxDegree: 20}, ""},
	} {
		g := withHub(t, c.item, c.hangers)
		got := advice.OfHubs(g.Survey(c.options), g.Key)
		if !strings.Contains(got, c.want) || (got == "") != (c.want == "") || c.want == damp && strings.Contains(got, limit) {
			t.Errorf("%+v: %q", c, got)
		}
	}
}
