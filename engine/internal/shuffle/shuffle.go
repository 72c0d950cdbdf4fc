// Package shuffle makes random graphs with the degrees of a given one, as a
// measure of what a method finds by chance.
package shuffle

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"ccdsync/engine/internal/csr"
)

// end is one end of an edge.
type end struct {
	node   int32
	weight float32
}

// Sample picks a share of the linked nodes of g, cuts their edges in two, and
// joins the ends at random: the configuration model. Ends are joined to others of
// like weight, so that nodes keep their weighted degrees too. The few loops that
// this makes are dropped, and repeated edges add up.
func Sample(g *csr.Graph, share float64, rng *rand.Rand) *csr.Graph {
	var nodes []int32
	byMagnitude := map[int][]end{}
	for i := range int32(g.N()) {
		if g.Len(i) == 0 || (share < 1 && rng.Float64() >= share) {
			continue
		}
		_, weights := g.Row(i)
		for _, w := range weights {
			_, magnitude := math.Frexp(float64(w))
			byMagnitude[magnitude] = append(byMagnitude[magnitude], end{int32(len(nodes)), w})
		}
		nodes = append(nodes, i)
	}
	var edges []csr.Edge
	for _, magnitude := range slices.Sorted(maps.Keys(byMagnitude)) {
		ends := byMagnitude[magnitude]
		rng.Shuffle(len(ends), func(i, j int) { ends[i], ends[j] = ends[j], ends[i] })
		for ; len(ends) > 1; ends = ends[2:] {
			edges = append(edges, csr.Edge{A: ends[0].node, B: ends[1].node, W: (ends[0].weight + ends[1].weight) / 2})
		}
	}
	out := csr.FromEdges(len(nodes), edges)
	if g.Skew != nil {
		for k, i := range nodes {
			out.Skew = append(out.Skew, g.Skew[i]*out.Deg[k]/g.Deg[i])
		}
	}
	return out
}
