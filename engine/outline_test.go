package engine_test

import (
	"math/rand/v2"
	"testing"

	"github.com/google/go-cmp/cmp"

	"ccdsync/engine"
)

func TestAnOutlineGivesThePastThatItsModelDoes(t *testing.T) {
	for seed := range uint64(40) {
		rng := rand.New(rand.NewPCG(seed, 0))
		roles := seed%2 == 0
		m := mustDetect(t, randomChange(rng, engine.NewBuilder().Build(), 60, roles), func(o *engine.Options) {
			o.Trials, o.MaxSize = 4, []int{0, 0, 3}[seed%3]
		})
		m, _ = follow(t, m, randomChange(rng, m.Graph(), 3, roles))
		next, err := m.Graph().With(randomChange(rng, m.Graph(), 10, roles))
		if err != nil {
			t.Fatal(err)
		}
		outline, g := m.Outline(), m.Graph()
		if diff := cmp.Diff(m.Past(next), outline.Past(next), cmp.AllowUnexported(engine.Past{})); diff != "" {
			t.Fatalf("seed %d: %s", seed, diff)
		}
		lent, _ := next.With()
		if outline.LendKeys(lent); next.Diff(lent).Len() > 0 {
			t.Fatalf("seed %d: lending the keys made the change %+v", seed, next.Diff(lent))
		}
		for node := range g.Len() {
			if bare := outline.Graph(); bare.Node(node) != g.Node(node) || bare.Live(node) != g.Live(node) {
				t.Fatalf("seed %d: node %d is %+v, and was %+v", seed, node, bare.Node(node), g.Node(node))
			}
		}
	}
}
