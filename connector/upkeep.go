package connector

import (
	"context"
	"slices"

	"ccdsync/connector/internal/cypher"
)

// upkeep writes one kind of a community's node: the CCDCommunity nodes, or the anchors of the Graph Builder's layout.
type upkeep struct {
	cypher.Upkeep
	// values gives the properties to set. Unless whole is set, it may leave out those that the node has.
	values func(c communityNode, whole bool) params
	// written is told of each node that has been created, updated or restored.
	written func(c communityNode)
}

// nodeEdits is what must happen to the nodes of one kind.
type nodeEdits struct {
	// The nodes to restore have the ids of retired ones.
	create, update, restore []communityNode
	end                     []ending
}

func (e *nodeEdits) empty() bool { return len(e.create)+len(e.update)+len(e.restore)+len(e.end) == 0 }

// ending is a node that is to go, or to retire if it holds anything of the user's.
type ending struct {
	node int64
	// community is absent for a node that repeats a community or names none. successor is 0 unless it merged.
	community, successor int64
	// keep has the node retire in any case.
	keep bool
}

func strayEndings(nodes []int64) []ending {
	return mapped(nodes, func(node int64) ending { return ending{node: node, community: absent} })
}

// write creates, updates and restores nodes. It returns the communities whose nodes were busy.
func (u upkeep) write(ctx context.Context, w *writing, edits nodeEdits) (busy []int64, err error) {
	create := edits.create
	for _, step := range []struct {
		body  string
		nodes []communityNode
	}{{u.Update, edits.update}, {u.Restore, edits.restore}} {
		left, err := batchWrite[communityNode]{
			body: step.body, id: func(c communityNode) int64 { return c.id }, params: u.params(step.body == u.Restore),
			committed: func(batch []communityNode, reached []int64) {
				slices.Sort(reached)
				for _, c := range batch {
					if _, found := slices.BinarySearch(reached, c.id); found {
						u.written(c)
					} else {
						create = append(create, c) // Someone has deleted its node.
					}
				}
			},
		}.run(ctx, w, step.nodes)
		if err != nil {
			return nil, err
		}
		busy = append(busy, mapped(left, func(c communityNode) int64 { return c.ID })...)
	}
	_, err = batchWrite[communityNode]{
		body: u.Create, params: u.params(true),
		committed: func(batch []communityNode, ids []int64) {
			for i, id := range ids {
				batch[i].id = id
				u.written(batch[i])
			}
		},
	}.run(ctx, w, create)
	return busy, err
}

func (u upkeep) params(whole bool) func([]communityNode) params {
	return func(nodes []communityNode) params {
		return params{"values": mapped(nodes, func(c communityNode) any { return u.values(c, whole) })}
	}
}

// end deletes or retires nodes, and tells ended of each. It returns those that were busy.
func (w *writing) end(
	ctx context.Context, kind cypher.Upkeep, endings []ending, ended func(e ending, retired bool),
) (busy []ending, err error) {
	return batchWrite[ending]{
		body: kind.End, links: true, id: func(e ending) int64 { return e.node },
		params: func(batch []ending) params {
			return params{
				"successors": mapped(batch, func(e ending) int64 { return e.successor }),
				"keep":       mapped(batch, func(e ending) bool { return e.keep }),
			}
		},
		committed: func(batch []ending, retired []int64) {
			for _, e := range batch {
				ended(e, slices.Contains(retired, e.node))
			}
		},
	}.run(ctx, w, endings)
}

// leave notes the endings that were busy for the next plan, and returns the nodes of those that have no community.
func (p *pending) leave(busy []ending) (strays []int64) {
	for _, e := range busy {
		if e.community == absent {
			strays = append(strays, e.node)
		} else {
			p.dueCommunities = append(p.dueCommunities, e.community)
		}
	}
	return strays
}

// endAll ends some nodes whose communities go on or are forgotten, and waits for those that are busy.
func (l *Lease) endAll(ctx context.Context, kind cypher.Upkeep, nodes []int64) error {
	_, err := l.forAll(ctx, nodes, func(w *writing, nodes []int64) (int, []int64, error) {
		busy, err := w.end(ctx, kind, strayEndings(nodes), func(ending, bool) {})
		return 0, new(pending).leave(busy), err
	})
	return err
}
