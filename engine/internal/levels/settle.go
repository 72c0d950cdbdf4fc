package levels

import (
	"context"
	"slices"
)

// settle works on the unchecked leaves until all that the package promises holds.
func (e *edit) settle(ctx context.Context) error {
	var stranded []int32
	// A node joins a leaf once at most, so this ends.
	joined := map[int32]bool{}
	for len(e.unchecked) > 0 {
		var large []*branch
		var lone []int32
		leaves := e.unchecked
		e.unchecked = nil
		for _, leaf := range leaves {
			switch leaf.queued = false; {
			case len(leaf.nodes) > 1 && leaf.size > e.MaxSize:
				large = append(large, leaf)
			case len(leaf.nodes) > 0 && leaf.parent != nil:
				e.reconnect(leaf)
				lone = e.appendLoneNodes(lone, leaf)
			}
		}
		if err := e.splitLeaves(ctx, large); err != nil {
			return err
		}
		slices.Sort(lone)
		for _, node := range slices.Compact(lone) {
			if !e.isLone(node) || joined[node] {
				continue
			}
			if best := e.bestLeaf(node, 0); best.leaf != nil {
				joined[node] = true
				e.put(node, best.leaf)
			} else {
				stranded = append(stranded, node)
			}
		}
	}
	e.bundleStranded(stranded)
	return nil
}

func (e *edit) isLone(node int32) bool {
	leaf := e.places[node].leaf
	return leaf != nil && leaf.size == 1
}

func (e *edit) ties(node int32, visit func(other int32, weight float64)) {
	net := e.source.Network(node)
	eachTie(net, net.Slot(node), visit)
}

// appendLoneNodes adds the only node of a leaf, or else the lone nodes beside a leaf that has room.
func (e *edit) appendLoneNodes(lone []int32, leaf *branch) []int32 {
	if leaf.size == 1 {
		return append(lone, leaf.nodes[0])
	}
	if leaf.size < e.MaxSize {
		for _, node := range leaf.nodes {
			e.ties(node, func(other int32, _ float64) {
				if e.isLone(other) {
					lone = append(lone, other)
				}
			})
		}
	}
	return lone
}

// choice is the leaf that a node is most tied to.
type choice struct {
	leaf *branch
	// tie is the weight to that leaf, and own the weight to the node's own.
	tie, own float64
}

// bestLeaf chooses among the other leaves of a node's top community. The tie to a full one is multiplied by ifFull.
func (e *edit) bestLeaf(node int32, ifFull float64) choice {
	var met []*branch
	ties, root := map[*branch]float64{}, e.roots[e.source.Top(node)]
	e.ties(node, func(other int32, weight float64) {
		if leaf := e.places[other].leaf; leaf != nil && leaf.root() == root {
			if ties[leaf] == 0 {
				met = append(met, leaf)
			}
			ties[leaf] += weight
		}
	})
	own := e.places[node].leaf
	best := choice{own: ties[own]}
	for _, leaf := range met {
		tie := ties[leaf]
		if leaf.size >= e.MaxSize {
			tie *= ifFull
		}
		if leaf != own && tie > best.tie {
			best.leaf, best.tie = leaf, tie
		}
	}
	return best
}

// reconnect leaves a leaf with its largest piece, or with its bundle. Each other piece becomes a leaf beside it.
func (e *edit) reconnect(leaf *branch) {
	pieces := e.inducers[0].pieces(e.source.Network(leaf.nodes[0]), leaf.nodes)
	if len(pieces) == 1 {
		return
	}
	slices.SortStableFunc(pieces, func(a, b []int32) int { return len(b) - len(a) })
	if bundle := e.bundleAmong(pieces); len(bundle) > len(pieces[0]) {
		pieces = slices.DeleteFunc(pieces, func(piece []int32) bool { return bundle[piece[0]] })
	} else {
		pieces = pieces[1:]
	}
	for _, piece := range pieces {
		e.putAll(piece, e.newLeaf(leaf.parent))
	}
}

// bundleAmong returns the one-node pieces that may stay together: enough to half fill a leaf, all tied to one hub.
func (e *edit) bundleAmong(pieces [][]int32) map[int32]bool {
	var largest map[int32]bool
	spokes := map[int32]map[int32]bool{}
	for _, piece := range pieces {
		if len(piece) > 1 {
			continue
		}
		net := e.source.Network(piece[0])
		for _, hub := range net.Graph().Columns(net.Slot(piece[0])) {
			if net.Graph().Len(hub) <= e.MaxSize {
				continue
			}
			if spokes[hub] == nil {
				spokes[hub] = map[int32]bool{}
			}
			if spokes[hub][piece[0]] = true; len(spokes[hub]) > len(largest) {
				largest = spokes[hub]
			}
		}
	}
	if len(largest) < e.MaxSize/2 {
		return nil
	}
	return largest
}

// bundleStranded deals with stars, which have no connected cut but into lone nodes.
// Where a hub has enough of those around it to fill a leaf, they share leaves.
func (e *edit) bundleStranded(stranded []int32) {
	seen := map[int32]bool{}
	for _, node := range stranded {
		e.ties(node, func(hub int32, _ float64) {
			if leaf := e.places[hub].leaf; leaf != nil && !seen[hub] && e.isLone(node) && e.MaxSize > 1 {
				seen[hub] = true
				e.bundleAround(hub, leaf)
			}
		})
	}
}

func (e *edit) bundleAround(hub int32, leaf *branch) {
	var spokes []int32
	net := e.source.Network(hub)
	for _, slot := range net.Graph().Columns(net.Slot(hub)) {
		if node := net.Member(slot); node >= 0 && e.isLone(node) && e.places[node].leaf.root() == leaf.root() {
			spokes = append(spokes, node)
		}
	}
	if len(spokes) < e.MaxSize || net.Graph().Len(net.Slot(hub)) <= e.MaxSize {
		return
	}
	count := (len(spokes) + e.MaxSize - 1) / e.MaxSize
	for k := range count {
		e.putAll(spokes[k*len(spokes)/count:(k+1)*len(spokes)/count], e.newLeaf(leaf.parent))
	}
}
