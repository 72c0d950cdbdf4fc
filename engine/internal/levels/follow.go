package levels

import (
	"context"
	"math/rand/v2"
	"slices"
)

// Change is what an update did to the graph and its top communities.
type Change struct {
	// Len is how many node numbers there now are.
	Len int
	// Relabelled are the nodes that are new, deleted, or have another label. Relinked are the members whose edges changed.
	Relabelled, Relinked []int32
	Rand                 *rand.Rand
}

// Follow brings the tree up to a change. After an error the tree must be dropped.
func (t *Tree) Follow(ctx context.Context, c Change) (Outcome, error) {
	e := t.begin(c.Len)
	e.followTops(c.Relabelled)
	for _, node := range c.Relinked {
		e.followEdges(node)
	}
	if err := e.review(ctx, e.dueForReview(c)); err != nil {
		return Outcome{}, err
	}
	if err := e.settle(ctx); err != nil {
		return Outcome{}, err
	}
	return e.finish(ctx)
}

// followTops puts each of some nodes into the tree of its top community, if that has one or needs one.
func (e *edit) followTops(nodes []int32) {
	leavers := map[*branch]int{}
	var deserted []*branch
	for _, node := range nodes {
		if leaf := e.places[node].leaf; leaf != nil && e.weight(node) != e.source.Weight(node) {
			e.put(node, leaf)
		}
		switch leaf, top := e.places[node].leaf, e.source.Top(node); {
		case leaf == nil:
		case top == 0:
			e.put(node, nil)
		case top == leaf.root().id:
			e.note(leaf)
		default:
			e.recheck(leaf)
			for b := leaf; b.parent != nil; b = b.parent {
				if leavers[b] == 0 {
					deserted = append(deserted, b)
				}
				leavers[b] += e.weight(node)
			}
		}
	}
	nodes = slices.Clone(nodes)
	slices.SortStableFunc(deserted, func(a, b *branch) int { return a.level() - b.level() })
	carried := map[*branch]bool{}
	for _, b := range deserted {
		if 2*leavers[b] > b.size && !carried[b] && e.carry(b, carried) {
			nodes = e.appendFormerMembers(nodes, b)
		}
	}
	e.placeLooseNodes(nodes)
}

// appendFormerMembers adds the nodes that were in a branch when the edit began, and some that it has since lost.
func (e *edit) appendFormerMembers(nodes []int32, b *branch) []int32 {
	for _, c := range b.children {
		nodes = e.appendFormerMembers(nodes, c)
	}
	return append(nodes, b.nodes...)
}

// carry moves a branch whole to the top community that most of its members are in, and reports whether it did.
func (e *edit) carry(b *branch, seen map[*branch]bool) bool {
	seen[b] = true
	var top int64
	votes := map[int64]int{}
	for _, node := range b.appendMembers(nil) {
		of := e.source.Top(node)
		if votes[of] += e.weight(node); 2*votes[of] > b.size {
			top = of
		}
	}
	if top == 0 || top == b.root().id {
		return false
	}
	// A community that needs no tree gets one only for a branch that is most of it.
	if size := e.source.Size(top); e.roots[top] == nil && size <= e.MaxSize && 2*votes[top] <= size {
		return false
	}
	e.reparent(b, e.rootOf(top))
	e.carryBelow(b, seen)
	return true
}

// carryBelow lets the parts of a branch that was carried go their own ways.
func (e *edit) carryBelow(b *branch, seen map[*branch]bool) {
	for _, c := range b.present() {
		if !e.carry(c, seen) {
			e.carryBelow(c, seen)
		}
	}
}

// placeLooseNodes takes some nodes out of the trees that they do not belong in, and puts them where they do.
func (e *edit) placeLooseNodes(nodes []int32) {
	var tops []int64
	loose := map[int64][]int32{}
	slices.Sort(nodes)
	for _, node := range slices.Compact(nodes) {
		leaf, top := e.places[node].leaf, e.source.Top(node)
		if leaf != nil && leaf.root().id == top {
			continue
		}
		if leaf != nil {
			e.put(node, nil)
		}
		if top != 0 {
			if loose[top] = append(loose[top], node); len(loose[top]) == 1 {
				tops = append(tops, top)
			}
		}
	}
	for _, b := range e.changed {
		if e.roots[b.id] == b && loose[b.id] == nil {
			tops = append(tops, b.id)
		}
	}
	for _, top := range tops {
		e.fill(top, loose[top])
	}
}

// fill gives the tree of a top community the members that it lacks, of which some are known.
func (e *edit) fill(top int64, loose []int32) {
	size := e.source.Size(top)
	if root := e.roots[top]; (root == nil || root.size == 0) && size <= e.MaxSize {
		return
	}
	root := e.rootOf(top)
	if root.size+len(loose) < size {
		loose = slices.DeleteFunc(e.source.Members(top), func(node int32) bool { return e.places[node].leaf != nil })
	}
	if root.size == 0 {
		root.children = nil
		e.putAll(loose, root)
		return
	}
	if len(loose) == 0 {
		return
	}
	for _, piece := range e.inducers[0].pieces(e.source.Network(loose[0]), loose) {
		if len(piece) >= max(e.MaxSize/4, 3) {
			e.putAll(piece, e.newLeaf(root))
			continue
		}
		for _, node := range piece {
			// A full leaf has to be split for a newcomer, so one with room is preferred.
			leaf := e.bestLeaf(node, 0.4).leaf
			if leaf == nil {
				leaf = e.newLeaf(root)
			}
			e.put(node, leaf)
		}
	}
}

// followEdges has a member's leaf checked, and moves the member if another leaf now has a far stronger hold on it.
func (e *edit) followEdges(node int32) {
	if e.source.Top(node) == 0 {
		return
	}
	if net := e.source.Network(node); net.Graph().Len(net.Slot(node)) <= e.MaxSize {
		// It may have been the hub of a bundle.
		e.ties(node, func(other int32, _ float64) {
			if leaf := e.places[other].leaf; leaf != nil && leaf.bundle {
				e.recheck(leaf)
			}
		})
	}
	if leaf := e.places[node].leaf; leaf != nil {
		e.recheck(leaf)
		if best := e.bestLeaf(node, 0); best.tie > 2*best.own {
			e.put(node, best.leaf)
		}
	}
}

// Through lists the members that an item joins, if it is small enough to be followed on to other items.
func Through(net Network, item int32) (members []int32) {
	if slot := net.Slot(item); net.Graph().Len(slot) <= smallItem+1 {
		eachTie(net, slot, func(node int32, _ float64) { members = append(members, node) })
	}
	return members
}
