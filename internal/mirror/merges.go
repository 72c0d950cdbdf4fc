package mirror

import (
	"cmp"
	"iter"
	"maps"
	"slices"

	"ccdsync/engine"
)

// mostFormerIDs is how many of the ids that merged into it a community lists.
const mostFormerIDs = 1000

// NoteMerges tells the mirror of events, oldest first, that Neo4j may not show yet.
func (m *Mirror) NoteMerges(events iter.Seq[engine.Event]) {
	if m.mergedInto == nil {
		m.mergedInto = map[int64]int64{}
	}
	for e := range events {
		for _, id := range e.Others {
			delete(m.mergedInto, id)
			if e.Kind == "merge" {
				m.mergedInto[id] = e.Community
			}
		}
		// The subject of an event has come back since any earlier merge.
		delete(m.mergedInto, e.Community)
	}
}

// heir follows an id to a community that the model has, or returns 0. next gives the id that another merged into.
func heir(model *engine.Model, id int64, next func(int64) int64) int64 {
	// Anyone can edit what is stored, so it may lead in a circle.
	for seen := []int64{0}; !slices.Contains(seen, id); seen, id = append(seen, id), next(id) {
		if _, lives := model.Community(id); lives {
			return id
		}
	}
	return 0
}

// latestMerge gives the community that an id merged into, whether that is written yet or not.
func (m *Mirror) latestMerge(id int64) int64 {
	return cmp.Or(m.mergedInto[id], m.forward[id], m.retired[id].Successor)
}

// successor returns the community that has taken in one which has ended, or 0.
func (p *Plan) successor(id int64) int64 {
	m := p.mirror
	successor := heir(p.model.Model, id, func(id int64) int64 { return cmp.Or(m.mergedInto[id], m.forward[id]) })
	if _, lives := p.model.Community(successor); !lives {
		return 0 // Pins have emptied it.
	}
	return successor
}

// mergePlan is what the ends and the returns of communities mean for the others.
type mergePlan struct {
	endings []Ending
	// formerIDs has the new list of each community whose list may change.
	formerIDs map[int64][]int64
}

// planMerges looks at some communities. An id is in at most one list, and in none while it is in use.
func (p *Plan) planMerges(ids []int64) mergePlan {
	m, plan := p.mirror, mergePlan{formerIDs: map[int64][]int64{}}
	listOf := func(id int64) []int64 {
		if list, edited := plan.formerIDs[id]; edited {
			return list
		}
		return slices.Clone(m.communities[id].FormerIDs)
	}
	inUse := func(id int64) bool {
		_, lives := p.model.Model.Community(id)
		return lives
	}
	for _, id := range ids {
		if _, lives := p.model.Community(id); !lives {
			continue
		}
		// A community that returns takes back the ids that it brought to its successor.
		holder, taken := m.forward[id], []int64{id}
		if _, exists := m.communities[id]; !exists && len(m.retired[id].FormerIDs) > 0 {
			plan.formerIDs[id] = slices.DeleteFunc(slices.Clone(m.retired[id].FormerIDs), func(former int64) bool {
				return inUse(former) || m.forward[former] != 0 && m.forward[former] != holder
			})
			taken = append(taken, plan.formerIDs[id]...)
		}
		if holder != 0 {
			plan.formerIDs[holder] = slices.DeleteFunc(listOf(holder), func(id int64) bool { return slices.Contains(taken, id) })
		}
	}
	pinned := map[int64]bool{}
	for pin := range maps.Values(m.reviews.pins) {
		pinned[pin] = true
	}
	for _, id := range ids {
		c, exists := m.communities[id]
		if _, lives := p.model.Community(id); lives || !exists {
			continue
		}
		e := Ending{Node: c.Node, Community: id, Successor: p.successor(id)}
		if e.Successor != 0 {
			plan.formerIDs[e.Successor] = append(append(listOf(e.Successor), listOf(id)...), id)
		} else {
			// A pin needs this node's list if the community comes back.
			e.Keep = slices.ContainsFunc(c.FormerIDs, func(id int64) bool { return pinned[id] })
		}
		plan.endings = append(plan.endings, e)
	}
	for id, list := range plan.formerIDs {
		plan.formerIDs[id] = latestIDs(list, pinned)
	}
	return plan
}

// latestIDs drops the repeats in a list, and then its oldest ids beyond mostFormerIDs. Those that are pinned to stay.
func latestIDs(list []int64, pinned map[int64]bool) []int64 {
	seen := map[int64]bool{}
	list = slices.DeleteFunc(list, func(id int64) bool {
		repeated := seen[id]
		seen[id] = true
		return repeated
	})
	excess := len(list) - mostFormerIDs
	return slices.DeleteFunc(list, func(id int64) bool {
		if excess <= 0 || pinned[id] {
			return false
		}
		excess--
		return true
	})
}
