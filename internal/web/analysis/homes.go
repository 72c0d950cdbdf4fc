package analysis

import (
	"iter"
	"slices"

	"ccdsync/internal/results"
)

// homes says where the far end of a link lies. That is plain for a member. But an item has no
// community below the top, and none at all if it is in several parts. So in each part, and at
// each level, it stands for the community that it has most weight to.
type homes struct {
	view  *results.View
	items map[itemInPart][]int64
}

type itemInPart struct {
	item int
	part string
}

func newHomes(v *results.View) homes { return homes{v, map[itemInPart][]int64{}} }

// top returns the first community of path, more cheaply.
func (h homes) top(n, seenFrom int) int64 {
	if id := h.view.Label(n).Community; id != 0 || !h.view.Item(n) {
		return id
	}
	return h.path(n, seenFrom)[0]
}

// path returns the communities of a node from the top down, as seen from a neighbour.
func (h homes) path(n, seenFrom int) []int64 {
	if !h.view.Item(n) {
		return h.view.Path(n)
	}
	at := itemInPart{n, h.view.Part(seenFrom)}
	if h.items[at] == nil {
		h.items[at] = h.follow(at)
	}
	return h.items[at]
}

func (h homes) follow(at itemInPart) []int64 {
	type member struct {
		path   []int64
		weight float64
	}
	var members []member
	for n, weight := range h.members(at) {
		members = append(members, member{h.view.Path(n), weight})
	}
	path := []int64{h.view.Label(at.item).Community}
	for level := 0; len(members) > 0; level++ {
		if level > 0 || path[0] == 0 {
			sums := tieSums{}
			for _, m := range members {
				sums.add(m.path[level], m.weight)
			}
			path = append(path[:level], sums.sorted()[0].Community)
		}
		members = slices.DeleteFunc(members, func(m member) bool {
			return m.path[level] != path[level] || len(m.path) == level+1
		})
	}
	return path
}

// members yields those that an item joins in one part, with their weights.
func (h homes) members(at itemInPart) iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) {
		for n, weight := range h.view.Neighbours(at.item) {
			if !h.view.Item(n) && h.view.Part(n) == at.part && !yield(n, weight) {
				return
			}
		}
	}
}
