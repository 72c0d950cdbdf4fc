package engine

import (
	"iter"
	"sync/atomic"

	"ccdsync/engine/internal/csr"
)

// Graph is a directed, weighted graph whose nodes have unique keys. Methods
// take a node's number, from 0 to Len()-1. Only [Model.Update] changes a Graph:
// it appends new nodes, and leaves the numbers of deleted ones unused.
type Graph struct {
	keys []string
	// keys[:sorted] is in order, and has an index only after a large change; added finds the rest.
	sorted  int
	index   atomic.Pointer[keyIndex]
	added   map[string]int32
	deleted map[int32]struct{}
	known   map[int32]string
	roles   roles
	rules   ruleBook
	out     csr.Arcs
	// in has no weights, to save memory: they are looked up in out.
	in    csr.Rows[float64]
	edges int
	// models are those that describe the graph.
	models modelSet
}

// Len returns the number of node numbers, those of deleted nodes included.
func (g *Graph) Len() int { return len(g.keys) }

// Nodes returns the number of nodes.
func (g *Graph) Nodes() int { return len(g.keys) - len(g.deleted) }

// Edges returns the number of pairs of nodes with an arc in either direction.
func (g *Graph) Edges() int { return g.edges }

// Live reports whether a number belongs to a node that has not been deleted.
func (g *Graph) Live(node int) bool {
	_, deleted := g.deleted[int32(node)]
	return node >= 0 && node < len(g.keys) && !deleted
}

// inKeyOrder reports whether the nodes are numbered as a [Builder] would number them.
func (g *Graph) inKeyOrder() bool { return g.sorted == g.Len() && g.Nodes() == g.Len() }

// Key returns a node's key. A deleted node keeps it.
func (g *Graph) Key(node int) string { return g.keys[node] }

// Known returns the label that a node was given beforehand, or "".
func (g *Graph) Known(node int) string { return g.known[int32(node)] }

// Item reports whether a node is an item: see [Node].
func (g *Graph) Item(node int) bool { return g.roles.of(int32(node)).item }

// Part returns the name of a node's part: see [Node].
func (g *Graph) Part(node int) string { return g.roles.name(g.roles.of(int32(node)).part) }

// Node returns all that the graph says of a node but its arcs.
func (g *Graph) Node(node int) Node {
	return Node{Key: g.keys[node], Known: g.Known(node), Item: g.Item(node), Part: g.Part(node)}
}

// Find returns the number of the node with this key.
func (g *Graph) Find(key string) (int, bool) {
	if node, ok := g.added[key]; ok {
		return int(node), true
	}
	if node, ok := g.findSorted(key); ok && g.Live(node) {
		return node, true
	}
	return 0, false
}

// Weight returns the weight of the arc between two nodes, or 0.
func (g *Graph) Weight(from, to int) float64 { return g.out.At(int32(from), int32(to)) }

// weightOfArc is Weight for an arc that is known to exist, which spares an unweighted node the search.
func (g *Graph) weightOfArc(from int32, to int) float64 {
	if !g.out.Weighted(from) {
		return 1
	}
	return g.out.At(from, int32(to))
}

// Out yields the targets and weights of a node's arcs, in order of number.
func (g *Graph) Out(node int) iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) {
		to, weights := g.out.Row(int32(node))
		for k, j := range to {
			if !yield(int(j), weights[k]) {
				return
			}
		}
	}
}

// In yields the sources and weights of the arcs to a node, in order of number.
func (g *Graph) In(node int) iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) {
		for _, j := range g.in.Columns(int32(node)) {
			if !yield(int(j), g.weightOfArc(j, node)) {
				return
			}
		}
	}
}

// Neighbours yields each node linked to this one, with the weights of both
// directions added up, in order of number.
func (g *Graph) Neighbours(node int) iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) {
		for l := range g.links(int32(node)) {
			weight := l.out
			if l.in {
				weight = addWeights(weight, g.weightOfArc(l.node, node))
			}
			if !yield(int(l.node), weight) {
				return
			}
		}
	}
}

// Degree returns the number of a node's neighbours.
func (g *Graph) Degree(node int) int {
	to, from := g.out.Columns(int32(node)), g.in.Columns(int32(node))
	degree := len(to) + len(from)
	// This loop has no branch that depends on the data. It takes off the neighbours that are in both rows.
	for a, b := 0, 0; a < len(to) && b < len(from); {
		takeOut, takeIn := one(to[a] <= from[b]), one(from[b] <= to[a])
		a, b, degree = a+takeOut, b+takeIn, degree-takeOut*takeIn
	}
	return degree
}

func one(set bool) int {
	if set {
		return 1
	}
	return 0
}

// link is a neighbour, the weight of the arc to it, and whether one comes back.
type link struct {
	node int32
	in   bool
	out  float64
}

func (g *Graph) links(node int32) iter.Seq[link] {
	return func(yield func(link) bool) {
		to, weights := g.out.Row(node)
		from := g.in.Columns(node)
		for a, b := 0, 0; a < len(to) || b < len(from); {
			var l link
			takeOut := b == len(from) || (a < len(to) && to[a] <= from[b])
			if a == len(to) || (b < len(from) && from[b] <= to[a]) {
				l.node, l.in = from[b], true
				b++
			}
			if takeOut {
				l.node, l.out = to[a], weights[a]
				a++
			}
			if !yield(l) {
				return
			}
		}
	}
}

// addNode returns the number of the node with this key, appending it if need be.
func (g *Graph) addNode(key string) int32 {
	if node, ok := g.Find(key); ok {
		return int32(node)
	}
	node := int32(len(g.keys))
	if g.added == nil {
		g.added = map[string]int32{}
	}
	g.keys, g.added[key] = append(g.keys, key), node
	g.out.AddRow()
	g.in.AddRow()
	return node
}

// dropNode deletes a node that has no arcs left.
func (g *Graph) dropNode(node int32) {
	if g.deleted == nil {
		g.deleted = map[int32]struct{}{}
	}
	g.deleted[node] = struct{}{}
	delete(g.added, g.keys[node])
	delete(g.known, node)
}

// setArc gives an arc a new weight, and reports whether that changed it.
func (g *Graph) setArc(from, to int32, weight float64) bool {
	if from == to {
		return false
	}
	old := g.out.Set(from, to, weight)
	if (old == 0) != (weight == 0) {
		present, step := 1.0, 1
		if weight == 0 {
			present, step = 0, -1
		}
		g.in.Set(to, from, present)
		if g.out.At(to, from) == 0 {
			g.edges += step
		}
	}
	return old != weight
}

// living returns those of some nodes that have not been deleted, in order and without repeats.
func (g *Graph) living(nodes []int32) (alive []int) {
	for _, node := range nodes {
		if g.Live(int(node)) {
			alive = append(alive, int(node))
		}
	}
	return distinct(alive)
}
