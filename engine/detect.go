package engine

import (
	"context"
	"fmt"

	"ccdsync/engine/internal/identity"
)

// Past holds the community ids of an earlier run.
type Past struct {
	// Communities has the old id of each node of the new graph, or 0. It may be nil.
	Communities []int64
	// Sizes has the old size of each community, for reporting those that died. It may be nil.
	Sizes map[int64]int
	// NextID is the least id that was never used, or 0 if that is not known.
	NextID int64
	// Resume has consensus in rounds start from Communities, so that nodes move
	// only where that improves the result. Otherwise only the ids carry over.
	Resume bool
}

// of returns a node's old id, or 0.
func (p Past) of(node int32) int64 {
	if p.Communities == nil || p.Communities[node] > maxID {
		return 0
	}
	return max(p.Communities[node], 0)
}

// forIdentity returns the past of the nodes that some numbers stand for.
func (p Past) forIdentity(node func(int32) int32) identity.Past {
	next := min(max(p.NextID, 1), maxID)
	for i := range p.Communities {
		next = max(next, p.of(int32(i))+1)
	}
	return identity.Past{Sizes: p.Sizes, Next: next, Of: func(i int32) int64 { return p.of(node(i)) }}
}

// maxID keeps ids exact in JSON. Anything above it was not written by us.
const maxID = 1<<53 - 1

// Detect finds the communities of g, and numbers them from 1, largest first.
// Updating the model changes g. Any other model of g then goes on with a copy.
func Detect(ctx context.Context, g *Graph, o Options) (*Model, error) {
	m, _, err := Continue(ctx, g, o, Past{})
	return m, err
}

// Continue is [Detect] with stable ids: each community takes the id of the old
// one that it overlaps most, one to one, and no retired id is used again.
func Continue(ctx context.Context, g *Graph, o Options, past Past) (*Model, []Event, error) {
	if err := o.Validate(); err != nil {
		return nil, nil, err
	}
	if past.Communities != nil && len(past.Communities) != g.Len() {
		return nil, nil, fmt.Errorf("the past has %d nodes and the graph %d: get it with Model.Past",
			len(past.Communities), g.Len())
	}
	g, past, err := inKeyOrder(g, past)
	if err != nil {
		return nil, nil, err
	}
	if o = o.settled(); o.divides(g) {
		d, events, err := divide(ctx, g, o, past)
		if err != nil {
			return nil, nil, err
		}
		return newModel(d.subject, d), events, nil
	}
	c, events, err := cluster(ctx, g, o, past)
	if err != nil {
		return nil, nil, err
	}
	return newModel(c.subject, c), events, nil
}

// inKeyOrder copies a graph that updates have put out of order, since a full
// run must not depend on the order in which nodes arrived.
func inKeyOrder(g *Graph, past Past) (*Graph, Past, error) {
	if g.sorted == g.Len() && g.Nodes() == g.Len() {
		return g, past, nil
	}
	sorted, err := g.With()
	if err != nil || past.Communities == nil {
		return sorted, past, err
	}
	was, _ := g.match(sorted)
	ids := make([]int64, len(was))
	for node, old := range was {
		ids[node] = past.Communities[old]
	}
	past.Communities = ids
	return sorted, past, nil
}

// Past returns m's ids, for a run on g.
func (m *Model) Past(g *Graph) Past { return pastOf(m.result, m.graph, g) }

// pastOf returns the ids that a result gives the nodes of old, for a run on g.
func pastOf(r result, old, g *Graph) Past {
	past := Past{Communities: make([]int64, g.Len()), Sizes: map[int64]int{}, NextID: *r.nextID()}
	was, _ := old.match(g)
	for node, old := range was {
		if old >= 0 {
			past.Communities[node] = r.label(int(old)).Community
		}
	}
	for _, id := range r.communityIDs() {
		if size := r.community(id).Size; id > 0 && size > 1 {
			past.Sizes[id] = size
		}
	}
	return past
}
