// Package hierarchy has the methods that build a dendrogram and cut it, at the
// best modularity or at a given number of groups: two that merge clusters and
// one that splits them.
//
// None of them is random but for ties, which fall by node number. So each
// trial numbers the nodes afresh.
package hierarchy

import (
	"context"
	"fmt"
	"math/rand/v2"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/locality"
	"ccdsync/engine/internal/method"
)

// tolerance is the gain in modularity below which two cuts count as equal.
const tolerance = 1e-12

// shuffled runs find on a copy of g in random order.
func shuffled(
	ctx context.Context, g *csr.Graph, p method.Params, rng *rand.Rand, find func(*csr.Graph) ([]int32, error),
) (method.Result, error) {
	name := csr.Identity(nil, g.N())
	rng.Shuffle(len(name), func(a, b int) { name[a], name[b] = name[b], name[a] })
	renumbered, err := locality.Renumber(ctx, g, name, 1)
	if err != nil {
		return method.Result{}, err
	}
	found, err := find(renumbered)
	if err != nil {
		return method.Result{}, err
	}
	labels := make([]int32, g.N())
	for i, v := range name {
		labels[i] = found[v]
	}
	result := method.Result{Labels: labels}
	switch groups := csr.Compact(labels) - isolated(g); {
	case p.Groups > 0 && groups > p.Groups:
		result.Warning = fmt.Sprintf("groups is %d, but the graph falls into %d parts with no edge between them",
			p.Groups, groups)
	case groups < p.Groups:
		result.Warning = fmt.Sprintf("groups is %d, but only %d nodes have an edge", p.Groups, groups)
	}
	return result, nil
}

// isolated counts the nodes with no edge, which are not counted as groups.
func isolated(g *csr.Graph) int {
	count := 0
	for i := range int32(g.N()) {
		if g.Len(i) == 0 {
			count++
		}
	}
	return count
}
