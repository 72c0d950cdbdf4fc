package results

import (
	"hash/maphash"
	"maps"
	"slices"
)

// The two containers here are shared between views. fork returns one that may be
// changed, and that copies each part the first time it does, so the original stays as it is.

const pageSize = 16

// pagedList is a list in pages.
type pagedList[T any] struct {
	pages []*[pageSize]T
	len   int
	// owned marks the pages that no other list shares.
	owned []bool
}

func (l pagedList[T]) fork() pagedList[T] {
	return pagedList[T]{slices.Clone(l.pages), l.len, make([]bool, len(l.pages))}
}

func (l *pagedList[T]) at(i int) *T { return &l.pages[i/pageSize][i%pageSize] }

// edit returns an item to change. An index of len appends one.
func (l *pagedList[T]) edit(i int) *T {
	switch page := i / pageSize; {
	case page == len(l.pages):
		l.pages, l.owned = append(l.pages, new([pageSize]T)), append(l.owned, true)
	case !l.owned[page]:
		l.pages[page], l.owned[page] = new(*l.pages[page]), true
	}
	l.len = max(l.len, i+1)
	return l.at(i)
}

const shardCount = 256

var shardSeed = maphash.MakeSeed()

// shardedMap is a map in shards. Its zero value is empty.
type shardedMap[K comparable, V any] struct {
	shards [shardCount]map[K]V
	owned  [shardCount]bool
}

func (m *shardedMap[K, V]) fork() shardedMap[K, V] { return shardedMap[K, V]{shards: m.shards} }

func (m *shardedMap[K, V]) get(key K) (V, bool) {
	value, ok := m.shards[maphash.Comparable(shardSeed, key)%shardCount][key]
	return value, ok
}

// edit returns the shard of a key, to change.
func (m *shardedMap[K, V]) edit(key K) map[K]V {
	i := maphash.Comparable(shardSeed, key) % shardCount
	if !m.owned[i] {
		shard := make(map[K]V, len(m.shards[i])+1)
		maps.Copy(shard, m.shards[i])
		m.shards[i], m.owned[i] = shard, true
	}
	return m.shards[i]
}
