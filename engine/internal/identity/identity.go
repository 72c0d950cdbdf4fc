// Package identity hands the ids of old communities on to new ones.
package identity

import (
	"cmp"
	"maps"
	"slices"
)

// Group is a new community.
type Group struct {
	Nodes []int32
	// Stayed counts more members, which are not listed: those that had the id StayedIn.
	Stayed   int
	StayedIn int64
	// ID is set by Assign. If it is set beforehand, the nodes join that
	// community, which goes on outside the part of the graph at hand.
	ID int64
}

// Size counts the members.
func (g Group) Size() int { return len(g.Nodes) + g.Stayed }

// Event is a birth, death, split or merge.
type Event struct {
	Kind      string
	Community int64
	Others    []int64
	Size      int
	Level     int
}

// Past is what there was before.
type Past struct {
	// Of gives a node's old id, or 0 or less for none.
	Of func(node int32) int64
	// Sizes has the old size of communities, deleted nodes included, as far as it is known.
	Sizes map[int64]int
	// Next is the least id that was never used.
	Next int64
}

type overlap struct {
	group, nodes int
	old          int64
}

// Assign gives each group the id of the old community it overlaps most, one to
// one, and the rest fresh ids in their order. It returns the next free id and
// what happened. A community of one node has no event but its merge.
func Assign(groups []Group, past Past) (int64, []Event) {
	overlaps := overlapsOf(groups, past)
	heir := map[int64]int{}
	for _, o := range overlaps {
		if _, taken := heir[o.old]; !taken && groups[o.group].ID == 0 {
			groups[o.group].ID, heir[o.old] = o.old, o.group
		}
	}
	next := past.Next
	for i := range groups {
		if groups[i].ID == 0 {
			groups[i].ID = next
			next++
		}
	}
	return next, events(groups, past, overlaps, heir)
}

// overlapsOf lists the nodes that each group shares with each old community, most first.
func overlapsOf(groups []Group, past Past) []overlap {
	var overlaps []overlap
	var olds []int64
	for i, g := range groups {
		if g.Stayed > 0 {
			overlaps = append(overlaps, overlap{group: i, nodes: g.Stayed, old: g.StayedIn})
		}
		olds = olds[:0]
		for _, node := range g.Nodes {
			if old := past.Of(node); old > 0 {
				olds = append(olds, old)
			}
		}
		slices.Sort(olds)
		for k, old := range olds {
			if k == 0 || old != olds[k-1] {
				overlaps = append(overlaps, overlap{group: i, old: old})
			}
			overlaps[len(overlaps)-1].nodes++
		}
	}
	slices.SortFunc(overlaps, func(x, y overlap) int {
		return cmp.Or(y.nodes-x.nodes, cmp.Compare(x.old, y.old), x.group-y.group)
	})
	return overlaps
}

func events(groups []Group, past Past, overlaps []overlap, heir map[int64]int) []Event {
	survivors := map[int64]int{}
	mainSource, mainTarget := map[int]overlap{}, map[int64]overlap{}
	for _, o := range slices.Backward(overlaps) {
		survivors[o.old] += o.nodes
		mainSource[o.group], mainTarget[o.old] = o, o
	}
	oldSizes := maps.Clone(survivors)
	for old, size := range past.Sizes {
		oldSizes[old] = max(size, survivors[old])
	}

	var log EventLog
	for i, g := range groups {
		fresh := g.ID >= past.Next
		source := mainSource[i]
		parent, parentLives := heir[source.old]
		switch {
		case g.Size() < 2:
		case fresh && parentLives && 2*source.nodes > g.Size():
			log.Add(Event{Kind: "split", Community: source.old, Size: groups[parent].Size()}, g.ID)
		case fresh || oldSizes[g.ID] == 1:
			log.Add(Event{Kind: "birth", Community: g.ID, Size: g.Size()}, 0)
		}
	}
	for _, old := range slices.Sorted(maps.Keys(oldSizes)) {
		if _, lives := heir[old]; lives {
			continue
		}
		if target := mainTarget[old]; 2*target.nodes > oldSizes[old] {
			log.Add(Event{Kind: "merge", Community: groups[target.group].ID, Size: groups[target.group].Size()}, old)
		} else if oldSizes[old] > 1 {
			log.Add(Event{Kind: "death", Community: old, Size: oldSizes[old]}, 0)
		}
	}
	return log.Events
}

// EventLog makes one event of all the splits from, or merges into, a community.
type EventLog struct {
	Events []Event
	index  map[eventKey]int
}

type eventKey struct {
	kind      string
	community int64
}

// Add notes an event, and one of its Others unless that is 0.
func (l *EventLog) Add(e Event, other int64) {
	if l.index == nil {
		l.index = map[eventKey]int{}
	}
	at, ok := l.index[eventKey{e.Kind, e.Community}]
	if !ok {
		at = len(l.Events)
		l.index[eventKey{e.Kind, e.Community}], l.Events = at, append(l.Events, e)
	}
	if other != 0 {
		l.Events[at].Others = append(l.Events[at].Others, other)
	}
}
