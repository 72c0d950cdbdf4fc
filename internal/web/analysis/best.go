package analysis

import "slices"

// best keeps the first few of a long stream, in order, without storing the rest.
type best[T any] struct {
	limit int // at least 1
	cmp   func(a, b T) int
	items []T
}

func (b *best[T]) add(item T) {
	if len(b.items) == b.limit && b.cmp(item, b.items[b.limit-1]) >= 0 {
		return
	}
	at, _ := slices.BinarySearchFunc(b.items, item, b.cmp)
	b.items = slices.Insert(b.items, at, item)
	b.items = b.items[:min(len(b.items), b.limit)]
}
