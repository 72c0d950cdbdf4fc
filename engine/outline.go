package engine

import (
	"maps"
	"slices"

	"ccdsync/engine/internal/csr"
)

// Outline is what a later run needs of a model: its nodes and their community ids.
// It takes a tenth of the model's memory, and does not keep the model alive.
type Outline struct {
	graph *Graph
	past  Past
}

// Outline returns the model's outline, which holds until the model is next changed.
func (m *Model) Outline() *Outline {
	g := m.graph
	empty := make([]uint32, g.Len()+1)
	return &Outline{past: m.Past(g), graph: &Graph{
		keys: slices.Clip(g.keys), sorted: g.sorted,
		out: csr.NewArcs(empty, nil, nil), in: csr.NewRows[float64](empty, nil, nil),
		added: maps.Clone(g.added), deleted: maps.Clone(g.deleted), known: maps.Clone(g.known), roles: g.roles.clone(),
	}}
}

// Graph returns the nodes of the model's graph, under the same numbers and without their arcs.
func (o *Outline) Graph() *Graph { return o.graph }

// LendKeys makes a newer graph use the outline's copy of each key that both have, which frees its own.
// Nothing else may use that graph meanwhile.
func (o *Outline) LendKeys(g *Graph) {
	was, _ := o.graph.match(g)
	for node, old := range was {
		if old >= 0 {
			g.keys[node] = o.graph.keys[old]
		}
	}
}

// NextID is [Model.NextID].
func (o *Outline) NextID() int64 { return o.past.NextID }

// Past is [Model.Past], for a graph other than the model's own.
func (o *Outline) Past(g *Graph) Past {
	past := o.past
	was, _ := o.graph.match(g)
	past.Communities, past.Paths = reordered(past.Communities, was), reordered(past.Paths, was)
	past.Sizes, past.outdated = maps.Clone(past.Sizes), past.Paths != nil
	return past
}

// Past returns m's ids, for a run on g.
func (m *Model) Past(g *Graph) Past {
	past := pastOf(m.result, m.graph, g)
	if m.tree != nil {
		past.Paths, past.MaxSize, past.outdated = make([][]int64, g.Len()), m.options.MaxSize, g != m.graph
		was, _ := m.graph.match(g)
		for node, old := range was {
			if old >= 0 {
				past.Paths[node] = m.tree.Path(m.result.bound().leader(old))
			}
		}
	}
	return past
}
