package connector

import (
	"context"
	"slices"

	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/cypher"
	"ccdsync/engine"
)

// communityNode is a CCDCommunity node and what it says.
type communityNode struct {
	id int64
	engine.Community
}

func (r reader) readCommunities(ctx context.Context, m *Mirror) error {
	lists, err := r.db.conn.Rows(ctx, r.routed(r.db.scan(cypher.Communities, params{"name": r.spec.Name})))
	m.communities = map[int64]communityNode{}
	for _, list := range lists {
		for _, row := range bolt.List[[]any](list[0]) {
			node := bolt.As[int64](row[0])
			id, hasID := row[1].(int64)
			if _, repeated := m.communities[id]; repeated || !hasID {
				m.extraCommunities = append(m.extraCommunities, node)
				continue
			}
			gamma, hasGamma := row[3].(float64)
			conductance, hasConductance := row[4].(float64)
			c := engine.Community{ID: id}
			if hasGamma && hasConductance {
				c.Size, c.MeanGamma, c.Conductance = int(bolt.As[int64](row[2])), gamma, conductance
			}
			m.communities[id] = communityNode{node, c}
		}
	}
	return err
}

// communityPlan is what must happen to the CCDCommunity nodes.
type communityPlan struct {
	create, update []communityNode
	retire         []int64 // community ids
	remove         []int64 // node ids
}

func (p *communityPlan) empty() bool { return len(p.create)+len(p.update)+len(p.remove) == 0 }

// planCommunities compares the changed communities, or all after a pull.
func (m *Mirror) planCommunities(model *engine.Model, changed []int64) communityPlan {
	if m.compareAll {
		changed = nil
		for _, c := range model.Communities() {
			changed = append(changed, c.ID)
		}
		for id := range m.communities {
			changed = append(changed, id)
		}
	}
	plan := communityPlan{remove: slices.Clone(m.extraCommunities)}
	for _, id := range slices.Compact(slices.Sorted(slices.Values(changed))) {
		c, lives := model.Community(id)
		old, exists := m.communities[id]
		switch {
		case lives && !exists:
			plan.create = append(plan.create, communityNode{absent, c})
		case lives && !sameFigures(old.Community, c):
			plan.update = append(plan.update, communityNode{old.id, c})
		case !lives && exists:
			plan.retire, plan.remove = append(plan.retire, id), append(plan.remove, old.id)
		}
	}
	return plan
}

// sameFigures allows for sums that were taken in another order.
func sameFigures(a, b engine.Community) bool {
	near := func(x, y float64) bool { return x-y < 1e-9 && y-x < 1e-9 }
	return a.Size == b.Size && near(a.MeanGamma, b.MeanGamma) && near(a.Conductance, b.Conductance)
}

func communityParams(nodes []communityNode) params {
	n := len(nodes)
	ids, communities, sizes := make([]int64, n), make([]int64, n), make([]int, n)
	gammas, conductances := make([]float64, n), make([]float64, n)
	for i, c := range nodes {
		ids[i], communities[i], sizes[i], gammas[i], conductances[i] = c.id, c.ID, c.Size, c.MeanGamma, c.Conductance
	}
	return params{"ids": ids, "communities": communities, "sizes": sizes, "gammas": gammas, "conductances": conductances}
}

func (l *Lease) writeCommunities(ctx context.Context, m *Mirror, plan communityPlan, mark params) error {
	if _, err := l.byID(ctx, cypher.DeleteCommunities, plan.remove, mark); err != nil {
		return err
	}
	for _, id := range plan.retire {
		delete(m.communities, id)
	}
	m.extraCommunities = nil

	// An update that finds its node deleted by someone else becomes a creation.
	create := plan.create
	for batch := range slices.Chunk(plan.update, l.job.spec.BatchSize) {
		done, err := l.commit(ctx, l.statement(cypher.Fenced(cypher.UpdateCommunities, true), communityParams(batch), mark))
		if err != nil {
			return err
		}
		reached := slices.Sorted(slices.Values(bolt.List[int64](done)))
		for _, c := range batch {
			m.communities[c.ID] = c
			if _, ok := slices.BinarySearch(reached, c.id); !ok {
				create = append(create, c)
			}
		}
	}
	for batch := range slices.Chunk(create, l.job.spec.BatchSize) {
		done, err := l.commit(ctx, l.statement(cypher.Fenced(cypher.CreateCommunities, true), communityParams(batch), mark))
		if err != nil {
			return err
		}
		for i, id := range bolt.List[int64](done) {
			m.communities[batch[i].ID] = communityNode{id, batch[i].Community}
		}
	}
	return nil
}
