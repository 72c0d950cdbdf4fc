package levels

import (
	"context"

	"ccdsync/engine/internal/parallel"
)

// measure works out the figures of the changed branches below some roots, and those of the tree.
func (e *edit) measure(ctx context.Context, roots []*branch) error {
	for _, root := range roots {
		e.addUp(root)
	}
	e.depth, e.extraLeaves = 0, 0
	for _, root := range e.roots {
		e.depth, e.extraLeaves = max(e.depth, root.height), e.extraLeaves+root.leaves-1
	}
	return parallel.Each(ctx, e.Threads, len(e.changed), func(thread, k int) error {
		if b := e.changed[k]; b.survives && b.reshaped && b.parent != nil {
			e.measureEdges(b, &e.inducers[thread])
		}
		return nil
	})
}

func (e *edit) addUp(b *branch) {
	b.height, b.leaves, b.gammas = 0, 0, 0
	if b.isLeaf() {
		b.leaves = 1
	}
	for _, node := range b.nodes {
		b.gammas += e.weight(node) * e.source.Gamma(node)
	}
	for _, c := range b.children {
		if c.changed {
			e.addUp(c)
		}
		b.height, b.leaves, b.gammas = max(b.height, c.height+1), b.leaves+c.leaves, b.gammas+c.gammas
	}
}

// measureEdges sets the conductance, against the branch's own volume so that no change elsewhere bears on it.
// An edge to an item stays inside if the item leads on to another member.
func (e *edit) measureEdges(b *branch, in *inducer) {
	members := b.appendMembers(nil)
	net := e.source.Network(members[0])
	inner := in.subgraph(net, members)
	var volume, inside float64
	for k, node := range members {
		volume, inside = volume+net.Graph().Deg[net.Slot(node)], inside+inner.Deg[k]
	}
	b.conductance, b.bundle = 0, b.isLeaf() && len(members) > 1 && inside == 0
	if volume > 0 {
		b.conductance = max(volume-inside, 0) / volume
	}
}
