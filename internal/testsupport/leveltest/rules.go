package leveltest

import (
	"fmt"
	"slices"
	"strings"

	"ccdsync/engine"
)

// BrokenRule returns an error for a rule that some labels break without cause. place gives a member's
// communities from the top down, and warning is the job's.
func BrokenRule(g *engine.Graph, place func(node int) []int64, warning string) error {
	for a := range g.Len() {
		for b, kind := range g.Rules(a) {
			switch {
			case g.Item(a) || g.Item(b):
			case kind&engine.Apart != 0 && place(a)[0] != 0 && place(a)[0] == place(b)[0]:
				return fmt.Errorf("%q and %q are to be apart, and are in %v", g.Key(a), g.Key(b), place(a))
			case kind&engine.Together == 0 || slices.Equal(place(a), place(b)):
			case !contradicted(g, a) && g.Part(a) == g.Part(b) || !strings.Contains(warning, "are together is ignored"):
				return fmt.Errorf("%q and %q are to be together, and are in %v and %v; the warning is %q",
					g.Key(a), g.Key(b), place(a), place(b), warning)
			}
		}
	}
	return nil
}

// contradicted reports whether the Together rules around a node join two that are to be apart.
func contradicted(g *engine.Graph, node int) bool {
	chained := []int{node}
	for k := 0; k < len(chained); k++ {
		for other, kind := range g.Rules(chained[k]) {
			if kind&engine.Together != 0 && !g.Item(other) && !slices.Contains(chained, other) {
				chained = append(chained, other)
			}
		}
	}
	return slices.ContainsFunc(chained, func(a int) bool {
		return slices.ContainsFunc(chained, func(b int) bool { return g.Rule(a, b)&engine.Apart != 0 })
	})
}
