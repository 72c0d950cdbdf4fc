package mirror

import (
	"cmp"
	"maps"
)

// maxDirty bounds the memory of a [Dirty]. So many changes are also quicker to find by reading the whole scope.
const maxDirty = 500_000

// Dirty is a set of things to read again. Its zero value is empty.
type Dirty struct {
	// WhyAll, if not empty, says why the set is the whole scope.
	WhyAll string
	nodes  map[int64]NodeChange
	pairs  map[Pair]struct{}
}

// NodeChange is what is known of a change to a node.
type NodeChange uint8

const (
	// Deleted means that the node was deleted, though another may have its id by now.
	Deleted NodeChange = 1 << iota
	// MayConcern means that it may have entered the scope, or carry the job's marks.
	MayConcern
	// IfInScope is a change that matters only to a node that is in scope already.
	IfInScope
	// Created means that it is new, and that the feed names each of its relationships along with it or later.
	Created
)

// All reports whether the set is the whole scope.
func (d *Dirty) All() bool { return d.WhyAll != "" }

// Len returns the number of nodes and pairs in the set.
func (d *Dirty) Len() int { return len(d.nodes) + len(d.pairs) }

// Empty reports whether there is nothing to read.
func (d *Dirty) Empty() bool { return !d.All() && d.Len() == 0 }

// AddNode adds a change to a node.
func (d *Dirty) AddNode(id int64, change NodeChange) {
	if d.nodes == nil {
		d.nodes = map[int64]NodeChange{}
	}
	d.nodes[id] |= change
}

// AddPair adds a change to the relationships from one node to another.
func (d *Dirty) AddPair(p Pair) {
	if d.pairs == nil {
		d.pairs = map[Pair]struct{}{}
	}
	d.pairs[p] = struct{}{}
}

// Add adds another set to d.
func (d *Dirty) Add(other Dirty) {
	if d.All() || other.All() || d.Len()+other.Len() > maxDirty {
		*d = Dirty{WhyAll: cmp.Or(d.WhyAll, other.WhyAll, "too much changed to keep a list")}
		return
	}
	for id, change := range other.nodes {
		d.AddNode(id, change)
	}
	for p := range maps.Keys(other.pairs) {
		d.AddPair(p)
	}
}
