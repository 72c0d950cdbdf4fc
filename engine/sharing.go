package engine

import (
	"maps"
	"slices"
	"sync"
	"weak"
)

// modelSet lists the models of one graph, without keeping any of them alive.
type modelSet struct {
	mu   sync.Mutex
	list []weak.Pointer[Model]
}

// attach notes that m describes g.
func (g *Graph) attach(m *Model) {
	g.detach(m)
	g.models.mu.Lock()
	defer g.models.mu.Unlock()
	g.models.list = append(g.models.list, weak.Make(m))
}

// detach forgets m, and the models that are gone.
func (g *Graph) detach(m *Model) {
	g.models.mu.Lock()
	defer g.models.mu.Unlock()
	g.models.list = slices.DeleteFunc(g.models.list, func(p weak.Pointer[Model]) bool {
		return p.Value() == nil || p.Value() == m
	})
}

// reserveFor lets m change g, by moving every other model of it to a copy.
func (g *Graph) reserveFor(m *Model) {
	g.models.mu.Lock()
	defer g.models.mu.Unlock()
	var copied *Graph
	for _, p := range g.models.list {
		if other := p.Value(); other != nil && other != m {
			if copied == nil {
				copied = g.clone()
			}
			other.graph = copied
			copied.attach(other)
		}
	}
	g.models.list = append(g.models.list[:0], weak.Make(m))
}

// clone returns a copy with the same node numbers, and no models. Keys are only ever appended, and so are shared.
func (g *Graph) clone() *Graph {
	return &Graph{
		keys: slices.Clip(g.keys), sorted: g.sorted, out: g.out.Clone(), in: g.in.Clone(), edges: g.edges,
		added: maps.Clone(g.added), deleted: maps.Clone(g.deleted), known: maps.Clone(g.known), roles: g.roles.clone(),
		rules: g.rules.renamed(func(node int32) int32 { return node }),
	}
}
