package connector

import (
	"context"
	"math"
	"time"

	"ccdsync/connector/internal/bolt"
	"ccdsync/internal/review"
)

// reviews has the few nodes whose state in the review is not zero, by their ids in Neo4j.
type reviews struct {
	states map[int64]review.State
	// pins repeats those of the states, since each plan goes through them all.
	pins map[int64]int64
	// earlier has the communities that a node has left after it was reviewed in them. overruled has those
	// nodes on which the user has since put a value other than true in place of the review.
	earlier   map[int64][]int64
	overruled map[int64]bool
}

func newReviews() reviews {
	return reviews{map[int64]review.State{}, map[int64]int64{}, map[int64][]int64{}, map[int64]bool{}}
}

// decisions is what was read of a node's review.
type decisions struct {
	review.State
	earlier   []int64
	overruled bool
}

func (r *reviews) set(id int64, state review.State) {
	if r.states[id] = state; state == (review.State{}) {
		delete(r.states, id)
	}
	if r.pins[id] = state.Pin; state.Pin == 0 {
		delete(r.pins, id)
	}
}

func (r *reviews) setEarlier(id int64, communities []int64) {
	if r.earlier[id] = communities; len(communities) == 0 {
		delete(r.earlier, id)
	}
}

// take replaces what is known of a node by what was read.
func (r *reviews) take(n node) {
	if n.review == nil || n.Item {
		delete(r.states, n.id)
		delete(r.pins, n.id)
		delete(r.earlier, n.id)
		delete(r.overruled, n.id)
		return
	}
	r.set(n.id, n.review.State)
	r.setEarlier(n.id, n.review.earlier)
	if r.overruled[n.id] = true; !n.review.overruled {
		delete(r.overruled, n.id)
	}
}

// parseReview reads the columns from cypher.NodeOutlierSince on. It gives nil if they are all null.
func parseReview(outlier bool, columns []any) *decisions {
	since, reviewed, note, pin, earlier := columns[0], columns[1], columns[2], columns[3], columns[4]
	if since == nil && reviewed == nil && note == nil && pin == nil && earlier == nil {
		return nil
	}
	state := &decisions{
		State:   review.State{Reviewed: bolt.As[bool](reviewed), Note: bolt.As[string](note), Pin: parsePin(pin)},
		earlier: bolt.List[int64](earlier), overruled: reviewed != nil && reviewed != true,
	}
	if _, isText := note.(string); note != nil && !isText {
		state.Note = valueText(note)
	}
	if outlier {
		state.OutlierSince = bolt.As[time.Time](since).UTC()
	}
	return state
}

// parsePin takes a whole float too, since some drivers send every number as one.
func parsePin(value any) int64 {
	if x, ok := value.(float64); ok && x == math.Trunc(x) && math.Abs(x) < maxCommunity {
		value = int64(x)
	}
	if id := bolt.As[int64](value); id > 0 || value == nil {
		return id
	}
	return review.BadPin
}

// Review returns a node's state in the review, as of the last read or write.
func (m *Mirror) Review(node int) review.State {
	if node >= len(m.ids) {
		return review.State{}
	}
	return m.reviews.states[m.ids[node]]
}

// Review edits the node with a [Mirror.ID] and a key, and returns its state afterwards, or nil if that node has gone.
// The decision is the user's, so it is written as the user would write it: under no lease, and in sight of the feed.
// It locks that one node, and so cannot make another transaction fail.
func (j *Job) Review(ctx context.Context, id int64, key string, edit review.Edit) (*review.State, error) {
	statement := j.db.step(j.cypher.EditReview, params{
		"ids": []int64{id}, "keys": []string{key},
		"reviewed": listOfEdit(edit.Reviewed), "note": listOfEdit(edit.Note), "pin": listOfEdit(edit.Pin),
	})
	statement.AsUser = true
	rows, err := j.db.conn.Rows(ctx, statement)
	if len(rows) == 0 {
		return nil, err
	}
	if state := parseReview(bolt.As[bool](rows[0][0]), rows[0][1:]); state != nil {
		return &state.State, err
	}
	return &review.State{}, err
}

// listOfEdit gives no item to leave a property as it is, and a null to remove it.
func listOfEdit[T comparable](value *T) []any {
	if value == nil {
		return []any{}
	}
	return []any{orAbsent(*value)}
}

// DirtyNode returns what must be read again after an edit of one node's properties.
func (j *Job) DirtyNode(id int64) Dirty {
	if j.spec.custom() {
		return Dirty{All: true}
	}
	return Dirty{nodes: map[int64]nodeChange{id: ifInScope}}
}
