package warm

import (
	"maps"
	"slices"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/method"
)

// Reconnect is Update for a trial whose communities are the connected components.
// It costs the size of those that the edits touch.
func (u *Updater) Reconnect(trial int, edits []csr.Edit) []int32 {
	u.turnTo(trial, nil)
	u.account(edits)
	u.enqueueAll(linkedEnds(u.g, edits))
	var components [][]int32
	// The components that hold an edit's end hold all the nodes of these labels between them.
	vacant := map[int32]bool{}
	for _, node := range u.queue {
		if u.queued[node], vacant[u.label(node)] = false, true; u.place[node] == 0 {
			components = append(components, u.component(node))
		}
	}
	u.queue = u.queue[:0]
	for _, members := range components {
		label := u.label(members[0])
		if !vacant[label] {
			label = u.trial.Open()
		}
		delete(vacant, label)
		totals := method.Totals{Size: int32(len(members))}
		for _, node := range members {
			if u.place[node], totals.Vol = 0, totals.Vol+u.g.Deg[node]; u.label(node) != label {
				u.setLabel(node, label)
			}
		}
		u.trial.Totals[label] = totals
	}
	for _, label := range slices.Sorted(maps.Keys(vacant)) {
		u.trial.Totals[label].Size = 0
		u.trial.CloseIfEmpty(label)
	}
	u.trial.Cut = 0
	return u.moved
}

// component returns the nodes that can be reached from one, and marks them in u.place.
func (u *Updater) component(first int32) []int32 {
	nodes := []int32{first}
	u.place[first] = 1
	for at := 0; at < len(nodes); at++ {
		for _, j := range u.g.Columns(nodes[at]) {
			if u.place[j] == 0 {
				u.place[j], nodes = 1, append(nodes, j)
			}
		}
	}
	return nodes
}
