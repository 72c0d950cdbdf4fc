package mirror

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"ccdsync/engine"
	"ccdsync/internal/label"
	"ccdsync/internal/measure"
)

// Community is a community's node and what it says. Neo4j is the only place where its description is stored.
type Community struct {
	// Node is its id in Neo4j.
	Node int64
	engine.Community
	Description
	// NamedAfter has the keys of the members whose captions make up Name. CustomName is the user's.
	NamedAfter []string
	CustomName string
	// Fingerprint is our record of its content. A node from before there were any has a Roster.
	Fingerprint string
	Roster      []byte
	// Theirs names the user's properties on the node, and Dropped those of ours that the next write removes.
	Theirs, Dropped []string
	// Weight is for its anchor.
	Weight int64
	// FormerIDs are the latest ids that merged into the community, oldest first.
	FormerIDs []int64
	// Redescribed means that more than its figures is yet to be written.
	Redescribed bool
	// Successor is set on a retired node whose community merged.
	Successor int64
}

// Description is what a community's node says of it in words.
type Description struct {
	Name string `json:"name,omitempty"`
	// Labels are those that its members have in Neo4j, commonest first, and LabelCounts how many have each.
	Labels      []string `json:"labels,omitempty"`
	LabelCounts []int64  `json:"label_counts,omitempty"`
	// Revision rises, at ChangedAt, when its content changes.
	Revision  int64     `json:"revision,omitempty"`
	ChangedAt time.Time `json:"changed_at,omitzero"`
	measure.Standing
}

// Shown returns the description for people, which has the user's name if there is one.
func (c Community) Shown() Description {
	d := c.Description
	d.Name, d.ChangedAt = cmp.Or(c.CustomName, d.Name), d.ChangedAt.UTC()
	return d
}

// OwnNodes are the job's nodes of communities, as they were read. Any whose community is not known has the id Absent.
type OwnNodes struct {
	Communities []Community
	Anchors     []Anchor
	// Retired and RetiredAnchors are in the order in which they retired.
	Retired        []Community
	RetiredAnchors []Anchor
}

// SetOwnNodes gives a new mirror its communities.
func (m *Mirror) SetOwnNodes(own OwnNodes) {
	m.communities, m.retired, m.forward = map[int64]Community{}, map[int64]Community{}, map[int64]int64{}
	for _, c := range own.Communities {
		if _, repeated := m.communities[c.ID]; repeated || c.ID == Absent {
			m.strayCommunities = append(m.strayCommunities, c.Node)
		} else {
			m.setCommunity(c)
		}
	}
	// Of two with one id, the one that retired last comes back.
	for _, c := range own.Retired {
		m.retired[c.ID] = c
	}
	m.anchors = newAnchors(own, m.settings.Links)
}

func (m *Mirror) setCommunity(c Community) {
	m.dropCommunity(c.ID)
	m.communities[c.ID] = c
	for _, former := range c.FormerIDs {
		m.forward[former] = c.ID
	}
}

func (m *Mirror) dropCommunity(id int64) {
	for _, former := range m.communities[id].FormerIDs {
		if m.forward[former] == id {
			delete(m.forward, former)
		}
	}
	delete(m.communities, id)
}

// Community returns one as of the last read or write. It is zero if it has no node in Neo4j.
func (m *Mirror) Community(id int64) Community { return m.communities[id] }

// Largest lists up to count of the communities at the top, but for 0, as of the last read or write.
func (m *Mirror) Largest(count int) []Community {
	var list []Community
	order := func(a, b Community) int { return cmp.Or(b.Size-a.Size, cmp.Compare(a.ID, b.ID)) }
	for id, c := range m.communities {
		if id == 0 || c.Level > 0 || len(list) == count && order(c, list[count-1]) > 0 {
			continue
		}
		at, _ := slices.BinarySearchFunc(list, c, order)
		list = slices.Insert(list, at, c)
		list = list[:min(len(list), count)]
	}
	return list
}

