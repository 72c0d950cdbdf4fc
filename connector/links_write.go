package connector

import (
	"context"
	"fmt"
	"slices"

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
	// A member whose anchor could not be restored just now waits for the next write.
	p.links.members = slices.DeleteFunc(p.links.members, func(node int32) bool {
		leaf := p.leafOf(int(node))
		waits := leaf != 0 && m.anchors.nodeOf(leaf) == absent
		if waits {
			p.left.reread = append(p.left.reread, int(node))
		}
		return waits
	})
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
	p.links.nest = slices.DeleteFunc(p.links.nest, func(id int64) bool {
		c, _ := p.model.Community(id)
		waits := all.nodeOf(id) == absent || c.Parent != 0 && parent(id) == absent
		if waits {
			p.left.dueCommunities = append(p.left.dueCommunities, id)
		}
		return waits
	})
	nest := batchWrite[int64]{body: layout.Nest(), links: true, id: all.nodeOf, target: parent}
	busy, err := nest.run(ctx, w, p.links.nest)
	for _, id := range p.links.nest {
		note(id, linkTo(parent(id)))
	}
	for _, id := range busy {
		note(id, manyLinks)
	}
	p.left.dueCommunities = append(p.left.dueCommunities, busy...)
	return err
}

func (w *writing) writeAnchors(ctx context.Context, p *Plan, layout cypher.Layout) error {
	m := p.mirror
	all := &m.anchors
	edits := nodeEdits{end: strayEndings(all.extra)}
	for _, id := range distinct(p.links.communities) {
		c, hasNode := m.communities[id]
		old, exists := all.of[id]
		retired, returns := all.retired[id]
		var lives bool
		switch c.Community, lives = p.model.Community(id); {
		case id == 0, lives && !hasNode: // The node to restore was busy.
		case !lives && layout.OwnAnchors():
			edits.end = append(edits.end, ending{node: old.node, community: id, successor: p.successor(id)})
		case !lives:
			delete(all.of, id)
		case !layout.OwnAnchors():
			all.of[id] = anchor{node: c.id, parent: old.parent}
		case !exists && returns:
			c.id = retired
			edits.restore = append(edits.restore, c)
		case !exists:
			edits.create = append(edits.create, c)
		case old.shown != shownOf(c):
			c.id = old.node
			edits.update = append(edits.update, c)
		}
	}
	busy, err := upkeep{cypher.AnchorUpkeep, w.anchorValues, func(c communityNode) {
		delete(all.retired, c.ID)
		all.of[c.ID] = anchor{c.id, all.of[c.ID].parent, shownOf(c)}
	}}.write(ctx, w, edits)
	if err != nil {
		return err
	}
	locked, err := w.end(ctx, cypher.AnchorUpkeep, edits.end, func(e ending, retired bool) {
		if delete(all.of, e.community); retired && e.community != absent {
			all.retired[e.community] = e.node
		}
	})
	p.left.dueCommunities = append(p.left.dueCommunities, busy...)
	all.extra = p.left.leave(locked)
	return err
}

func (w *writing) anchorValues(c communityNode, _ bool) params {
	s := shownOf(c)
	return params{
		"id": fmt.Sprintf("%s-%d", w.job.spec.Name, c.ID), "community": c.ID,
		"level": s.level, "size": s.size, "revision": s.revision, "name": s.name,
	}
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
		if err := l.writeAll(ctx, layout.Unlink(), true, distinct(ids)); err != nil {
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
	return l.endAll(ctx, cypher.AnchorUpkeep, all.extra)
}
