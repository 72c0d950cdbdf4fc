package mirror

import "context"

// writeLinks follows writeCommunities.
func (p *Plan) writeLinks(ctx context.Context, store Store) error {
	if err := p.writeAnchors(ctx, store); err != nil {
		return err
	}
	if err := p.nestAnchors(ctx, store); err != nil {
		return err
	}
	return p.linkMembers(ctx, store)
}

func (p *Plan) writeAnchors(ctx context.Context, store Store) error {
	all, edits := &p.mirror.anchors, p.editAnchors()
	busy, err := edits.keep(ctx, store, AnchorNode, func(c Community) {
		delete(all.retired, c.ID)
		all.of[c.ID] = anchor{c.Node, all.of[c.ID].parent, c.OnAnchor()}
	})
	if err != nil {
		return err
	}
	locked, err := end(ctx, store, AnchorNode, edits.end, func(e Ending, retired bool) {
		delete(all.of, e.Community)
		delete(all.weights, e.Community)
		if retired && e.Community != Absent {
			all.retired[e.Community] = e.Node
		}
	})
	p.left.dueCommunities = append(p.left.dueCommunities, busy...)
	all.strays = p.postponeEndings(locked)
	return err
}

// editAnchors returns what must happen to anchors of their own. Those that are CCDCommunity
// nodes have been written already, and it only notes where they are.
func (p *Plan) editAnchors() nodeEdits {
	m, all := p.mirror, p.mirror.anchors
	edits, own := nodeEdits{end: Strays(all.strays)}, m.settings.Links == Anchored
	for _, id := range distinct(p.links.anchors) {
		c, hasNode := m.communities[id]
		old, exists := all.of[id]
		retired, returns := all.retired[id]
		figures, lives := p.model.Community(id)
		c.Community, c.Weight = figures, all.weights[id]
		switch {
		case id == 0, lives && !hasNode: // The node to restore was busy.
		case !lives && own:
			edits.end = append(edits.end, Ending{Node: old.node, Community: id, Successor: p.successor(id)})
		case !lives:
			delete(all.of, id)
		case !own:
			all.of[id] = anchor{node: c.Node, parent: old.parent}
		case !exists && returns:
			c.Node = retired
			edits.restore = append(edits.restore, c)
		case !exists:
			edits.create = append(edits.create, c)
		case !old.shown.agrees(c.OnAnchor()):
			c.Node = old.node
			edits.update = append(edits.update, c)
		}
	}
	return edits
}

func (p *Plan) nestAnchors(ctx context.Context, store Store) error {
	all := p.mirror.anchors
	var links []Link
	for _, id := range p.links.nest {
		c, _ := p.model.Community(id)
		l := Link{From: all.nodeOf(id), To: all.nodeOf(c.Parent), of: id}
		if l.From == Absent || c.Parent != 0 && l.To == Absent { // An anchor was too busy to be restored.
			p.left.dueCommunities = append(p.left.dueCommunities, id)
		} else {
			links = append(links, l)
		}
	}
	busy, err := store.Nest(ctx, links)
	for _, l := range links {
		all.setParent(l.of, linkTo(l.To))
	}
	for _, l := range busy {
		all.setParent(l.of, manyLinks)
		p.left.dueCommunities = append(p.left.dueCommunities, l.of)
	}
	return err
}

func (p *Plan) linkMembers(ctx context.Context, store Store) error {
	m, links := p.mirror, make([]Link, 0, len(p.links.members))
	for _, node := range p.links.members {
		leaf := p.leafOf(node)
		l := Link{From: m.ids[node], To: m.anchors.nodeOf(leaf), Key: m.graph.Key(node), of: int64(node)}
		if leaf != 0 && l.To == Absent { // Its anchor was too busy to be restored.
			p.left.reread = append(p.left.reread, node)
		} else {
			links = append(links, l)
		}
	}
	busy, err := store.Link(ctx, links)
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, l := range links {
		m.marks[l.of].Link = linkTo(l.To)
	}
	for _, l := range busy {
		m.marks[l.of].Link = manyLinks
		p.left.reread = append(p.left.reread, int(l.of))
	}
	return err
}
