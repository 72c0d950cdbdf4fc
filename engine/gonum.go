package engine

import (
	"fmt"
	"strconv"

	"gonum.org/v1/gonum/graph"
)

// FromGonum copies a gonum graph. Each node's key is its ID in decimal. Weights
// are kept if the graph has them, and direction if it has that.
func FromGonum(g graph.Graph) (*Graph, error) {
	b := NewBuilder()
	key := func(id int64) string { return strconv.FormatInt(id, 10) }
	weighted, hasWeights := g.(graph.Weighted)
	_, directed := g.(graph.Directed)
	for nodes := g.Nodes(); nodes.Next(); {
		from := nodes.Node().ID()
		source := b.Node(key(from))
		for targets := g.From(from); targets.Next(); {
			to, weight := targets.Node().ID(), 1.0
			if to == from || (!directed && to < from) {
				continue
			}
			if hasWeights {
				weight, _ = weighted.Weight(from, to)
			}
			if err := b.Link(source, b.Node(key(to)), weight); err != nil {
				return nil, fmt.Errorf("edge from %d to %d: %w", from, to, err)
			}
		}
	}
	return b.Build(), nil
}
