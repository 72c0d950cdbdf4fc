// Package levels splits communities into nested ones, until none has more members than
// a bound, and keeps them so while the graph changes.
//
// Only the communities below the top are its own. A top community within the bound has
// no tree, unless it has kept one from when it was larger. After each call these hold:
//
//   - No leaf has more members than the bound, unless one node stands for them all.
//   - A leaf below the top is connected, unless it is a bundle: see bundleStranded.
//   - A node is alone in its leaf only if no leaf beside it, in its top community, has room.
package levels

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"ccdsync/engine/internal/csr"
)

// Source is the graph and its top communities.
type Source interface {
	// Top returns a member's top community, or 0 if it has none, is deleted, or is an item.
	Top(node int32) int64
	// Weight returns how many members a node stands for. Size counts them all, and Members lists only such nodes.
	Weight(node int32) int
	Size(top int64) int
	Members(top int64) []int32
	// Gamma returns a member's γ, in hundredths.
	Gamma(node int32) int
	// Network returns the network in which a member is clustered.
	Network(node int32) Network
	// NewID returns an id that was never used.
	NewID() int64
}

// Network is the graph that the methods see. Its nodes are called slots.
type Network interface {
	Graph() *csr.Graph
	Slot(node int32) int32
	// Member returns the node in a slot, or -1 for an item.
	Member(slot int32) int32
	HasItems() bool
}

// Settings are those of a tree.
type Settings struct {
	MaxSize, Threads int
	// Cluster returns the connected communities of a graph that has edges. It may be called concurrently.
	Cluster func(ctx context.Context, g *csr.Graph, resolution float64) ([]int32, error)
}

// Tree holds the communities below the top.
type Tree struct {
	Settings
	source Source
	// roots has the top communities that are split, and byID the communities below them.
	roots, byID map[int64]*branch
	places      []place // by node
	inducers    []inducer
	depth       int
	// extraLeaves is the number of leaves, less that of the roots.
	extraLeaves int
}

// place is where a member stands. Its leaf is nil if its top community is not split.
type place struct {
	leaf *branch
	// was is its leaf as of the last finished edit.
	was *branch
	// index is its position in leaf.nodes.
	index int32
	// weight is what it last added to the size of a leaf.
	weight int32
}

// branch is one community. It has either children or nodes.
type branch struct {
	id       int64 // 0 until the edit that made it is finished
	parent   *branch
	children []*branch
	nodes    []int32
	size     int

	// These are as of the last finished edit. A path is never changed in place.
	path                   []int64
	height, leaves, gammas int
	conductance            float64
	bundle                 bool

	editState
}

func (b *branch) isLeaf() bool { return b.children == nil }

func (b *branch) root() *branch {
	for b.parent != nil {
		b = b.parent
	}
	return b
}

func (b *branch) level() int {
	if b.parent == nil {
		return 0
	}
	return 1 + b.parent.level()
}

// present lists the children. During an edit, b.children also has those that have left or are empty.
func (b *branch) present() []*branch {
	return slices.DeleteFunc(slices.Clone(b.children), func(c *branch) bool { return c.parent != b || c.size == 0 })
}

func (b *branch) appendMembers(nodes []int32) []int32 {
	for _, c := range b.present() {
		nodes = c.appendMembers(nodes)
	}
	return append(nodes, b.nodes...)
}

// New returns a tree in which nothing is split yet.
func New(source Source, s Settings) *Tree {
	return &Tree{Settings: s, source: source, roots: map[int64]*branch{}, byID: map[int64]*branch{}}
}

// Path returns a node's communities from the top down, or nil if its top community is not split. It
// must not be changed.
func (t *Tree) Path(node int32) []int64 {
	if leaf := t.leafOf(node); leaf != nil {
		return leaf.path
	}
	return nil
}

func (t *Tree) weight(node int32) int { return int(t.places[node].weight) }

func (t *Tree) leafOf(node int32) *branch {
	if int(node) >= len(t.places) {
		return nil
	}
	return t.places[node].leaf
}

// Figures describe a community. Of a top community, only Height is known here.
type Figures struct {
	// Height is the number of levels below it.
	Level, Height, Size    int
	Parent                 int64
	MeanGamma, Conductance float64
}

// Figures returns those of a community, and whether it is one below the top.
func (t *Tree) Figures(id int64) (Figures, bool) {
	if root := t.roots[id]; root != nil {
		return Figures{Height: root.height}, false
	}
	b := t.byID[id]
	if b == nil {
		return Figures{}, false
	}
	return Figures{
		Level: len(b.path) - 1, Height: b.height, Size: b.size, Parent: b.parent.id,
		MeanGamma: float64(b.gammas) / 100 / float64(b.size), Conductance: b.conductance,
	}, true
}

// Members lists the members of a community below the top, in no order.
func (t *Tree) Members(id int64) []int32 { return t.byID[id].appendMembers(nil) }

// Children lists the communities directly inside one.
func (t *Tree) Children(id int64) []int64 {
	var ids []int64
	if b := cmp.Or(t.roots[id], t.byID[id]); b != nil {
		for _, c := range b.children {
			ids = append(ids, c.id)
		}
	}
	return ids
}

// IDs lists the communities below the top, in no order.
func (t *Tree) IDs() []int64 { return slices.Collect(maps.Keys(t.byID)) }

// Shape returns the number of levels below the top, and how many more leaves there are than top communities.
func (t *Tree) Shape() (depth, extraLeaves int) { return t.depth, t.extraLeaves }

// Rename gives some top communities other ids, all at once. It returns the communities whose parent that changes.
func (t *Tree) Rename(ids map[int64]int64) (children []int64) {
	renamed := map[int64]*branch{}
	for from, to := range ids {
		if root := t.roots[from]; root != nil {
			children = append(children, t.Children(from)...)
			root.id, renamed[to] = to, root
			root.setPaths(nil, func(*branch) {})
			delete(t.roots, from)
		}
	}
	maps.Copy(t.roots, renamed)
	return children
}

// setPaths brings the paths in and below b up to date, and tells of each branch whose path it changes.
func (b *branch) setPaths(above []int64, changed func(*branch)) {
	path := append(slices.Clip(above), b.id)
	moved := !slices.Equal(path, b.path)
	if moved {
		b.path = path
		changed(b)
	}
	for _, c := range b.children {
		if moved || c.changed {
			c.setPaths(b.path, changed)
		}
	}
}
