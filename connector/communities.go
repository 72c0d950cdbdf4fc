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
}

// readOwnNodes reads the job's communities, and the nodes that its links lead to.
func (r reader) readOwnNodes(ctx context.Context, m *Mirror) error {
	err := r.readCommunities(ctx, m)
	if layout, linked := cypher.Layouts[r.spec.Links]; linked && err == nil {
		m.anchors, err = r.readAnchors(ctx, layout)
	}
	return err
}

func (r reader) readCommunities(ctx context.Context, m *Mirror) error {
	m.communities = map[int64]communityNode{}
	return r.scanLists(ctx, cypher.Communities, params{"name": r.spec.Name}, func(items []any) {
		for _, row := range bolt.List[[]any](items) {
			node := bolt.As[int64](row[0])
			id, hasID := row[1].(int64)
			if _, repeated := m.communities[id]; repeated || !hasID {
				m.extraCommunities = append(m.extraCommunities, node)
				continue
			}
			gamma, hasGamma := row[3].(float64)
			conductance, hasConductance := row[4].(float64)
			c := engine.Community{ID: id}
			if level, hasLevel := row[5].(int64); hasGamma && hasConductance && hasLevel {
				c.Size, c.MeanGamma, c.Conductance = int(bolt.As[int64](row[2])), gamma, conductance
				c.Level, c.Parent = int(level), bolt.As[int64](row[6])
			}
			m.communities[id] = communityNode{id: node, Community: c, description: parseDescription(bolt.As[[]any](row[7]))}
		}
	})
}

// communityPlan is what must happen to the CCDCommunity nodes.
type communityPlan struct {
	create, update []communityNode
	retire         []int64 // community ids
	remove         []int64 // node ids
}

func (p *communityPlan) empty() bool { return len(p.create)+len(p.update)+len(p.remove) == 0 }

// planCommunities compares the changed communities and those that some nodes entered
// or left, or all after a pull. It returns the ids that it looked at.
func (p *Plan) planCommunities(changed []int64, nodes []int, now time.Time) []int64 {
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
	plan := &p.communities
	plan.remove = slices.Clone(m.extraCommunities)
	for _, id := range changed {
		old, exists := m.communities[id]
		c, lives := old, false
		c.redescribed = false
		if c.Community, lives = p.model.Community(id); lives && (m.compareAll || regrouped[id] || c.Size != old.Size) {
			p.describe(&c, now)
		}
		switch {
		case lives && !exists:
			plan.create = append(plan.create, c)
		case lives && (c.redescribed || !sameFigures(old.Community, c.Community)):
			plan.update = append(plan.update, c)
		case !lives && exists:
			plan.retire, plan.remove = append(plan.retire, id), append(plan.remove, old.id)
		}
	}
	return changed
}

// regrouped returns the communities that some nodes entered or left, and those of the nodes whose
// labels were read again.
func (p *Plan) regrouped(nodes []int) map[int64]bool {
	m, ids := p.mirror, map[int64]bool{}
	note := func(node int) {
		ids[m.marks[node].community], ids[p.model.Label(node).Community] = true, true
		for _, id := range slices.Concat(m.lists.paths.at(m.marks[node].path), p.model.Path(node)) {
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
	for _, id := range slices.Concat(m.busyCommunities, m.dueCommunities) {
		ids[id] = true
	}
	return ids
}

// sameFigures allows for sums that were taken in another order.
func sameFigures(a, b engine.Community) bool {
	near := func(x, y float64) bool { return x-y < 1e-9 && y-x < 1e-9 }
	return a.Size == b.Size && a.Level == b.Level && a.Parent == b.Parent &&
		near(a.MeanGamma, b.MeanGamma) && near(a.Conductance, b.Conductance)
}

func communityParams(nodes []communityNode) params {
	n := len(nodes)
	communities, sizes := make([]int64, n), make([]int, n)
	gammas, conductances := make([]float64, n), make([]float64, n)
	levels, parents, descriptions := make([]int, n), make([]int64, n), make([]any, n)
	for i, c := range nodes {
		if levels[i], parents[i], descriptions[i] = c.Level, c.Parent, (params{}); c.redescribed {
			descriptions[i] = c.properties()
		}
		communities[i], sizes[i], gammas[i], conductances[i] = c.ID, c.Size, c.MeanGamma, c.Conductance
	}
	return params{"communities": communities, "sizes": sizes, "gammas": gammas,
		"conductances": conductances, "levels": levels, "parents": parents, "descriptions": descriptions}
}

func nodeOfCommunity(c communityNode) int64 { return c.id }

func (w *writing) writeCommunities(ctx context.Context, p *Plan) (err error) {
	m, plan := p.mirror, p.communities
	for _, nodes := range [][]communityNode{plan.create, plan.update} {
		if err := w.job.fillNames(ctx, m, nodes); err != nil {
			return err
		}
	}
	if _, p.left.extraCommunities, err = w.byID(ctx, cypher.DeleteCommunities, true, plan.remove); err != nil {
		return err
	}
	for _, id := range plan.retire {
		delete(m.communities, id)
	}

	// An update that finds its node deleted by someone else becomes a creation.
	create := plan.create
	busy, err := batchWrite[communityNode]{
		body: cypher.UpdateCommunities, id: nodeOfCommunity, params: communityParams,
		committed: func(batch []communityNode, reached []int64) {
			slices.Sort(reached)
			for _, c := range batch {
				m.communities[c.ID] = c
				if _, ok := slices.BinarySearch(reached, c.id); !ok {
					c.redescribed = true
					create = append(create, c)
				}
			}
		},
	}.run(ctx, w, plan.update)
	if err != nil {
		return err
	}
	for _, c := range busy {
		p.left.busyCommunities = append(p.left.busyCommunities, c.ID)
	}
	_, err = batchWrite[communityNode]{
		body: cypher.CreateCommunities, params: communityParams,
		committed: func(batch []communityNode, ids []int64) {
			for i, id := range ids {
				batch[i].id = id
				m.communities[batch[i].ID] = batch[i]
			}
		},
	}.run(ctx, w, create)
	return err
}
