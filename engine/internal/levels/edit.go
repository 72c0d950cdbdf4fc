package levels

import (
	"context"
	"slices"
)

// edit is one change of a tree. Its steps leave empty branches, stale children and
// missing ids behind them, all of which finish puts right.
type edit struct {
	*Tree
	// changed has the branches whose editState is set. With each, it has all those above it.
	changed []*branch
	// moved has the nodes that left or entered a leaf, with repeats.
	moved []int32
	// unchecked has the leaves that may be too large, disconnected, or beside a lone node.
	unchecked []*branch
}

// editState is what an edit notes on a branch.
type editState struct {
	// changed means that its γ may differ, and reshaped that its members or their edges may too.
	changed, reshaped bool
	queued, survives  bool
	sizeBefore        int
}

// begin starts an edit of a graph with this many node numbers.
func (t *Tree) begin(nodes int) *edit {
	t.places = append(t.places, make([]place, max(nodes-len(t.places), 0))...)
	t.inducers = append(t.inducers, make([]inducer, max(t.Threads-len(t.inducers), 0))...)
	return &edit{Tree: t}
}

// note marks a branch and those above it as changed.
func (e *edit) note(b *branch) {
	for ; b != nil && !b.changed; b = b.parent {
		b.changed, b.sizeBefore, e.changed = true, b.size, append(e.changed, b)
	}
}

// resize adds to the size of a branch and of those above it.
func (e *edit) resize(b *branch, by int) {
	for e.note(b); b != nil; b = b.parent {
		b.size, b.reshaped = b.size+by, true
	}
}

// recheck notes that the members of a leaf, or their edges, have changed.
func (e *edit) recheck(leaf *branch) {
	if e.resize(leaf, 0); !leaf.queued {
		leaf.queued, e.unchecked = true, append(e.unchecked, leaf)
	}
}

// put moves a node to a leaf, or with nil out of the tree.
func (e *edit) put(node int32, leaf *branch) {
	p := &e.places[node]
	if old := p.leaf; old != nil {
		last := old.nodes[len(old.nodes)-1]
		old.nodes[p.index], e.places[last].index = last, p.index
		old.nodes = old.nodes[:len(old.nodes)-1]
		e.resize(old, -int(p.weight))
		e.recheck(old)
	}
	if p.leaf = leaf; leaf != nil {
		p.index, leaf.nodes = int32(len(leaf.nodes)), append(leaf.nodes, node)
		p.weight = int32(e.source.Weight(node))
		e.resize(leaf, int(p.weight))
		e.recheck(leaf)
	}
	e.moved = append(e.moved, node)
}

func (e *edit) putAll(nodes []int32, leaf *branch) {
	for _, node := range nodes {
		e.put(node, leaf)
	}
}

// newLeaf adds an empty child to a branch.
func (e *edit) newLeaf(parent *branch) *branch {
	leaf := &branch{parent: parent}
	parent.children = append(parent.children, leaf)
	e.note(leaf)
	return leaf
}

// rootOf returns the root of a top community, which it adds if need be.
func (e *edit) rootOf(top int64) *branch {
	if e.roots[top] == nil {
		e.roots[top] = &branch{id: top}
		e.note(e.roots[top])
	}
	return e.roots[top]
}

// reparent moves a branch, with all that is in it.
func (e *edit) reparent(b, parent *branch) {
	e.note(b)
	e.resize(b.parent, -b.size)
	b.parent, parent.children = parent, append(parent.children, b)
	e.resize(parent, b.size)
}

// flatten makes a leaf of a branch. If it is too large for that, it will be split afresh.
func (e *edit) flatten(b *branch) {
	members := b.appendMembers(nil)
	slices.Sort(members)
	e.putAll(members, nil)
	b.children = nil
	e.putAll(members, b)
}

// Outcome is what an edit did.
type Outcome struct {
	// Nodes are those whose Path changed, and Communities those that changed or are gone. Both have repeats.
	Nodes       []int32
	Communities []int64
	Events      []Event
}

// finish tidies the tree, names its new branches, and works out the figures of those that changed.
func (e *edit) finish(ctx context.Context) (Outcome, error) {
	var roots []*branch
	for _, b := range e.changed {
		if e.roots[b.id] == b {
			roots = append(roots, b)
		}
	}
	roots = slices.DeleteFunc(roots, func(root *branch) bool { return !e.tidyRoot(root) })
	slices.Sort(e.moved)
	e.moved = slices.Compact(e.moved)
	out := Outcome{Events: e.name()}

	before := make([][]int64, len(e.moved))
	for k, node := range e.moved {
		if p := &e.places[node]; p.was != nil {
			before[k] = p.was.path
		}
	}
	var repathed []*branch
	for _, root := range roots {
		root.setPaths(nil, func(b *branch) { repathed = append(repathed, b) })
	}
	for _, b := range repathed {
		out.Communities = append(out.Communities, b.id)
		for _, node := range b.nodes {
			if e.places[node].was == b {
				out.Nodes = append(out.Nodes, node)
			}
		}
	}
	for k, node := range e.moved {
		if e.places[node].was = e.places[node].leaf; !slices.Equal(before[k], e.Path(node)) {
			out.Nodes = append(out.Nodes, node)
		}
	}
	err := e.measure(ctx, roots)
	for _, b := range e.changed {
		if b.editState = (editState{}); b.id != 0 {
			out.Communities = append(out.Communities, b.id)
		}
	}
	return out, err
}

// tidyRoot reports whether a top community is still split. It keeps an only child that has an
// id, since a community should not lose that because its parent was split from around it.
func (e *edit) tidyRoot(root *branch) bool {
	e.tidy(root)
	if len(root.children) == 1 && root.children[0].id == 0 {
		only := root.children[0]
		only.survives, root.children = false, only.children
		for _, c := range root.children {
			c.parent = root
			e.note(c)
			c.survives = true
		}
		e.putAll(slices.Clone(only.nodes), nil)
	}
	if len(root.children) > 0 {
		return true
	}
	e.putAll(slices.Clone(root.nodes), nil)
	delete(e.roots, root.id)
	return false
}

// tidy drops what is empty below a branch, and lets an only child take the place of its parent.
func (e *edit) tidy(b *branch) {
	if b.survives = true; b.isLeaf() {
		return
	}
	b.children = b.present()
	for k, c := range b.children {
		if !c.changed {
			continue
		}
		if e.tidy(c); len(c.children) == 1 {
			only := c.children[0]
			e.note(only)
			c.survives, only.survives, only.parent, b.children[k] = false, true, b, only
		}
	}
}
