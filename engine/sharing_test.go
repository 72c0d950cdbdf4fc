package engine_test

import (
	"testing"

	"ccdsync/engine"
)

func TestModelsOfOneGraphDoNotDisturbEachOther(t *testing.T) {
	for first := range 3 {
		g := assemble(t, parse(twoTriangles))
		a, errA := engine.Detect(t.Context(), g, engine.DefaultOptions())
		b, errB := engine.Detect(t.Context(), g, optionsWith(asPublished))
		if errA != nil || errB != nil {
			t.Fatal(errA, errB)
		}
		c, err := engine.Restore(g, a.State(), func(node int) engine.NodeState { return a.NodeState(node, nil) })
		if err != nil {
			t.Fatal(err)
		}
		models, edges := []*engine.Model{a, b, c}, []int{7, 7, 7}
		for turn, text := range []string{"a-x", "f-y y-e", "z-a z-b z-c"} {
			k := (first + turn) % len(models)
			if _, err := models[k].Update(t.Context(), parse(text)); err != nil {
				t.Fatal(err)
			}
			edges[k] += turn + 1
			for k, m := range models {
				if err := audit(m); err != nil || m.Summary().Edges != edges[k] {
					t.Fatalf("after %s, model %d has %d edges, not %d: %v", text, k, m.Summary().Edges, edges[k], err)
				}
			}
		}
		if models[first].Graph() != g {
			t.Error("the first model to be updated did not keep the graph")
		}
	}
}
