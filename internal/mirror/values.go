package mirror

import (
	"maps"
	"slices"

	"ccdsync/engine"
	"ccdsync/internal/match"
)

// The values of scope.match are items of the graph that have no node in Neo4j. Each is there while a member has it.

// IsValue reports whether a node of a graph is such an item.
func IsValue(g *engine.Graph, node int) bool {
	return g.Item(node) && match.Property(g.Key(node)) != ""
}

// valueWeight is that of a member's tie to a value. A value is never too light to count.
func (s Settings) valueWeight() float64 { return max(s.MinWeight, 1) }

// holding is a member's tie to a value, by the member's number in a builder.
type holding struct {
	member int32
	value  string
}

// addValues gives the graph those that the members have.
func (b *Builder) addValues() {
	for _, h := range b.holdings {
		value := b.graph.Add(engine.Node{Key: h.value, Item: true})
		_ = b.graph.Link(int(h.member), value, b.mirror.settings.valueWeight()) // Both are nodes, and the weight is sound.
	}
	b.holdings = nil
}

// diffValues adds to the delta the values that the nodes which left or were read have lost and gained.
func (p *patcher) diffValues() {
	g, weight := p.mirror.graph, p.mirror.settings.valueWeight()
	valuesOf := func(id int64) (keys []string) {
		if node, known := p.mirror.numbers.Get(id); known {
			for other := range g.Out(node) {
				if IsValue(g, other) {
					keys = append(keys, g.Key(other))
				}
			}
		}
		return keys
	}
	gained := map[string]int{}
	for _, id := range p.left {
		for _, value := range valuesOf(id) {
			gained[value]--
		}
	}
	for _, n := range p.read {
		var before []string
		if !p.gone[n.id] {
			before = valuesOf(n.id)
		}
		for _, value := range before {
			if !slices.Contains(n.values, value) {
				gained[value]--
				p.Delta.Arcs = append(p.Delta.Arcs, engine.Arc{From: n.Key, To: value})
			}
		}
		for _, value := range n.values {
			if !slices.Contains(before, value) {
				gained[value]++
				p.Delta.Arcs = append(p.Delta.Arcs, engine.Arc{From: n.Key, To: value, Weight: weight})
			}
		}
	}
	for _, value := range slices.Sorted(maps.Keys(gained)) {
		if node, exists := g.Find(value); !exists {
			p.Delta.Nodes = append(p.Delta.Nodes, engine.Node{Key: value, Item: true})
		} else if g.Degree(node)+gained[value] == 0 {
			p.Delta.Removed = append(p.Delta.Removed, value)
		}
	}
}

// Locate returns the id of the node in Neo4j at which a node's caption is to be found. For a value that is a member.
func (m *Mirror) Locate(node int) int64 {
	if IsValue(m.graph, node) {
		for holder := range m.graph.In(node) {
			return m.ID(holder)
		}
	}
	return m.ID(node)
}
