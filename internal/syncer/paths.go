package syncer

import (
	"context"
	"slices"
	"time"

	"ccdsync/engine"
)

// rememberLevels notes every path of the last model, in case an edit of the scope or of max_size is undone.
func (r idMemory) rememberLevels() {
	last, paths, now := r.last, r.storage.paths, time.Now()
	layout, tops := r.storage.scope.Layout(last.maxSize), map[int64]bool{}
	for node, path := range last.paths {
		if path != nil {
			paths.Forget(layout, last.graph.Key(node))
			paths.NotePath(layout, last.graph.Key(node), path, last.edges, now)
			tops[path[0]] = true
		}
	}
	for top := range tops {
		paths.Await(layout, top, last.edges, now)
	}
}

// noteLostPaths notes the paths that nodes have lost to a deletion or to the end of their community,
// and awaits the communities that have broken up.
func (r idMemory) noteLostPaths(model *engine.Model, moves []move) {
	last, paths, now := r.last, r.storage.paths, time.Now()
	layout, edges := r.scope.Layout(last.maxSize), model.Graph().Edges()
	tops := map[int64]bool{}
	for _, m := range moves {
		path := last.pathOf(m.before)
		if path == nil {
			continue
		}
		if m.after < 0 && r.settings.Scope.Key == "" {
			paths.Forget(layout, last.graph.Key(m.before))
			continue
		}
		_, lives := model.Community(path[0])
		if m.after < 0 || (edges < last.edges || !lives) && !slices.Equal(path, model.Path(m.after)) {
			paths.NotePath(layout, last.graph.Key(m.before), path, last.edges, now)
			tops[path[0]] = true
		}
	}
	for top := range tops {
		if c, _ := model.Community(top); r.crumbling(model) || 2*c.Size < r.storage.former.Size(r.scope, top, now) {
			paths.Await(layout, top, max(last.edges, r.peakEdges), now)
		}
	}
}

// restoreLevels gives the communities that have come back the lower levels that they had. It follows the renames
// by which they got their ids, and returns what it changed.
func (r idMemory) restoreLevels(
	ctx context.Context, model *engine.Model, renames map[int64]int64, edited bool,
) (engine.Change, error) {
	g, memory, now := model.Graph(), r.storage.paths, time.Now()
	layout := r.scope.Layout(r.settings.Detect.MaxSize)
	returned := newIDs(renames)
	wanted := map[int][]int64{}
	for _, top := range memory.Awaited(layout, now) {
		c, lives := model.Community(top)
		if !lives || !edited && !returned[top] && g.Edges() <= r.last.edges {
			continue
		}
		for _, node := range model.Members(top) {
			path, present := memory.Path(layout, g.Key(node)), model.Path(node)
			// A leaf may since have become the parent of its pieces.
			if len(path) > 1 && path[0] == top && slices.Max(path) < model.NextID() &&
				!slices.Equal(path, present[:min(len(path), len(present))]) {
				wanted[node] = path
			}
		}
		if edited || 2*c.Size >= r.storage.former.Size(r.scope, top, now) {
			memory.Returned(layout, top, g.Edges(), now)
		}
	}
	if len(wanted) == 0 {
		return engine.Change{}, nil
	}
	paths := make([][]int64, g.Len())
	for node := range paths {
		if paths[node] = wanted[node]; paths[node] == nil {
			paths[node] = model.Path(node)
		}
	}
	return model.RestorePaths(ctx, paths)
}
