package mirror

import "ccdsync/internal/review"

// Review is what a node carries of the user's decisions. The zero value is that of nearly all nodes.
type Review struct {
	review.State
	// Earlier has the communities that the node has left after it was reviewed in them.
	Earlier []int64
	// Overruled means that the user has put a value other than true in place of the review.
	Overruled bool
}

// reviews has the few nodes whose Review is not zero, by their ids in Neo4j.
type reviews struct {
	of map[int64]Review
	// pins repeats those of the nodes that have one, since each plan goes through them all.
	pins map[int64]int64
}

func newReviews() reviews { return reviews{map[int64]Review{}, map[int64]int64{}} }

func (r reviews) set(id int64, state Review) {
	r.forget(id)
	if state.State != (review.State{}) || len(state.Earlier) > 0 || state.Overruled {
		r.of[id] = state
	}
	if state.Pin != 0 {
		r.pins[id] = state.Pin
	}
}

func (r reviews) forget(id int64) {
	delete(r.of, id)
	delete(r.pins, id)
}

// take replaces what is known of a node by what was read.
func (r reviews) take(n readNode) {
	if n.review == nil || n.Item {
		r.forget(n.id)
	} else {
		r.set(n.id, *n.review)
	}
}

// Review returns a node's state in the review, as of the last read or write.
func (m *Mirror) Review(node int) review.State {
	if node >= len(m.ids) {
		return review.State{}
	}
	return m.reviews.of[m.ids[node]].State
}
