package connector

import (
	"context"
	"fmt"

	"ccdsync/connector/internal/cypher"
)

// writeLinks follows writeCommunities.
func (w *writing) writeLinks(ctx context.Context, p *Plan, layout cypher.Layout) error {
	if err := w.writeAnchors(ctx, p, layout); err != nil {
		return err
	}
	if err := w.nestAnchors(ctx, p, layout); err != nil {
		return err
	}
	m := p.mirror
	leaf := func(node int32) int64 { return m.anchors.nodeOf(p.leafOf(int(node))) }
	busy, err := batchWrite[int32]{
		body: w.job.cypher.Link, links: true, id: p.idOf, target: leaf,
		params: func(nodes []int32) params { return w.job.keyParams(m, nodes) },
	}.run(ctx, w, p.links.members)
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, node := range p.links.members {
		m.marks[node].link = linkTo(leaf(node))
	}
	for _, node := range busy {
		m.marks[node].link, p.left.reread = manyLinks, append(p.left.reread, int(node))
	}
	return err
}

func (w *writing) nestAnchors(ctx context.Context, p *Plan, layout cypher.Layout) error {
	all := p.mirror.anchors
	parent := func(id int64) int64 {
		c, _ := p.model.Community(id)
		return all.nodeOf(c.Parent)
	}
	note := func(id int64, parent link) {
		child := all.of[id]
		child.parent = parent
		all.of[id] = child
	}
	nest := batchWrite[int64]{body: layout.Nest(), links: true, id: all.nodeOf, target: parent}
	busy, err := nest.run(ctx, w, p.links.nest)
	for _, id := range p.links.nest {
		note(id, linkTo(parent(id)))
	}
	for _, id := range busy {
		note(id, manyLinks)
	}
	p.left.busyCommunities = append(p.left.busyCommunities, busy...)
	return err
}

func (w *writing) writeAnchors(ctx context.Context, p *Plan, layout cypher.Layout) (err error) {
	m := p.mirror
	var create, update []communityNode
	remove := m.anchors.extra
	for _, id := range distinct(p.links.communities) {
		c, lives := m.communities[id]
		old, exists := m.anchors.of[id]
		c.Community, _ = p.model.Community(id)
		switch {
		case id == 0:
		case !lives:
			remove = append(remove, old.node)
			delete(m.anchors.of, id)
		case !layout.OwnAnchors():
			m.anchors.of[id] = anchor{node: c.id, parent: old.parent}
		case !exists:
			create = append(create, c)
		case old.shown != shownOf(c):
			c.id = old.node
			update = append(update, c)
		}
	}
	if !layout.OwnAnchors() {
		return nil
	}
	if _, m.anchors.extra, err = w.byID(ctx, cypher.DeleteAnchors, true, remove); err != nil {
		return err
	}
	busy, err := batchWrite[communityNode]{
		body: cypher.UpdateAnchors, id: nodeOfCommunity, params: w.anchorParams,
		committed: func(batch []communityNode, _ []int64) {
			for _, c := range batch {
				m.anchors.of[c.ID] = anchor{c.id, m.anchors.of[c.ID].parent, shownOf(c)}
			}
		},
	}.run(ctx, w, update)
	if err != nil {
		return err
	}
	for _, c := range busy {
		p.left.busyCommunities = append(p.left.busyCommunities, c.ID)
	}
	_, err = batchWrite[communityNode]{
		body: cypher.CreateAnchors, params: w.anchorParams,
		committed: func(batch []communityNode, nodes []int64) {
			for i, node := range nodes {
				m.anchors.of[batch[i].ID] = anchor{node: node, shown: shownOf(batch[i])}
			}
		},
	}.run(ctx, w, create)
	return err
}

func (w *writing) anchorParams(nodes []communityNode) params {
	return params{"values": mapped(nodes, func(c communityNode) any {
		s := shownOf(c)
		return params{
			"id": fmt.Sprintf("%s-%d", w.job.spec.Name, c.ID), "community": c.ID,
			"level": s.level, "size": s.size, "revision": s.revision, "name": s.name,
		}
	})}
}

// removeLinks removes all that the job wrote in a layout, if one is named.
func (l *Lease) removeLinks(ctx context.Context, name string) error {
	layout, ok := cypher.Layouts[name]
	if !ok {
		return nil
	}
	r := reader{Job: l.job}
	for _, read := range []cypher.BulkRead{layout.Linked(), layout.Nested()} {
		ids, err := r.scanIDs(ctx, read)
		if err != nil {
			return err
		}
		if _, err := l.deleteAll(ctx, layout.Unlink(), distinct(ids)); err != nil {
			return err
		}
	}
	if !layout.OwnAnchors() {
		return nil
	}
	all, err := r.readAnchors(ctx, layout)
	if err != nil {
		return err
	}
	for _, a := range all.of {
		all.extra = append(all.extra, a.node)
	}
	_, err = l.deleteAll(ctx, cypher.DeleteAnchors, all.extra)
	return err
}
