package connector

import (
	"context"
	"maps"
	"slices"
	"time"

	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/cypher"
	"ccdsync/engine"
)

// communityNode is a CCDCommunity node and what it says.
type communityNode struct {
	id int64
	engine.Community
	description
	// redescribed means that the description is yet to be written.
	redescribed bool
	// successor is set on a retired node whose community merged.
	successor int64
}

// readOwnNodes reads the job's communities, its retired nodes, and the nodes that its links lead to.
func (r reader) readOwnNodes(ctx context.Context, m *Mirror) error {
	living, retired, err := r.readCommunityRows(ctx)
	if layout, linked := cypher.Layouts[r.spec.Links]; linked && err == nil {
		m.anchors, err = r.readAnchors(ctx, layout)
	}
	m.communities, m.retired, m.forward = map[int64]communityNode{}, map[int64]communityNode{}, map[int64]int64{}
	for _, row := range living {
		c, hasID := parseCommunity(row)
		if _, repeated := m.communities[c.ID]; repeated || !hasID {
			m.extraCommunities = append(m.extraCommunities, c.id)
		} else {
			m.setCommunity(c)
		}
	}
	// Of two with one id, the one that retired last comes back.
	retiredAt := func(row []any) time.Time { return bolt.As[time.Time](bolt.As[[]any](row[8])[0]) }
	slices.SortFunc(retired, func(a, b []any) int { return retiredAt(a).Compare(retiredAt(b)) })
	m.anchors.retired = map[int64]int64{}
	for _, row := range retired {
		retirement := bolt.As[[]any](row[8])
		if c, hasID := parseCommunity(row); hasID {
			c.successor = bolt.As[int64](retirement[1])
			m.retired[c.ID] = c
		} else if community, isAnchor := retirement[2].(int64); isAnchor {
			m.anchors.retired[community] = c.id
		}
	}
	return err
}

// readCommunityRows returns those of cypher.Communities.
func (r reader) readCommunityRows(ctx context.Context) (living, retired [][]any, err error) {
	err = r.scanLists(ctx, cypher.Communities, params{"name": r.spec.Name}, func(items []any) {
		for _, row := range bolt.List[[]any](items) {
			if row[8] == nil {
				living = append(living, row)
			} else {
				retired = append(retired, row)
			}
		}
	})
	return living, retired, err
}

// parseCommunity leaves the figures zero if any is missing, so that they are written again.
func parseCommunity(row []any) (c communityNode, hasID bool) {
	c = communityNode{id: bolt.As[int64](row[0]), description: parseDescription(bolt.As[[]any](row[7]))}
	c.ID, hasID = row[1].(int64)
	gamma, hasGamma := row[3].(float64)
	conductance, hasConductance := row[4].(float64)
	if level, hasLevel := row[5].(int64); hasGamma && hasConductance && hasLevel {
		c.Size, c.MeanGamma, c.Conductance = int(bolt.As[int64](row[2])), gamma, conductance
		c.Level, c.Parent = int(level), bolt.As[int64](row[6])
	}
	return c, hasID
}

func (m *Mirror) setCommunity(c communityNode) {
	m.dropCommunity(c.ID)
	m.communities[c.ID] = c
	for _, former := range c.formerIDs {
		m.forward[former] = c.ID
	}
}

func (m *Mirror) dropCommunity(id int64) {
	for _, former := range m.communities[id].formerIDs {
		if m.forward[former] == id {
			delete(m.forward, former)
		}
	}
	delete(m.communities, id)
}

// planCommunities compares the changed communities and those that some nodes entered
// or left, or all after a pull. It returns the ids that it looked at.
func (p *Plan) planCommunities(changed []int64, nodes []int) []int64 {
	m, regrouped := p.mirror, map[int64]bool{}
	if m.compareAll {
		changed = slices.Collect(maps.Keys(m.communities))
		for _, c := range p.model.AllCommunities() {
			changed = append(changed, c.ID)
		}
	} else {
		regrouped = p.regrouped(nodes)
	}
	changed = distinct(slices.AppendSeq(slices.Clip(changed), maps.Keys(regrouped)))
	merges := p.planMerges(changed)
	changed = distinct(slices.AppendSeq(changed, maps.Keys(merges.formerIDs)))
	plan := &p.communities
	plan.end = append(strayEndings(m.extraCommunities), merges.endings...)
	for _, id := range changed {
		figures, lives := p.model.Community(id)
		if !lives {
			continue
		}
		old, exists := m.communities[id]
		retired, returns := m.retired[id]
		c := old
		if !exists {
			c = retired
		}
		if c.Community, c.redescribed = figures, false; m.compareAll || regrouped[id] || !exists || c.Size != old.Size {
			p.describe(&c)
		}
		if list, edited := merges.formerIDs[id]; edited && !slices.Equal(list, c.formerIDs) {
			c.formerIDs, c.redescribed = list, true
		}
		switch {
		case !exists && returns:
			plan.restore = append(plan.restore, c)
		case !exists:
			plan.create = append(plan.create, c)
		case c.redescribed || !sameFigures(old.Community, c.Community):
			plan.update = append(plan.update, c)
		}
	}
	return changed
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
	for _, node := range nodes {
		if m.marks[node].community != p.model.Label(node).Community || !p.pathMatches(node) {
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
	return append([]int64{m.marks[node].community}, m.lists.paths.at(m.marks[node].path)...)
}

// sameFigures allows for sums that were taken in another order.
func sameFigures(a, b engine.Community) bool {
	near := func(x, y float64) bool { return x-y < 1e-9 && y-x < 1e-9 }
	return a.Size == b.Size && a.Level == b.Level && a.Parent == b.Parent &&
		near(a.MeanGamma, b.MeanGamma) && near(a.Conductance, b.Conductance)
}

func (c communityNode) values(whole bool) params {
	values := params{
		"id": c.ID, "size": c.Size, "meanGamma": c.MeanGamma, "conductance": c.Conductance,
		"level": c.Level, "parent": orAbsent(c.Parent),
	}
	if whole || c.redescribed {
		maps.Copy(values, c.properties())
	}
	return values
}

func (w *writing) writeCommunities(ctx context.Context, p *Plan) error {
	m, plan := p.mirror, p.communities
	for _, nodes := range [][]communityNode{plan.create, plan.update, plan.restore} {
		if err := w.job.fillNames(ctx, m, nodes); err != nil {
			return err
		}
	}
	busy, err := upkeep{cypher.CommunityUpkeep, communityNode.values, func(c communityNode) {
		delete(m.retired, c.ID)
		m.setCommunity(c)
	}}.write(ctx, w, plan)
	if err != nil {
		return err
	}
	// A node goes only after its successor has taken on its ids, so that a crash in between loses none.
	var due, waiting []ending
	slices.Sort(busy)
	for _, e := range plan.end {
		if _, successorIsBusy := slices.BinarySearch(busy, e.successor); successorIsBusy && e.successor > 0 {
			waiting = append(waiting, e)
		} else {
			due = append(due, e)
		}
	}
	locked, err := w.end(ctx, cypher.CommunityUpkeep, due, func(e ending, retired bool) {
		if c, known := m.communities[e.community]; known && retired {
			c.name, c.namedAfter, c.successor = "", nil, e.successor
			m.retired[c.ID] = c
		}
		m.dropCommunity(e.community)
	})
	p.left.dueCommunities = append(p.left.dueCommunities, busy...)
	p.left.extraCommunities = p.left.leave(append(waiting, locked...))
	return err
}
