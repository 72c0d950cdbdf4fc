package connector

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/cypher"
	"ccdsync/connector/internal/owned"
)

// link is where a node's links in the job's layout lead: nowhere, to anchors that are several or
// unknown, or else to the one whose id is 1 less.
type link int64

const noLink, manyLinks link = 0, -1

func linkTo(anchor int64) link { return link(anchor + 1) }

func parseLink(value any) link {
	switch anchors := bolt.List[int64](value); len(anchors) {
	case 0:
		return noLink
	case 1:
		return linkTo(anchors[0])
	}
	return manyLinks
}

// anchor is the node that a community's links lead to: see cypher.Layout.
type anchor struct {
	node   int64
	parent link
	shown  shown
}

// shown is what an anchor that is no CCDCommunity says of its community. Its level counts from the leaves.
type shown struct {
	level, size, revision int64
	name                  string
}

func shownOf(c communityNode) shown { return shown{int64(c.Height), int64(c.Size), c.revision, c.name} }

// anchors are those of a job, by community, and the ids of any that repeat a community or name none.
type anchors struct {
	of    map[int64]anchor
	extra []int64
	// retired has the id of the retired anchor of each community that has one.
	retired map[int64]int64
}

func (r reader) readAnchors(ctx context.Context, layout cypher.Layout) (anchors, error) {
	all := anchors{of: map[int64]anchor{}}
	err := r.scanLists(ctx, layout.Anchors(), params{"name": r.spec.Name}, func(items []any) {
		for _, row := range bolt.List[[]any](items) {
			whole := func(column int) int64 { return bolt.As[int64](row[column]) }
			if _, repeated := all.of[whole(1)]; repeated || whole(1) <= 0 {
				all.extra = append(all.extra, whole(0))
				continue
			}
			all.of[whole(1)] = anchor{whole(0), parseLink(row[2]), shown{whole(3), whole(4), whole(5), bolt.As[string](row[6])}}
		}
	})
	if !layout.OwnAnchors() {
		all.extra = nil // They are CCDCommunity nodes, and are dealt with as such.
	}
	return all, err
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
	return absent
}

// linkPlan is what must happen to a job's relationships.
type linkPlan struct {
	// communities are those whose anchors may be out of date. nest are those to link to their parents.
	communities, nest []int64
	members           []int32
}

func (p *Plan) leafOf(node int) int64 {
	if path := p.model.Path(node); path != nil {
		return path[len(path)-1]
	}
	return p.model.Label(node).Community
}

// planLinks looks at some communities and nodes. It follows planCommunities.
func (p *Plan) planLinks(layout cypher.Layout, communities []int64, nodes []int) {
	m, plan := p.mirror, &p.links
	for _, c := range p.communities.update {
		plan.communities = append(plan.communities, c.ID)
	}
	if m.compareAll {
		communities = slices.AppendSeq(communities, maps.Keys(m.anchors.of))
	}
	for _, id := range distinct(communities) {
		c, lives := p.model.Community(id)
		old, exists := m.anchors.of[id]
		written, isWritten := m.communities[id]
		written.Height = c.Height
		if id > 0 && (lives != exists || lives && (!isWritten || layout.OwnAnchors() && old.shown != shownOf(written))) {
			plan.communities = append(plan.communities, id)
		}
		if lives && !m.anchors.isLinked(old.parent, c.Parent) {
			plan.nest = append(plan.nest, id)
		}
	}
	for _, node := range nodes {
		if !m.marks[node].barred && !m.anchors.isLinked(m.marks[node].link, p.leafOf(node)) {
			plan.members = append(plan.members, int32(node))
		}
	}
	// Creating a relationship locks its anchor, so two batches should share few of those.
	slices.SortFunc(plan.members, func(a, b int32) int {
		return cmp.Or(cmp.Compare(p.leafOf(int(a)), p.leafOf(int(b))), cmp.Compare(m.ids[a], m.ids[b]))
	})
}

func (p *Plan) linksAgree() bool {
	return len(p.links.communities)+len(p.links.nest)+len(p.links.members)+len(p.mirror.anchors.extra) == 0
}

// verifyLinks keeps the job's communities from being mixed with those of another program.
func (j *Job) verifyLinks(ctx context.Context) error {
	if !cypher.Layouts[j.spec.Links].OwnAnchors() {
		return nil
	}
	foreign, err := j.db.exists(ctx, cypher.ForeignAnchor)
	if foreign {
		return bolt.Errorf(ErrSettings, "write.links: the database has %s nodes that ccd-sync did not write, and its "+
			"own would be mixed with them; delete them, or use write.links: ccd", owned.BuilderLabel)
	}
	return err
}

func distinct[T cmp.Ordered](list []T) []T { return slices.Compact(slices.Sorted(slices.Values(list))) }
