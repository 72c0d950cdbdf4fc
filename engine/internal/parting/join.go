package parting

import (
	"slices"

	"ccdsync/engine/internal/csr"
)

// Join merges nodes along some pairs in turn, but passes over each merge that would put a pair of apart together.
// It gives each node the lowest number in its set.
func Join(nodes int, pairs, apart []Pair) []int32 {
	parent := csr.Identity(nil, nodes)
	find := func(node int32) int32 {
		for parent[node] != node {
			parent[node] = parent[parent[node]]
			node = parent[node]
		}
		return node
	}
	// foes has, for each set, the nodes that it must not take in.
	foes := map[int32][]int32{}
	for _, p := range apart {
		foes[p[0]], foes[p[1]] = append(foes[p[0]], p[1]), append(foes[p[1]], p[0])
	}
	for _, p := range pairs {
		a, b := find(p[0]), find(p[1])
		if len(foes[a]) > len(foes[b]) {
			a, b = b, a
		}
		allowed := a != b
		for _, foe := range foes[a] {
			allowed = allowed && find(foe) != b
		}
		if !allowed {
			continue
		}
		parent[max(a, b)] = min(a, b)
		if all := slices.Concat(foes[b], foes[a]); all != nil {
			delete(foes, max(a, b))
			foes[min(a, b)] = all
		}
	}
	for node := range parent {
		parent[node] = find(int32(node))
	}
	return parent
}
