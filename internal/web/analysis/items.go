package analysis

import (
	"cmp"

	"ccdsync/internal/results"
)

// Bounds on what is told of a node's items.
const mostItems, mostSharers = 20, 3

// A SharedItem is one that joins a node to others.
type SharedItem struct {
	Node
	Weight float64 `json:"weight"`
	// Others counts the other nodes that have it, and With lists the first few.
	Others int    `json:"others"`
	With   []Node `json:"with"`
}

// sharedItems lists the items of a node, the rarest first since they say most, and counts them all.
func sharedItems(v *results.View, n int) (items []SharedItem, total int) {
	rarest := best[SharedItem]{limit: mostItems, cmp: func(a, b SharedItem) int {
		return cmp.Or(cmp.Compare(a.Others, b.Others), cmp.Compare(b.Weight, a.Weight), cmp.Compare(a.Key, b.Key))
	}}
	homes := newHomes(v)
	for item, weight := range v.Neighbours(n) {
		if !v.Item(item) {
			continue
		}
		shared := SharedItem{Node: nodeIn(v, item), Weight: weight, With: []Node{}}
		for other := range homes.members(itemInPart{item, v.Part(n)}) {
			if other == n {
				continue
			}
			if shared.Others++; len(shared.With) < mostSharers {
				shared.With = append(shared.With, nodeIn(v, other))
			}
		}
		rarest.add(shared)
		total++
	}
	return rarest.items, total
}
