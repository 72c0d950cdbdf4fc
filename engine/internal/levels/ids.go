package levels

import (
	"cmp"
	"slices"

	"ccdsync/engine/internal/identity"
)

// Event is a birth, death, split or merge below the top.
type Event = identity.Event

// leastLikeness is the Jaccard index below which a new community is a stranger to an old one.
const leastLikeness = 0.2

// name gives each new branch the id of the retired one that it is most like, one to
// one and wherever in the tree that was, or else a new id. It returns the events.
func (e *edit) name() []Event {
	var born []*branch
	retired := map[int64]*branch{}
	for _, b := range e.changed {
		switch {
		case b.id == 0 && b.survives:
			born = append(born, b)
		case e.byID[b.id] == b && !b.survives:
			retired[b.id] = b
			delete(e.byID, b.id)
		}
	}
	for _, m := range e.matches(born, retired) {
		if m.heir.id == 0 && retired[m.id] != nil {
			m.heir.id, e.byID[m.id] = m.id, m.heir
			delete(retired, m.id)
		}
	}
	born = slices.DeleteFunc(born, func(b *branch) bool { return b.id != 0 })
	slices.SortStableFunc(born, func(a, b *branch) int { return cmp.Or(a.level()-b.level(), b.size-a.size) })
	for _, b := range born {
		b.id = e.source.NewID()
		e.byID[b.id] = b
	}
	return e.events(born, retired)
}

// match is a new branch's claim to an old id.
type match struct {
	heir     *branch
	id       int64
	likeness float64
}

// matches lists the claims, best first.
func (e *edit) matches(born []*branch, retired map[int64]*branch) []match {
	if len(retired) == 0 {
		return nil
	}
	var matches []match
	for _, b := range born {
		shared := map[int64]int{}
		for _, node := range b.appendMembers(nil) {
			if was := e.places[node].was; was != nil {
				for _, id := range was.path[1:] {
					shared[id] += e.weight(node)
				}
			}
		}
		for id, count := range shared {
			if old := retired[id]; old != nil {
				if likeness := float64(count) / float64(b.size+old.sizeBefore-count); likeness >= leastLikeness {
					matches = append(matches, match{b, id, likeness})
				}
			}
		}
	}
	slices.SortStableFunc(matches, func(a, b match) int {
		return cmp.Or(cmp.Compare(b.likeness, a.likeness), cmp.Compare(a.id, b.id))
	})
	return matches
}

// events calls it a split if most of a new leaf comes from one that goes on beside it, and
// a merge if most of a retired leaf went to one other. All else is a birth or a death.
func (e *edit) events(born []*branch, retired map[int64]*branch) []Event {
	flows := map[[2]*branch]int{}
	source, target := map[*branch]*branch{}, map[*branch]*branch{}
	for _, node := range e.moved {
		if p := e.places[node]; p.was != nil && p.leaf != nil {
			flow := [2]*branch{p.was, p.leaf}
			if flows[flow] += e.weight(node); 2*flows[flow] > p.leaf.size {
				source[p.leaf] = e.byID[p.was.id]
			}
			if 2*flows[flow] > p.was.sizeBefore {
				target[p.was] = p.leaf
			}
		}
	}
	var log identity.EventLog
	for _, b := range born {
		switch from := source[b]; {
		case b.size < 2:
		case from != nil && from.isLeaf():
			log.Add(Event{Kind: "split", Community: from.id, Size: from.size, Level: from.level()}, b.id)
		default:
			log.Add(Event{Kind: "birth", Community: b.id, Size: b.size, Level: b.level()}, 0)
		}
	}
	for _, b := range e.changed {
		switch to := target[b]; {
		case retired[b.id] != b:
		case to != nil:
			log.Add(Event{Kind: "merge", Community: to.id, Size: to.size, Level: to.level()}, b.id)
		case b.sizeBefore > 1:
			log.Add(Event{Kind: "death", Community: b.id, Size: b.sizeBefore, Level: len(b.path) - 1}, 0)
		}
	}
	return log.Events
}
