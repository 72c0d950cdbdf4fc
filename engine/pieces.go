package engine

import (
	"cmp"
	"maps"
	"slices"

	"ccdsync/engine/internal/parting"
)

// pieces has the communities of the parts' own clusterings that Apart rules cut up. Each piece is a group.
// They follow from the graph and the clusterings alone, so removing a rule undoes it.
type pieces struct {
	// cuts has the leaders and items in each piece of a whole group, the piece with most members first.
	cuts map[group][][]int32
	// pieceOf has the place in that list, for each node that is not in the first.
	pieceOf map[nodeInPart]int32
}

// An item may be in several parts.
type nodeInPart struct{ node, part int32 }

func (g group) whole() group { return group{part: g.part, id: g.id} }

// wholeGroupOf returns the community that a node has in its part, and false if it has no single place.
func (d *division) wholeGroupOf(node int32) (group, bool) {
	at := d.home(node)
	if at == nil {
		return group{}, false
	}
	return group{part: at.part, id: d.parts[at.part].label(at.number()).Community}, true
}

// cutAll cuts up the groups of a new division.
func (d *division) cutAll() { d.recut(slices.Collect(maps.Keys(d.graph.rules)), nil) }

// recut brings the pieces up to date, given the nodes and the whole groups that may have changed.
// It returns the nodes that are now in another piece, and the pieces that may have changed.
func (d *division) recut(nodes []int32, groups []group) (moved []int32, changed []group) {
	if len(d.graph.rules)+len(d.cuts) == 0 {
		return nil, nil
	}
	due := map[group]bool{}
	noteIfCut := func(g group) {
		if d.cuts[g] != nil {
			due[g] = true
		}
	}
	for _, g := range groups {
		noteIfCut(g)
	}
	for _, node := range nodes {
		now, _ := d.wholeGroupOf(node)
		noteIfCut(now)
		noteIfCut(d.entries[node].group.whole())
		for _, foe := range d.graph.partners(node, Apart) {
			if theirs, _ := d.wholeGroupOf(foe); theirs == now {
				due[now] = true
			}
		}
	}
	for g := range due {
		for _, piece := range d.cuts[g] {
			moved = append(moved, piece...)
			for _, node := range piece {
				delete(d.pieceOf, nodeInPart{node, g.part})
			}
		}
		delete(d.cuts, g)
	}
	for g := range due {
		changed = append(changed, g)
		for k, piece := range d.cut(g) {
			moved, d.cuts[g] = append(moved, piece...), append(d.cuts[g], piece)
			if k == 0 {
				continue
			}
			changed = append(changed, group{g.part, int32(k), g.id})
			for _, node := range piece {
				d.pieceOf[nodeInPart{node, g.part}] = int32(k)
			}
		}
	}
	return slices.DeleteFunc(d.bonds.withFollowers(moved), func(node int32) bool {
		now, _ := d.groupOf(node)
		return now == d.entries[node].group
	}), changed
}

// cut returns the pieces of a whole group, or nil if it breaks no rule.
func (d *division) cut(g group) [][]int32 {
	p, nodes := d.parts[g.part], d.leadersIn(g)
	slices.SortFunc(nodes, d.graph.compareKeys)
	apart := d.graph.ruledPairs(nodes, Apart, d.bonds)
	if apart == nil {
		return nil
	}
	position := make(map[int]int32, len(nodes))
	for k, node := range nodes {
		position[d.placeIn(node, g.part).number()] = int32(k)
	}
	ties := make(parting.Graph, len(nodes))
	for inner, k := range position {
		for other, weight := range p.graph.Neighbours(inner) {
			if to, inside := position[other]; inside {
				ties[k] = append(ties[k], parting.Tie{To: to, Weight: weight})
			}
		}
		slices.SortFunc(ties[k], func(x, y parting.Tie) int { return cmp.Compare(x.To, y.To) })
	}
	how := parting.Natural
	if p.algorithm.components {
		how = parting.Lightest
	}
	byFirst, members := map[int32][]int32{}, map[int32]int{}
	for k, first := range parting.Split(ties, apart, how) {
		byFirst[first] = append(byFirst[first], nodes[k])
		members[first] += len(d.bonds.of(nodes[k])) * one(!d.graph.Item(int(nodes[k])))
	}
	var list [][]int32
	for _, first := range slices.SortedFunc(maps.Keys(byFirst), func(x, y int32) int {
		return cmp.Or(members[y]-members[x], cmp.Compare(x, y))
	}) {
		list = append(list, byFirst[first])
	}
	return list
}

// conductance returns a group's. That of a piece goes by its own volume, so that no change elsewhere bears on it.
func (d *division) conductance(g group) float64 {
	p := d.parts[g.part]
	if d.cuts[g.whole()] == nil {
		return p.community(g.id).Conductance
	}
	var volume, outside float64
	for _, node := range d.leadersIn(g) {
		for other, weight := range p.graph.Neighbours(d.placeIn(node, g.part).number()) {
			volume = addWeights(volume, weight)
			if p.label(other).Community != g.id || d.pieceOf[nodeInPart{p.outer[other], g.part}] != g.piece {
				outside = addWeights(outside, weight)
			}
		}
	}
	if volume == 0 {
		return 0
	}
	return tidy(outside / volume)
}
