package generate

import (
	"math"
	"math/rand/v2"
)

// Planted returns groups of equal size, in which a pair of nodes is linked with
// probability pIn inside a group and pOut between groups. Node i is in group
// i/size. It takes time in proportion to nodes and edges, not pairs.
func Planted(groups, size int, pIn, pOut float64, seed int64) Network {
	rng := newRand(seed)
	total := groups * size
	var n Network
	for i := range total {
		n.addNode(i / size)
		groupEnd := (i/size + 1) * size
		n.linkSome(rng, i, i+1, groupEnd, pIn)
		n.linkSome(rng, i, groupEnd, total, pOut)
	}
	return n
}

// FourGroups returns Girvan and Newman's benchmark: four groups of 32 nodes, in
// which a node expects degree neighbours (16 in the original), zOut of them in
// other groups. Its mixing is zOut/degree.
func FourGroups(degree, zOut float64, seed int64) Network {
	return Planted(4, 32, (degree-zOut)/31, zOut/96, seed)
}

// Random returns an Erdős–Rényi graph, with every node in group 0.
func Random(nodes int, meanDegree float64, seed int64) Network {
	return Planted(1, nodes, meanDegree/float64(max(nodes-1, 1)), 0, seed)
}

// linkSome links node to each of [from, to) with probability p, by jumping
// over the geometrically distributed gaps.
func (n *Network) linkSome(rng *rand.Rand, node, from, to int, p float64) {
	if p <= 0 {
		return
	}
	rate := -math.Log1p(-min(p, 1))
	for other := from; other < to; other++ {
		gap := rng.ExpFloat64() / rate
		if gap >= float64(to-other) {
			return
		}
		other += int(gap)
		n.link(node, other)
	}
}
