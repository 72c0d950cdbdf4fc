package formerids

import (
	"fmt"
	"slices"
	"time"

	"ccdsync/cache"
)

// settleTime is how long the paths of a node stand against later ones, and how long a community that has come back
// goes on being put in order while the graph is smaller than it was.
const settleTime = time.Hour

// Paths remembers the communities that nodes were in at every level, so that a community which comes back can have
// its lower levels again. Each method takes a layout, which stands for a scope and a limit on the size of a leaf.
//
// It keeps three kinds of entry in a [Memory] of its own. A node has the hash of its path, the number of edges that
// the graph had then, and its top community. A path has its last id and the hash of the rest. A top community that is
// awaited has the number of edges that the graph had before it broke up.
type Paths struct{ *Memory }

// NewPaths returns an empty memory of paths.
func NewPaths() Paths { return Paths{newMemory(cache.FormerPaths)} }

// LoadPaths is [Load] for the paths.
func LoadPaths(folder string) (Paths, error) {
	p := NewPaths()
	return p, p.load(folder)
}

// Layout returns the layout of a scope under a limit.
func (s Scope) Layout(maxSize int) Scope { return Scope(hash(s, fmt.Sprint("max size ", maxSize))) }

// NotePath remembers the path that a node is losing, in a graph of so many edges. A graph that is being taken apart
// or put together again gives its nodes passing paths, and those do not replace the one from before.
func (p Paths) NotePath(layout Scope, key string, path []int64, edges int, now time.Time) {
	at, noted := hash(layout, key), uint32(now.Unix())
	if old, known := p.nodes[at]; known && !expired(old.Noted, now) {
		awaited := !expired(p.communities[communityKey{layout, old.IDs[2]}].Noted, now)
		if int64(edges) < old.IDs[1] && (awaited || now.Sub(time.Unix(int64(old.Noted), 0)) < settleTime) {
			return
		}
	}
	var above uint64
	for _, id := range path {
		step := hash(Scope(above), fmt.Sprint("below ", id))
		p.apply(entry{Hash: step, Node: node{IDs: [3]int64{id, int64(above)}, Noted: noted}})
		above = step
	}
	p.apply(entry{Hash: at, Node: node{IDs: [3]int64{int64(above), int64(edges), path[0]}, Noted: noted}})
}

// Path returns what is remembered of a node, or nil.
func (p Paths) Path(layout Scope, key string) (path []int64) {
	for at := p.nodes[hash(layout, key)].IDs[0]; at != 0; {
		step, known := p.nodes[uint64(at)]
		if !known {
			return nil
		}
		path, at = append(path, step.IDs[0]), step.IDs[1]
	}
	slices.Reverse(path)
	return path
}

// Await notes that a top community has broken up in a graph that had so many edges, unless it is awaited already.
func (p Paths) Await(layout Scope, top int64, edges int, now time.Time) {
	if key := (communityKey{layout, top}); expired(p.communities[key].Noted, now) {
		p.apply(entry{Community: key, Figures: community{Size: uint32(edges), Noted: uint32(now.Unix())}})
	}
}

// Awaited lists the top communities that have broken up, and have not yet settled again.
func (p Paths) Awaited(layout Scope, now time.Time) (tops []int64) {
	for key, c := range p.communities {
		if key.Scope == layout && !expired(c.Noted, now) {
			tops = append(tops, key.ID)
		}
	}
	slices.Sort(tops)
	return tops
}

// Returned notes that an awaited community is back, in a graph of so many edges. It stops being awaited once the
// graph is as large as it was, or else after settleTime.
func (p Paths) Returned(layout Scope, top int64, edges int, now time.Time) {
	key := communityKey{layout, top}
	c := p.communities[key]
	if c.Noted = min(c.Noted, uint32(now.Add(settleTime-Lifetime).Unix())); edges >= int(c.Size) {
		c = community{}
	}
	p.apply(entry{Community: key, Figures: c})
}
