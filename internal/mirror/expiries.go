package mirror

import (
	"cmp"
	"container/heap"
	"slices"
	"time"
)

// expiry says that a pair must be read again at a time, in Unix milliseconds, since one of its
// relationships then leaves the window. One that is out of date costs a needless read, and no more.
type expiry struct {
	at int64
	Pair
}

// expiries is a heap, earliest first.
type expiries struct {
	list []expiry
	// tidied is the length that the list had when it last held no needless entry.
	tidied int
}

func newExpiries(list []expiry) *expiries {
	e := &expiries{list, len(list)}
	heap.Init(e)
	return e
}

func (e *expiries) Len() int           { return len(e.list) }
func (e *expiries) Less(i, j int) bool { return e.list[i].at < e.list[j].at }
func (e *expiries) Swap(i, j int)      { e.list[i], e.list[j] = e.list[j], e.list[i] }
func (e *expiries) Push(x any)         { e.list = append(e.list, x.(expiry)) }

func (e *expiries) Pop() any {
	last := e.list[len(e.list)-1]
	e.list = e.list[:len(e.list)-1]
	return last
}

// next is zero if nothing will expire.
func (e *expiries) next() time.Time {
	if len(e.list) == 0 {
		return time.Time{}
	}
	return time.UnixMilli(e.list[0].at).UTC()
}

// due returns the pairs that have expired by now, and leaves them in the heap.
func (e *expiries) due(now time.Time) map[Pair]struct{} {
	pairs := map[Pair]struct{}{}
	for queue := []int{0}; len(queue) > 0; queue = queue[1:] {
		if i := queue[0]; i < len(e.list) && e.list[i].at <= now.UnixMilli() {
			pairs[e.list[i].Pair], queue = struct{}{}, append(queue, 2*i+1, 2*i+2)
		}
	}
	return pairs
}

// advance drops what was due at the time of a read, and adds what that read found.
func (e *expiries) advance(now time.Time, found []expiry) {
	for len(e.list) > 0 && e.list[0].at <= now.UnixMilli() {
		heap.Pop(e)
	}
	for _, x := range found {
		heap.Push(e, x)
	}
	// A pair adds entries each time that it is read, and needs only its earliest.
	e.tidied = min(e.tidied, len(e.list))
	if len(e.list) > 2*e.tidied+1024 {
		slices.SortFunc(e.list, func(x, y expiry) int {
			return cmp.Or(cmp.Compare(x.Source, y.Source), cmp.Compare(x.Target, y.Target), cmp.Compare(x.at, y.at))
		})
		*e = *newExpiries(slices.CompactFunc(e.list, func(x, y expiry) bool { return x.Pair == y.Pair }))
	}
}

// NextExpiry returns when a relationship next leaves the window, or zero if none will.
// From then on, a patch reads it whether or not it is dirty.
func (m *Mirror) NextExpiry() time.Time { return m.expiries.next() }