// planCommunities compares the changed communities and those that some nodes entered
// or left, or else all. It returns the ids that it looked at.
func (p *Plan) planCommunities(changed []int64, nodes []int) []int64 {
	m := p.mirror
	var regrouped, retied map[int64]bool
	if m.compareAll {
		changed = slices.Collect(maps.Keys(m.communities))
		for _, c := range p.model.AllCommunities() {
			changed = append(changed, c.ID)
		}
		p.planMigration()
	} else {
		regrouped, retied = p.regrouped(nodes), p.retied()
	}
	changed = distinct(slices.AppendSeq(slices.AppendSeq(slices.Clip(changed), maps.Keys(regrouped)), maps.Keys(retied)))
	merges := p.planMerges(changed)
	changed = distinct(slices.AppendSeq(changed, maps.Keys(merges.formerIDs)))
	p.communities.end = append(Strays(m.strayCommunities), merges.endings...)
	p.revisions = map[int64]int64{}
	childRevised := map[int64]bool{}
	for _, c := range p.fromTheLeavesUp(changed) {
		p.planCommunity(c, m.compareAll || regrouped[c.ID], retied[c.ID] || childRevised[c.ID], merges)
		if _, raised := p.revisions[c.ID]; raised && c.Level > 0 {
			childRevised[c.Parent] = true
		}
		changed = append(changed, c.ID)
	}
	return changed
}

// fromTheLeavesUp lists those of some communities that live, and all above them, each after its children.
func (p *Plan) fromTheLeavesUp(ids []int64) (list []engine.Community) {
	seen := make(map[int64]bool, len(ids))
	for _, id := range ids {
		for !seen[id] {
			seen[id] = true
			c, lives := p.model.Community(id)
			if lives {
				list = append(list, c)
			}
			if c.Level > 0 {
				id = c.Parent
			}
		}
	}
	slices.SortFunc(list, func(a, b engine.Community) int { return cmp.Or(b.Level-a.Level, cmp.Compare(a.ID, b.ID)) })
	return list
}

// planCommunity compares one that lives. reread means that its members, or their properties, may be others than
// they were, and retied that its ties or its children may be.
func (p *Plan) planCommunity(figures engine.Community, reread, retied bool, merges mergePlan) {
	old, exists := p.mirror.communities[figures.ID]
	retired, returns := p.mirror.retired[figures.ID]
	c := old
	if !exists {
		c = retired
	}
	c.Community, c.Redescribed, c.Dropped = figures, false, nil
	if reread = reread || !exists || c.Size != old.Size; reread || retied {
		members := p.model.Members(c.ID)
		regrouped := p.revise(&c, members, !exists)
		if reread {
			p.describe(&c, members, regrouped)
			p.measure(&c, members)
		}
	}
	p.raiseAlerts(&c, old.Alerts)
	if list, edited := merges.formerIDs[c.ID]; edited && !slices.Equal(list, c.FormerIDs) {
		c.FormerIDs, c.Redescribed = list, true
	}
	switch edits := &p.communities; {
	case !exists && returns:
		edits.restore = append(edits.restore, c)
	case !exists:
		edits.create = append(edits.create, c)
	case c.Redescribed || !sameFigures(old.Community, c.Community):
		edits.update = append(edits.update, c)
	}
}

// regrouped returns the communities that some nodes entered or left, and those of the nodes whose
// labels were read again.
func (p *Plan) regrouped(nodes []int) map[int64]bool {
	m, ids := p.mirror, map[int64]bool{}
	note := func(node int) {
		ids[p.model.Label(node).Community] = true
		for _, id := range slices.Concat(m.writtenCommunities(node), p.model.Path(node)) {
			ids[id] = true
		}
	}
	place := label.Of(label.Community) | label.WrittenBy(m.settings.MaxSize > 0)&label.Levels
	for _, node := range nodes {
		if !m.marks[node].Match(p.computed(node), place, 0) {
			note(node)
		}
	}
	for _, node := range m.reread {
		note(node)
	}
	for _, id := range m.dueCommunities {
		ids[id] = true
	}
	return ids
}

// writtenCommunities lists those of any level that a node's marks name.
func (m *Mirror) writtenCommunities(node int) []int64 {
	return append([]int64{m.marks[node].Community}, m.marks[node].Path.List()...)
}

// sameFigures allows for sums that were taken in another order.
func sameFigures(a, b engine.Community) bool {
	near := func(x, y float64) bool { return x-y < 1e-9 && y-x < 1e-9 }
	return a.Size == b.Size && a.Level == b.Level && a.Parent == b.Parent &&
		near(a.MeanGamma, b.MeanGamma) && near(a.Conductance, b.Conductance)
}
