package mirror

import (
	"context"
	"slices"
)

// nodeEdits is what must happen to the nodes of one Kind.
type nodeEdits struct {
	// The nodes to restore or migrate are retired ones.
	create, update, restore, migrate []Community
	end                              []Ending
}

func (e nodeEdits) empty() bool {
	return len(e.create)+len(e.update)+len(e.restore)+len(e.migrate)+len(e.end) == 0
}

// keep updates, restores and creates nodes, and tells written of each. It returns the communities that were busy.
func (e nodeEdits) keep(ctx context.Context, store Store, kind Kind, written func(Community)) ([]int64, error) {
	create := e.create
	changed := func(batch []Community, reached []int64) {
		slices.Sort(reached)
		for _, c := range batch {
			if inSorted(reached, c.Node) {
				written(c)
			} else {
				create = append(create, c) // Someone has deleted its node.
			}
		}
	}
	notUpdated, err := store.Keep(ctx, kind, Update, e.update, changed)
	if err != nil {
		return nil, err
	}
	notRestored, err := store.Keep(ctx, kind, Restore, e.restore, changed)
	if err != nil {
		return nil, err
	}
	_, err = store.Keep(ctx, kind, Create, create, func(batch []Community, ids []int64) {
		for i, id := range ids {
			batch[i].Node = id
			written(batch[i])
		}
	})
	return mapped(append(notUpdated, notRestored...), func(c Community) int64 { return c.ID }), err
}

// end deletes or retires nodes, and tells ended of each. It returns those that were busy.
func end(
	ctx context.Context, store Store, kind Kind, endings []Ending, ended func(e Ending, retired bool),
) ([]Ending, error) {
	return store.End(ctx, kind, endings, func(batch []Ending, retired []int64) {
		for _, e := range batch {
			ended(e, slices.Contains(retired, e.Node))
		}
	})
}

// postponeEndings notes some endings for the next plan, and returns the nodes of those that have no community.
func (p *Plan) postponeEndings(endings []Ending) (strays []int64) {
	for _, e := range endings {
		if e.Community == Absent {
			strays = append(strays, e.Node)
		} else {
			p.left.dueCommunities = append(p.left.dueCommunities, e.Community)
		}
	}
	return strays
}

func (p *Plan) writeCommunities(ctx context.Context, store Store) error {
	m, edits := p.mirror, p.communities
	for _, nodes := range [][]Community{edits.create, edits.update, edits.restore} {
		if err := m.fillNames(ctx, store.Captions, nodes); err != nil {
			return err
		}
	}
	busy, err := edits.keep(ctx, store, CommunityNode, func(c Community) {
		delete(m.retired, c.ID)
		m.setCommunity(c)
	})
	if err != nil {
		return err
	}
	// One that is busy has its turn after the next read of the whole scope.
	_, err = store.Keep(ctx, CommunityNode, Migrate, edits.migrate, func(batch []Community, _ []int64) {
		for _, c := range batch {
			m.retired[c.ID] = c
		}
	})
	if err != nil {
		return err
	}
	// A node goes only after its successor has taken on its ids, so that a crash in between loses none.
	var due, waiting []Ending
	slices.Sort(busy)
	for _, e := range edits.end {
		if e.Successor > 0 && inSorted(busy, e.Successor) {
			waiting = append(waiting, e)
		} else {
			due = append(due, e)
		}
	}
	locked, err := end(ctx, store, CommunityNode, due, func(e Ending, retired bool) {
		if c, known := m.communities[e.Community]; known && retired {
			c.Name, c.NamedAfter, c.Successor = "", nil, e.Successor
			m.retired[c.ID] = c
		}
		m.dropCommunity(e.Community)
	})
	p.left.dueCommunities = append(p.left.dueCommunities, busy...)
	p.left.strayCommunities = p.postponeEndings(append(waiting, locked...))
	return err
}
