package levels

import (
	"context"
	"errors"
	"slices"

	"ccdsync/engine/internal/csr"
)

// Past is the tree of an earlier run.
type Past struct {
	// Paths has the old path of each node, or nil.
	Paths [][]int64
	// Keep has the old communities stay, as far as they still may. Otherwise only their ids carry over.
	Keep bool
	// Review has each one that stays compared with a fresh split.
	Review bool
}

// Build fills an empty tree for a graph of so many nodes.
func (t *Tree) Build(ctx context.Context, nodes int, past Past) ([]Event, error) {
	e := t.begin(nodes)
	e.load(past.Paths)
	hadTree := len(e.roots) > 0
	if !past.Keep {
		for node, p := range e.places {
			if p.leaf != nil {
				e.put(int32(node), nil)
			}
		}
	}
	e.followTops(csr.Identity(nil, nodes))
	if past.Keep && past.Review {
		if err := e.review(ctx, slices.DeleteFunc(slices.Clone(e.changed), (*branch).isLeaf)); err != nil {
			return nil, err
		}
	}
	if err := e.settle(ctx); err != nil {
		return nil, err
	}
	out, err := e.finish(ctx)
	if !hadTree {
		return nil, err // With nothing before them, the first communities are no news.
	}
	return out.Events, err
}

// Restore fills an empty tree with just the paths given, all of whose ids must be below next.
func (t *Tree) Restore(ctx context.Context, paths [][]int64, next int64) error {
	e := t.begin(len(paths))
	e.load(paths)
	for node, path := range paths {
		leaf, top := e.places[node].leaf, e.source.Top(int32(node))
		bound := max(e.MaxSize, e.source.Weight(int32(node)))
		whole := leaf == nil && len(path) == 0 && (top == 0 || e.roots[top] == nil && e.source.Size(top) <= bound)
		if !whole && (leaf == nil || path[0] != top || leaf.size > bound || slices.Max(path) >= next) {
			return errors.New("the levels do not fit the communities")
		}
	}
	_, err := e.finish(ctx)
	return err
}

// load builds the tree that some paths describe, as if an edit had finished it and this one had
// since touched all of it. Paths may have been cut short or edited, so it passes over any that contradict the rest.
func (e *edit) load(paths [][]int64) {
	for node, path := range paths {
		if leaf := e.leafAt(path); leaf != nil {
			e.put(int32(node), leaf)
			e.places[node].was = leaf
		}
	}
	for _, b := range e.changed {
		b.sizeBefore = b.size
	}
	e.moved = nil
}

// leafAt returns the leaf at the end of a path, which it adds if need be, or nil if there can be none.
func (e *edit) leafAt(path []int64) *branch {
	if len(path) < 2 || len(path) > deepest+1 || slices.Min(path) <= 0 || e.byID[path[0]] != nil {
		return nil
	}
	b := e.rootOf(path[0])
	b.path = path[:1:1]
	for k, id := range path[1:] {
		child := e.byID[id]
		if child == nil && e.roots[id] == nil && len(b.nodes) == 0 && e.source.Size(id) == 0 {
			child = e.newLeaf(b)
			child.id, child.path, e.byID[id] = id, path[:k+2], child
		}
		if child == nil || child.parent != b {
			return nil
		}
		b = child
	}
	if !b.isLeaf() {
		return nil
	}
	return b
}
