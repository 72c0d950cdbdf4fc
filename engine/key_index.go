package engine

import (
	"hash/maphash"
	"math/bits"
	"slices"
)

// keyIndex is a hash table of the positions of some keys, plus one. It takes a fifth of a map's memory.
// In a large graph, a binary search waits for memory forty times where this does thrice.
type keyIndex []int32

var keySeed = maphash.MakeSeed()

// A graph of indexedNodes nodes gets an index at its first change of indexedChange entries.
const indexedChange, indexedNodes = 256, 1 << 14

// indexKeysFor quickens Find from now on, if a change is large enough to repay that.
func (g *Graph) indexKeysFor(d Delta) {
	if d.Len() < indexedChange || g.sorted < indexedNodes || g.index.Load() != nil {
		return
	}
	index := make(keyIndex, 1<<bits.Len(uint(g.sorted+g.sorted/2)))
	for node, key := range g.keys[:g.sorted] {
		*index.slot(key, func(int32) bool { return false }) = int32(node + 1)
	}
	g.index.Store(&index)
}

// slot returns the first of a key's slots that is empty, or whose node matches.
func (x keyIndex) slot(key string, matches func(node int32) bool) *int32 {
	mask := uint64(len(x) - 1)
	at := maphash.String(keySeed, key) & mask
	for x[at] != 0 && !matches(x[at]-1) {
		at = (at + 1) & mask
	}
	return &x[at]
}

// findSorted looks for a key among those that are in order.
func (g *Graph) findSorted(key string) (int, bool) {
	index := g.index.Load()
	if index == nil {
		return slices.BinarySearch(g.keys[:g.sorted], key)
	}
	entry := *index.slot(key, func(node int32) bool { return g.keys[node] == key })
	return int(entry) - 1, entry != 0
}
