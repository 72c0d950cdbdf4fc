package levels

import (
	"context"
	"slices"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/parallel"
)

// resolutions are tried in turn, until one splits a community.
var resolutions = []float64{1, 1.25, 1.5, 2, 3}

// deepest is the last level. It bounds the paths of a graph that sheds a few nodes at each split.
const deepest = 15

// splitLeaves splits each of some leaves once. The pieces become its children. Where they
// say nothing of its structure, or it is deep enough, they take its place instead.
func (e *edit) splitLeaves(ctx context.Context, leaves []*branch) error {
	pieces, natural := make([][][]int32, len(leaves)), make([]bool, len(leaves))
	err := parallel.Each(ctx, e.Threads, len(leaves), func(thread, k int) error {
		members := leaves[k].nodes
		g := e.inducers[thread].subgraph(e.source.Network(members[0]), members)
		labels, err := e.communities(ctx, g, len(members))
		if natural[k] = labels != nil; !natural[k] {
			labels = cut(g, len(members), max(e.MaxSize*len(members)/leaves[k].size, 1))
		}
		pieces[k] = byLabel(members, labels)
		return err
	})
	if err != nil {
		return err
	}
	for k, leaf := range leaves {
		parent := leaf
		// A leaf that has just been split off is a community in its own right, however it is cut.
		if grown := leaf.id != 0; leaf.parent != nil && (grown && !natural[k] || leaf.level() == deepest) {
			parent = leaf.parent
		}
		for _, piece := range pieces[k] {
			e.putAll(piece, e.newLeaf(parent))
		}
	}
	return nil
}

// communities clusters a subgraph as if it were the whole graph. It returns nil if no
// resolution gives anything but one community or dust, as with a clique or a star.
func (e *edit) communities(ctx context.Context, g *csr.Graph, members int) ([]int32, error) {
	if g.Total == 0 {
		return csr.Identity(nil, g.N()), nil
	}
	for _, resolution := range resolutions {
		labels, err := e.Cluster(ctx, g, resolution)
		if err != nil {
			return nil, err
		}
		sizes := make([]int, csr.Compact(labels))
		for _, label := range labels[:members] {
			sizes[label]++
		}
		dust := 0
		for member, label := range labels[:members] {
			if sizes[label] == 1 && g.Len(int32(member)) > 0 {
				dust++
			}
		}
		switch {
		case 4*dust > members:
			return nil, nil
		case slices.Max(sizes) < members:
			return labels, nil
		}
	}
	return nil, nil
}

// cut parts the members of a subgraph into connected pieces of about one size, each grown
// breadth first from the least connected member that is left. Items serve every piece.
func cut(g *csr.Graph, members, maxSize int) []int32 {
	count := (members + maxSize - 1) / maxSize
	size := (members + count - 1) / count
	labels, seeds := slices.Repeat([]int32{-1}, g.N()), csr.Identity(nil, members)
	slices.SortStableFunc(seeds, func(a, b int32) int { return g.Len(a) - g.Len(b) })
	// No row is read twice: read has how much of each has been.
	read := make([]int, g.N())
	for _, seed := range seeds {
		if labels[seed] >= 0 {
			continue
		}
		labels[seed] = seed
		for queue, room := []int32{seed}, size-1; len(queue) > 0 && room > 0; queue = queue[1:] {
			i := queue[0]
			for row := g.Columns(i); read[i] < len(row) && room > 0; read[i]++ {
				j := row[read[i]]
				if member := int(j) < members; labels[j] < 0 || !member && labels[j] != seed {
					if labels[j], queue = seed, append(queue, j); member {
						room--
					}
				}
			}
		}
	}
	return labels
}
