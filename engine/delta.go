package engine

import (
	"fmt"
	"math"
	"slices"

	"ccdsync/engine/internal/csr"
)

// Delta is a change of a graph. It states outcomes, not steps, so applying it
// twice gives the same graph. Its parts are applied in the order of the fields.
type Delta struct {
	// Removed are the keys of nodes to delete, with their arcs and rules.
	Removed []string
	// Nodes are nodes to add, or to describe anew.
	Nodes []Node
	// Arcs are arcs to add, reweigh or remove.
	Arcs []Arc
	// Rules are rules to set or remove, between nodes that exist.
	Rules []Rule
}

// Node is a node in a [Delta].
type Node struct {
	Key string
	// Known is the label it has beforehand, or "".
	Known string
	// Item marks a node that joins others, as a card joins the customers who share
	// it. It is clustered with them, but is no member and counts in no size.
	Item bool
	// Part names the part of the graph that it is in. Each part is clustered as if it were
	// the whole graph. An item with none is in every part that it has neighbours in.
	Part string
}

// Arc is an arc in a [Delta].
type Arc struct {
	From, To string
	// Weight is the new total from From to To. A positive weight adds any
	// missing endpoint; 0 removes the arc.
	Weight float64
}

// Len returns the number of entries.
func (d Delta) Len() int { return len(d.Removed) + len(d.Nodes) + len(d.Arcs) + len(d.Rules) }

func (d Delta) check() error {
	for _, a := range d.Arcs {
		if err := checkWeight(a.Weight); err != nil {
			return fmt.Errorf("arc from %q to %q: %w", a.From, a.To, err)
		}
	}
	return nil
}

// Diff returns the least change that turns g into newer.
func (g *Graph) Diff(newer *Graph) Delta {
	d, _ := g.diff(newer, math.MaxInt)
	return d
}

// diff gives up once the change has more than limit entries.
func (g *Graph) diff(newer *Graph, limit int) (Delta, bool) {
	var d Delta
	was, is := g.match(newer)
	for node, now := range is {
		if now < 0 && g.Live(node) {
			d.Removed = append(d.Removed, g.keys[node])
		}
	}
	alike := g.Len() == newer.Len() && slices.IsSorted(was) && !slices.Contains(was, -1)
	// oldWeight holds one row of g, by the numbers of newer.
	oldWeight := make([]float64, newer.Len())
	for node, old := range was {
		if !newer.Live(node) {
			continue
		}
		key := newer.keys[node]
		if n := newer.Node(node); old < 0 || g.Node(int(old)) != n {
			d.Nodes = append(d.Nodes, n)
		}
		if alike && sameRow(&g.out, &newer.out, old) {
			continue
		}
		var oldRow []int32
		if old >= 0 {
			var weights []float64
			oldRow, weights = g.out.Row(old)
			for k, j := range oldRow {
				if is[j] >= 0 {
					oldWeight[is[j]] = weights[k]
				}
			}
		}
		for j, weight := range newer.Out(node) {
			if oldWeight[j] != weight {
				d.Arcs = append(d.Arcs, Arc{key, newer.keys[j], weight})
			}
			oldWeight[j] = 0
		}
		for _, j := range oldRow {
			if is[j] >= 0 && oldWeight[is[j]] != 0 {
				d.Arcs = append(d.Arcs, Arc{key, g.keys[j], 0})
				oldWeight[is[j]] = 0
			}
		}
		if d.Len() > limit {
			return Delta{}, false
		}
	}
	d.Rules = g.diffRules(newer, is)
	return d, d.Len() <= limit
}

func sameRow(a, b *csr.Arcs, node int32) bool {
	toA, weightsA := a.Row(node)
	toB, weightsB := b.Row(node)
	return slices.Equal(toA, toB) && slices.Equal(weightsA, weightsB)
}

