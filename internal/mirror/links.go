package mirror

import (
	"cmp"
	"maps"
	"slices"
)

// Layout says how communities are written as relationships. Each member is linked to the anchor of its leaf,
// and each anchor to that of its parent.
type Layout int

// Under Direct the anchors are the CCDCommunity nodes, and under Anchored nodes of their own.
const (
	NoLinks Layout = iota
	Direct
	Anchored
)

// link is where a node's links lead: nowhere, to anchors that are several or unknown, or else
// to the one whose id is 1 less.
type link int64

const noLink, manyLinks link = 0, -1

func linkTo(anchor int64) link { return link(anchor + 1) }

func linkOf(anchors []int64) link {
	switch len(anchors) {
	case 0:
		return noLink
	case 1:
		return linkTo(anchors[0])
	}
	return manyLinks
}

// Anchor is the node that a community's links lead to, as it was read.
type Anchor struct {
	Node, Community int64
	// Parents are the nodes that it is linked to.
	Parents []int64
	Shown   Shown
}

// Shown is what an anchor of its own says of its community.
type Shown struct {
	// Level counts from the leaves.
	Level, Size, Revision int64
	Name                  string
	// Rank and Weight are Absent where the user has those properties.
	Rank, Weight int64
}

// OnAnchor returns what the community's anchor is to say.
func (c Community) OnAnchor() Shown {
	return Shown{int64(c.Height), int64(c.Size), c.Revision, c.Name, int64(c.Size), c.Weight}
}

// agrees reports whether an anchor says what it is to, but for what the user has put there.
func (s Shown) agrees(wanted Shown) bool {
	if s.Rank == Absent {
		s.Rank = wanted.Rank
	}
	if s.Weight == Absent {
		s.Weight = wanted.Weight
	}
	return s == wanted
}

// weightOf counts the items that some members are tied to, such as the chunks that mention them, or else the members.
func (m *Mirror) weightOf(members []int) int64 {
	var items []int
	for _, node := range members {
		for other := range m.graph.Neighbours(node) {
			if m.graph.Item(other) {
				items = append(items, other)
			}
		}
	}
	return int64(cmp.Or(len(distinct(items)), len(members)))
}

type anchor struct {
	node   int64
	parent link
	shown  Shown
}

// anchors are those of a job.
type anchors struct {
	of map[int64]anchor // by community
	// strays are the ids of any that repeat a community or name none.
	strays []int64
	// retired has the id of the retired anchor of each community that has one.
	retired map[int64]int64
	// weights has what the anchors are to have as theirs.
	weights map[int64]int64
}

func newAnchors(own OwnNodes, layout Layout) anchors {
	all := anchors{of: map[int64]anchor{}, retired: map[int64]int64{}, weights: map[int64]int64{}}
	for _, a := range own.Anchors {
		if _, repeated := all.of[a.Community]; !repeated && a.Community > 0 {
			all.of[a.Community] = anchor{a.Node, linkOf(a.Parents), a.Shown}
		} else if layout == Anchored { // Otherwise it is a CCDCommunity node, and is dealt with as such.
			all.strays = append(all.strays, a.Node)
		}
	}
	for _, a := range own.RetiredAnchors {
		all.retired[a.Community] = a.Node
	}
	return all
}

// isLinked reports whether a link leads to a community. Nothing is linked to community 0.
func (a anchors) isLinked(l link, community int64) bool {
	target, exists := a.of[community]
	return community == 0 && l == noLink || exists && l == linkTo(target.node)
}

func (a anchors) nodeOf(community int64) int64 {
	if target, exists := a.of[community]; exists {
		return target.node
	}
	return Absent
}

func (a anchors) setParent(community int64, parent link) {
	child := a.of[community]
	child.parent = parent
	a.of[community] = child
}

// linkPlan is what must happen to a job's relationships.
type linkPlan struct {
	// anchors are the communities whose anchors may be out of date, and nest those to link to their parents.
	anchors, nest []int64
	members       []int
}

func (p *Plan) leafOf(node int) int64 {
	if path := p.model.Path(node); path != nil {
		return path[len(path)-1]
	}
	return p.model.Label(node).Community
}

// planLinks looks at some communities and nodes. It follows planCommunities.
func (p *Plan) planLinks(communities []int64, nodes []int) {
	m, plan := p.mirror, &p.links
	for _, c := range p.communities.update {
		plan.anchors = append(plan.anchors, c.ID)
	}
	if m.compareAll {
		communities = slices.AppendSeq(communities, maps.Keys(m.anchors.of))
	}
	for _, id := range distinct(communities) {
		c, lives := p.model.Community(id)
		old, exists := m.anchors.of[id]
		written, isWritten := m.communities[id]
		written.Height, written.Weight = c.Height, m.anchors.weights[id]
		outdated := !isWritten || m.settings.Links == Anchored && !old.shown.agrees(written.OnAnchor())
		if id > 0 && (lives != exists || lives && outdated) {
			plan.anchors = append(plan.anchors, id)
		}
		if lives && !m.anchors.isLinked(old.parent, c.Parent) {
			plan.nest = append(plan.nest, id)
		}
	}
	for _, node := range nodes {
		if !m.marks[node].Barred && !m.anchors.isLinked(m.marks[node].Link, p.leafOf(node)) {
			plan.members = append(plan.members, node)
		}
	}
	// Creating a relationship locks its anchor, so two batches should share few of those.
	slices.SortFunc(plan.members, func(a, b int) int {
		return cmp.Or(cmp.Compare(p.leafOf(a), p.leafOf(b)), cmp.Compare(m.ids[a], m.ids[b]))
	})
}

func (p *Plan) linksAgree() bool {
	return len(p.links.anchors)+len(p.links.nest)+len(p.links.members)+len(p.mirror.anchors.strays) == 0
}
