package engine

import (
	"cmp"
	"maps"
	"slices"

	"ccdsync/engine/internal/identity"
)

// home returns a node's place if it has just one, and else nil.
func (d *division) home(node int32) *place {
	if d.first[node].node == 0 || d.more[node] != nil {
		return nil
	}
	return &d.first[node]
}

// groupOf returns the group that a node is in now, and whether it is a member.
func (d *division) groupOf(node int32) (g group, member bool) {
	g, placed := d.wholeGroupOf(node)
	if placed && len(d.pieceOf) > 0 {
		g.piece = d.pieceOf[nodeInPart{d.bonds.leader(node), g.part}]
	}
	return g, placed && !d.graph.Item(int(node))
}

// listed reports whether a group should have an id. The outlier group has none.
func (d *division) listed(g group) bool {
	return g.id > 0 && int(d.sizes[g]) >= max(d.options.MinSize, 1)
}

// nodesIn lists the nodes of a group, with its items.
func (d *division) nodesIn(g group) []int32 { return d.bonds.withFollowers(d.leadersIn(g)) }

// leadersIn is nodesIn without the followers.
func (d *division) leadersIn(g group) []int32 {
	if cut := d.cuts[g.whole()]; int(g.piece) < len(cut) {
		return slices.Clone(cut[g.piece])
	} else if g.piece > 0 {
		return nil
	}
	p := d.parts[g.part]
	var nodes []int32
	for _, slot := range p.consensus.Members(g.id) {
		nodes = append(nodes, p.outer[p.net.node[slot]])
	}
	return nodes
}

func (d *division) membersOf(g group) []int32 {
	return slices.DeleteFunc(d.nodesIn(g), func(node int32) bool { return d.graph.Item(int(node)) })
}

// relabel enters the label that follows from a node's part and the ids of the groups.
func (d *division) relabel(node int32) {
	var l Label
	g, member := d.groupOf(node)
	if at := d.home(node); at != nil {
		p := d.parts[g.part]
		l = p.label(at.number())
		l.Community, l.RunnerUp = d.ids[g], d.ids[group{part: g.part, id: l.RunnerUp}]
		if l.Reason == ReasonIsolated && d.bonds[node] != nil {
			l = Label{Community: l.Community} // The rules leave no doubt.
		}
		if member && g.id > 0 && !l.Outlier && d.sizes[g] == 1 && d.conductance(g) == 0 {
			// Its items lead on to other items, and to nobody.
			l = Label{Community: l.Community, Gamma: 1, OwnGamma: 1, Outlier: true, Reason: ReasonIsolated}
		}
		if l.Community == 0 && d.options.MinSize > 1 {
			l.Outlier, l.Reason = false, ""
		}
	}
	d.enter(node, g, member, l)
}

// countMembers fills the pieces and the sizes of an empty catalogue.
func (d *division) countMembers() {
	d.cutAll()
	for node := range int32(len(d.entries)) {
		if g, member := d.groupOf(node); member {
			d.resize(g, 1)
		}
	}
}

func (d *division) labelAll() {
	for node := range int32(len(d.entries)) {
		d.relabel(node)
	}
}

// nameAll fills an empty catalogue, handing on the ids of past.
func (d *division) nameAll(past Past) []Event {
	d.countMembers()
	groups := slices.DeleteFunc(slices.Collect(maps.Keys(d.sizes)), func(g group) bool { return !d.listed(g) })
	old := past.forIdentity(func(node int32) int32 { return node })
	ids, events := d.name(groups, func(g group) identity.Group { return identity.Group{Nodes: d.membersOf(g)} }, old)
	d.ids = ids
	d.labelAll()
	if old.Next == 1 {
		return nil // With nothing before them, the first communities are no news.
	}
	return events
}

// name returns the id of each of some groups. The largest get fresh ids first.
func (d *division) name(
	groups []group, describe func(group) identity.Group, past identity.Past,
) (map[group]int64, []Event) {
	slices.SortFunc(groups, func(x, y group) int {
		return cmp.Or(cmp.Compare(d.sizes[y], d.sizes[x]), byName(d.parts[x.part], d.parts[y.part]), cmp.Compare(x.id, y.id),
			cmp.Compare(x.piece, y.piece))
	})
	named := make([]identity.Group, len(groups))
	for k, g := range groups {
		named[k] = describe(g)
	}
	var events []identity.Event
	d.next, events = identity.Assign(named, past)
	ids := make(map[group]int64, len(groups))
	for k, g := range groups {
		ids[g] = named[k].ID
	}
	return ids, exportEvents(events)
}