// match pairs the nodes of two graphs by key: was is indexed by the nodes of
// newer and is by those of g, with -1 for no partner.
func (g *Graph) match(newer *Graph) (was, is []int32) {
	was, is = slices.Repeat([]int32{-1}, newer.Len()), slices.Repeat([]int32{-1}, g.Len())
	guess := 0
	for node, key := range newer.keys {
		if !newer.Live(node) {
			continue
		}
		// Both graphs are mostly in key order, so the partner is mostly the next node.
		old, ok := guess, g.Live(guess) && g.keys[guess] == key
		if !ok {
			old, ok = g.Find(key)
		}
		if ok {
			was[node], is[old], guess = int32(old), int32(node), old+1
		}
	}
	return was, is
}

// With returns a copy of g with the changes applied in turn, numbered as a
// [Builder] would number it.
func (g *Graph) With(changes ...Delta) (*Graph, error) {
	edited := g.clone()
	for _, d := range changes {
		if err := d.check(); err != nil {
			return nil, err
		}
		edited.apply(d)
	}
	return edited.subgraph(edited.Live, func(_, _ int, weight float64) float64 { return weight })
}

// subgraph returns a copy of some nodes, and of the arcs between them that weigh does not make 0.
func (g *Graph) subgraph(has func(node int) bool, weigh func(from, to int, weight float64) float64) (*Graph, error) {
	b, name := NewBuilder(), slices.Repeat([]int{-1}, g.Len())
	for node := range name {
		if has(node) {
			name[node] = b.AddNew(g.Node(node))
		}
	}
	for node := range name {
		for j, weight := range g.Out(node) {
			if min(name[node], name[j]) < 0 {
				continue
			}
			if err := b.Link(name[node], name[j], weigh(node, j, weight)); err != nil {
				return nil, err
			}
		}
	}
	b.rules = g.rules.renamed(func(node int32) int32 { return int32(name[node]) })
	return b.Build(), nil
}

// applied is what a Delta really changed. New nodes are those past the old Len.
type applied struct {
	removed []int32
	recast  []int32    // those that became or ceased to be items, or changed part
	pairs   [][2]int32 // lower number first; sorted, without repeats
	ruled   []int32    // those whose rules changed
}

// apply makes a checked change in place.
func (g *Graph) apply(d Delta) applied {
	var done applied
	set := func(from, to int32, weight float64) {
		if g.setArc(from, to, weight) {
			done.pairs = append(done.pairs, [2]int32{min(from, to), max(from, to)})
		}
	}
	for _, key := range d.Removed {
		found, ok := g.Find(key)
		if !ok {
			continue
		}
		// Taking arcs from the end of a row shifts nothing, even on a hub.
		node := int32(found)
		for row := g.out.Columns(node); len(row) > 0; row = g.out.Columns(node) {
			set(node, row[len(row)-1], 0)
		}
		for row := g.in.Columns(node); len(row) > 0; row = g.in.Columns(node) {
			set(row[len(row)-1], node, 0)
		}
		for other := range g.rules[node] {
			g.rules.set(node, other, 0)
			done.ruled = append(done.ruled, node, other)
		}
		g.dropNode(node)
		done.removed = append(done.removed, node)
	}
	for _, n := range d.Nodes {
		node := g.addNode(n.Key)
		if g.roles.set(node, n) {
			done.recast = append(done.recast, node)
		}
		if n.Known == "" {
			delete(g.known, node)
		} else {
			g.known[node] = n.Known
		}
	}
	for _, a := range d.Arcs {
		if a.Weight > 0 {
			set(g.addNode(a.From), g.addNode(a.To), a.Weight)
			continue
		}
		from, hasFrom := g.Find(a.From)
		if to, hasTo := g.Find(a.To); hasFrom && hasTo {
			set(int32(from), int32(to), 0)
		}
	}
	for _, r := range d.Rules {
		a, hasA := g.Find(r.A)
		if b, hasB := g.Find(r.B); hasA && hasB && g.rules.set(int32(a), int32(b), r.Kind&(Together|Apart)) {
			done.ruled = append(done.ruled, int32(a), int32(b))
		}
	}
	slices.SortFunc(done.pairs, func(x, y [2]int32) int { return slices.Compare(x[:], y[:]) })
	done.pairs = slices.Compact(done.pairs)
	return done
}
