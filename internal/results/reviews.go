package results

import "ccdsync/internal/review"

// Review returns a node's state in the review. It is quick for a node that has none.
func (v *View) Review(n int) review.State {
	if !v.nodes.at(n).hasReview {
		return review.State{}
	}
	state, _ := v.reviews.get(n)
	return state
}

func (v *View) setReview(n int, state review.State) {
	if has := state != (review.State{}); has {
		v.nodes.edit(n).hasReview, v.reviews.edit(n)[n] = true, state
	} else if v.nodes.at(n).hasReview {
		v.nodes.edit(n).hasReview = false
		delete(v.reviews.edit(n), n)
	}
}

// WithReviews returns a view in which some nodes, given by key, have other states. Their labels stay.
func (v *View) WithReviews(states map[string]review.State) *View {
	next := *v
	next.nodes, next.reviews = v.nodes.fork(), v.reviews.fork()
	for key, state := range states {
		if n, ok := v.Find(key); ok {
			next.setReview(n, state)
		}
	}
	return &next
}

// setCommunities brings up to date some communities, and those that pins change or did change.
func (v *View) setCommunities(s Source, changed []int64) {
	before := v.shifted
	v.shifted = s.Pinned.Shifted()
	for _, ids := range [][]int64{changed, before, v.shifted} {
		for _, id := range ids {
			if c, lives := s.Pinned.Community(id); lives {
				v.communities.edit(id)[id] = c
			} else {
				delete(v.communities.edit(id), id)
			}
		}
	}
}

// MayPin returns a test for the communities of any level that a node can be pinned to: those of its own part.
// With several parts, the cost follows the number of nodes.
func (v *View) MayPin(n int) func(id int64) bool {
	own := map[int64]bool{}
	for other := 0; other < v.Len() && v.Summary.Parts > 1; other++ {
		if k := v.nodes.at(other); !k.deleted && !k.item && k.trials.part == v.Part(n) {
			own[k.community] = true
		}
	}
	return func(id int64) bool {
		c, lives := v.Community(id)
		for c.Level > 0 {
			c, _ = v.Community(c.Parent)
		}
		return lives && id != 0 && (v.Summary.Parts <= 1 || own[c.ID])
	}
}
