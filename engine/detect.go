package engine

import (
	"cmp"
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
	// Paths has the old [Model.Path] of each node, or nil. It may be nil. With Resume, and
	// under the same MaxSize as they were made for, the lower levels stay as far as they may.
	Paths   [][]int64
	MaxSize int
	// Resolution is the one that Communities were found at, or 0. With Resume, auto keeps it unless
	// another is clearly better. A Past from a model knows that of each part instead.
	Resolution float64
	// outdated means that the graph has changed since, so a level stays only if it still fits.
	outdated bool
	// resolutions has the old resolution of each part, by name.
	resolutions map[string]float64
}

// resolution returns the resolution that a part keeps unless another is clearly better, or 0.
func (p Past) resolution(part string) float64 {
	if !p.Resume {
		return 0
	}
	return cmp.Or(p.resolutions[part], p.Resolution)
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
	for _, path := range p.Paths {
		for _, id := range path {
			next = max(next, min(id+1, maxID))
		}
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
	if err := o.CheckRules(); err != nil && len(g.rules) > 0 {
		return nil, nil, err
	}
	if past.Communities != nil && len(past.Communities) != g.Len() || past.Paths != nil && len(past.Paths) != g.Len() {
		return nil, nil, fmt.Errorf("the past has %d nodes and the graph %d: get it with Model.Past",
			max(len(past.Communities), len(past.Paths)), g.Len())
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
		return withLevels(ctx, d.subject, d, past, events)
	}
	c, events, err := cluster(ctx, g, o, past, nil)
	if err != nil {
		return nil, nil, err
	}
	return withLevels(ctx, c.subject, c, past, events)
}

// inKeyOrder copies a graph that updates have put out of order, since a full
// run must not depend on the order in which nodes arrived.
func inKeyOrder(g *Graph, past Past) (*Graph, Past, error) {
	if g.inKeyOrder() {
		return g, past, nil
	}
	sorted, err := g.With()
	if err != nil {
		return nil, past, err
	}
	was, _ := g.match(sorted)
	past.Communities, past.Paths = reordered(past.Communities, was), reordered(past.Paths, was)
	return sorted, past, nil
}

// reordered returns the entries of a list at some positions, or nil for nil. A position of -1 gives a zero.
func reordered[T any](list []T, positions []int32) []T {
	if list == nil {
		return nil
	}
	picked := make([]T, len(positions))
	for k, at := range positions {
		if at >= 0 {
			picked[k] = list[at]
		}
	}
	return picked
}

// pastOf returns the ids that a result gives the nodes of old, for a run on g.
func pastOf(r result, old, g *Graph) Past {
	past := Past{
		Communities: make([]int64, g.Len()), Sizes: map[int64]int{}, NextID: *r.nextID(), resolutions: r.resolutionByPart(),
	}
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