// revise brings the catalogue up to the parts, given the nodes and the groups that may have changed there.
func (d *division) revise(nodes []int32, groups []group) Change {
	// arrivals has an entry for each group that lost or gained a member.
	arrivals, oldSizes := map[group][]int32{}, map[int64]int{}
	// A lone member may become isolated, or cease to be.
	lone := map[group]bool{}
	resize := func(g group, by int32, arrived ...int32) {
		lone[g] = lone[g] || d.sizes[g] == 1
		if id := d.ids[g]; id != 0 {
			oldSizes[id] = d.listings[id].size
		}
		arrivals[g] = append(arrivals[g], arrived...)
		d.resize(g, by)
	}
	for _, node := range nodes {
		old := d.entries[node]
		now, member := d.groupOf(node)
		if old.member && (!member || now != old.group) {
			resize(old.group, -1)
		}
		if member && (!old.member || now != old.group) {
			resize(now, 1, node)
		}
	}
	resized := slices.Collect(maps.Keys(arrivals))
	ids, events := d.name(slices.DeleteFunc(slices.Clone(resized), func(g group) bool { return !d.listed(g) }),
		func(g group) identity.Group {
			if id := d.ids[g]; id != 0 {
				return identity.Group{Nodes: arrivals[g], Stayed: int(d.sizes[g]) - len(arrivals[g]), StayedIn: id}
			}
			return identity.Group{Nodes: d.membersOf(g)}
		}, identity.Past{Of: d.idOfMember, Sizes: oldSizes, Next: d.next})
	for _, g := range resized {
		if !d.listed(g) {
			ids[g] = 0
		}
	}
	for _, g := range slices.Concat(groups, resized) {
		if g.id > 0 && (lone[g] || d.sizes[g] == 1) {
			nodes = append(nodes, d.membersOf(g)...)
		}
	}
	change := d.relabelNodes(append(nodes, d.setIDs(ids)...))
	for _, g := range groups {
		if id := d.ids[g]; id != 0 || g.id == 0 {
			change.Communities = append(change.Communities, id)
		}
	}
	change.Communities, change.Events = distinct(change.Communities), events
	return change
}

func (d *division) idOfMember(node int32) int64 {
	if e := &d.entries[node]; e.member {
		return e.community
	}
	return 0
}

// setIDs gives some groups another id, or with 0 none. It returns the nodes whose labels name them.
func (d *division) setIDs(ids map[group]int64) []int32 {
	maps.DeleteFunc(ids, func(g group, id int64) bool { return d.ids[g] == id })
	var nodes []int32
	parts := map[*part]bool{}
	for g, id := range ids {
		if d.ids[g] = id; id == 0 {
			delete(d.ids, g)
		}
		nodes, parts[d.parts[g.part]] = append(nodes, d.nodesIn(g)...), true
	}
	for p := range parts {
		changed := func(id int64) bool {
			_, ok := ids[group{part: p.number, id: id}]
			return ok
		}
		for _, slot := range p.consensus.RunningUp(changed) {
			nodes = append(nodes, p.outer[p.net.node[slot]])
		}
	}
	return d.bonds.withFollowers(nodes)
}

// relabelNodes enters the labels of some nodes anew, and says what that changed.
func (d *division) relabelNodes(nodes []int32) Change {
	var change Change
	for _, node := range distinct(nodes) {
		before, label := d.entries[node], d.label(int(node))
		d.relabel(node)
		after := d.entries[node]
		changed := before.member != after.member || label != d.label(int(node))
		for _, e := range [2]entry{before, after} {
			if changed && e.member {
				change.Communities = append(change.Communities, e.community)
			}
		}
		if d.graph.Live(int(node)) {
			if change.Stored = append(change.Stored, int(node)); changed {
				change.Nodes = append(change.Nodes, int(node))
			}
		}
	}
	return change
}

func (d *division) rename(ids map[int64]int64) Change {
	byGroup := map[group]int64{}
	for from, to := range ids {
		if l := d.listings[from]; l != nil && from > 0 {
			byGroup[l.group] = to
		}
	}
	return d.relabelNodes(d.setIDs(byGroup))
}
