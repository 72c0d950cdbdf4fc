package connector

import (
	"context"
	"errors"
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
			if hasGamma && hasConductance {
				c.Size, c.MeanGamma, c.Conductance = int(bolt.As[int64](row[2])), gamma, conductance
			}
			m.communities[id] = communityNode{node, c}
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
	return params{"ids": ids, "communities": communities, "sizes": sizes, "gammas": gammas,
		"conductances": conductances}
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
	err := l.inBatches(ctx, cypher.UpdateCommunities, plan.update, mark, func(batch []communityNode, reached []int64) {
		slices.Sort(reached)
		for _, c := range batch {
			m.communities[c.ID] = c
			if _, ok := slices.BinarySearch(reached, c.id); !ok {
				create = append(create, c)
			}
		}
	})
	if err != nil {
		return err
	}
	return l.inBatches(ctx, cypher.CreateCommunities, create, mark, func(batch []communityNode, created []int64) {
		for i, id := range created {
			m.communities[batch[i].ID] = communityNode{id, batch[i].Community}
		}
	})
}

// inBatches runs a statement over community nodes, and tells committed of each
// batch and of the ids that it reached. Batches halve until they fit the server's memory.
func (l *Lease) inBatches(
	ctx context.Context, body string, nodes []communityNode, mark params, committed func([]communityNode, []int64),
) error {
	for size := l.job.spec.BatchSize; len(nodes) > 0; {
		batch := nodes[:min(size, len(nodes))]
		done, err := l.commit(ctx, l.statement(cypher.Fenced(body, true), communityParams(batch), mark))
		if errors.Is(err, bolt.ErrTooLarge) && len(batch) > 1 {
			size = len(batch) / 2
			continue
		}
		if err != nil {
			return err
		}
		committed(batch, bolt.List[int64](done))
		nodes = nodes[len(batch):]
	}
	return nil
}
