// Package formerids remembers which communities nodes were in, so that a community
// that leaves the graph and comes back within a week can have its id again.
//
// The engine hands ids on by overlap between one moment and the next. That fails in
// a reload: communities crumble as their nodes or edges go, and what grows back
// overlaps nothing. So a [Memory] notes each id that a node loses, and whether the
// node has been away. A community in which most members have been away and once had
// one id then claims that id. The members of a community that ends count as away too, so
// a merge that is undone gives the id back. [Paths] does the same for the lower levels.
package formerids

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"maps"
	"slices"
	"time"

	"ccdsync/cache"
)

// Lifetime is how long an id is remembered after a node last lost it.
const Lifetime = 7 * 24 * time.Hour

// Scope stands for the settings of a job's scope. What is remembered under one has no bearing on another.
type Scope uint64

// ScopeOf returns the scope for a text that spells out its settings.
func ScopeOf(settings string) Scope { return Scope(hash(0, settings)) }

// hash keeps what is remembered small, and free of keys, which may be personal data.
func hash(scope Scope, text string) uint64 {
	sum := sha256.Sum256(append(binary.BigEndian.AppendUint64(nil, uint64(scope)), text...))
	return binary.BigEndian.Uint64(sum[:])
}

// node is what is remembered of one node.
type node struct {
	// IDs are communities that it was in; 0 is an empty place. In a slow reload a
	// node passes through many fragments, so only the largest communities are kept.
	IDs [3]int64
	// Noted is in Unix seconds.
	Noted uint32
	Away  bool
}

type communityKey struct {
	Scope Scope
	ID    int64
}

// community is what is remembered of a community that lost nodes.
type community struct {
	// Size is the largest that it had when it did.
	Size  uint32
	Noted uint32
}

// Memory is what one job remembers. It is not safe for concurrent use.
type Memory struct {
	nodes       map[uint64]node
	communities map[communityKey]community
	// unsaved lists the edits that the file lacks.
	unsaved []entry
	// name is that of the file.
	name cache.FileName
	file file
}

// New returns an empty memory.
func New() *Memory { return newMemory(cache.FormerIDs) }

func newMemory(name cache.FileName) *Memory {
	return &Memory{
		nodes: map[uint64]node{}, communities: map[communityKey]community{}, name: name, file: file{stale: true},
	}
}

// Empty reports whether nothing is remembered.
func (m *Memory) Empty() bool { return len(m.nodes) == 0 }

// Loss says that a node has lost its place in a community.
type Loss struct {
	Key string
	// ID and Size are those of the community just before.
	ID   int64
	Size int
	// Away means that the node left the graph, or that its edges did, or that its community ended.
	Away bool
}

// Note remembers a loss.
func (m *Memory) Note(scope Scope, loss Loss, now time.Time) {
	key := hash(scope, loss.Key)
	n, known := m.nodes[key]
	if !known || expired(n.Noted, now) {
		n = node{}
	}
	// A node that is alone while it waits for its edges would only crowd out its real communities.
	if loss.ID > 0 && (loss.Size > 1 || n.IDs == [3]int64{}) {
		size := func(id int64) uint32 { return m.size(scope, id, now) }
		m.apply(entry{Community: communityKey{scope, loss.ID}, Figures: community{
			Size: max(size(loss.ID), uint32(loss.Size)), Noted: uint32(now.Unix()),
		}})
		smallest := slices.MinFunc(n.IDs[:], func(a, b int64) int { return cmp.Compare(size(a), size(b)) })
		// A community may be smaller than all before it and still be the one that comes back.
		if !slices.Contains(n.IDs[:], loss.ID) && (size(smallest) <= size(loss.ID) || loss.Away && !n.Away) {
			n.IDs[slices.Index(n.IDs[:], smallest)] = loss.ID
		}
	}
	if n.IDs != [3]int64{} {
		n.Noted, n.Away = uint32(now.Unix()), n.Away || loss.Away
		m.apply(entry{Hash: key, Node: n})
	}
}

// Forget drops what is remembered of a node.
func (m *Memory) Forget(scope Scope, key string) {
	if key := hash(scope, key); m.nodes[key] != (node{}) {
		m.apply(entry{Hash: key})
	}
}

// MayClaim is a quick test of one member: it is false if the node cannot help a
// community of this id and size to a claim on another id.
func (m *Memory) MayClaim(scope Scope, key string, id int64, size int, now time.Time) bool {
	if m.Empty() {
		return false
	}
	n := m.nodes[hash(scope, key)]
	return n.Away && slices.ContainsFunc(n.IDs[:], func(former int64) bool {
		return former != id && 2*int(m.size(scope, former, now)) > size
	})
}

// Last returns the id that a node had when all of a scope was noted, or 0.
func (m *Memory) Last(scope Scope, key string, now time.Time) int64 {
	if n := m.nodes[hash(scope, key)]; !expired(n.Noted, now) {
		return n.IDs[0]
	}
	return 0
}

// Size returns the largest size that a community had when it lost nodes, or 0 if it is not remembered.
func (m *Memory) Size(scope Scope, id int64, now time.Time) int { return int(m.size(scope, id, now)) }

// size returns the remembered size of a community, or 0 if it is not remembered.
func (m *Memory) size(scope Scope, id int64, now time.Time) uint32 {
	if c, ok := m.communities[communityKey{scope, id}]; ok && !expired(c.Noted, now) {
		return c.Size
	}
	return 0
}

func expired(noted uint32, now time.Time) bool { return now.Sub(time.Unix(int64(noted), 0)) > Lifetime }

// entry sets either a node or a community. A zero Node or zero Figures forget one.
type entry struct {
	Hash      uint64
	Node      node
	Community communityKey
	Figures   community
}

// apply makes an edit, and keeps it for the file.
func (m *Memory) apply(e entry) {
	if m.set(e) && !m.file.stale {
		m.unsaved = append(m.unsaved, e)
		// To write everything afresh is by now the lesser work.
		if len(m.unsaved) > max(len(m.nodes)/4, minEntries) {
			m.unsaved, m.file.stale = nil, true
		}
	}
}

// set reports whether the entry changed anything.
func (m *Memory) set(e entry) (changed bool) {
	switch {
	case e.Community.ID != 0 && e.Figures == community{}:
		delete(m.communities, e.Community)
		return true
	case e.Community.ID != 0:
		changed, m.communities[e.Community] = m.communities[e.Community] != e.Figures, e.Figures
	case e.Node == node{}:
		delete(m.nodes, e.Hash)
		return true
	default:
		changed, m.nodes[e.Hash] = m.nodes[e.Hash] != e.Node, e.Node
	}
	return changed
}

// prune forgets what has expired, and then the oldest nodes beyond a limit.
func (m *Memory) prune(limit int, now time.Time) {
	maps.DeleteFunc(m.nodes, func(_ uint64, n node) bool { return expired(n.Noted, now) })
	if excess := len(m.nodes) - limit; excess > 0 {
		oldestFirst := slices.SortedFunc(maps.Keys(m.nodes), func(a, b uint64) int {
			return cmp.Or(cmp.Compare(m.nodes[a].Noted, m.nodes[b].Noted), cmp.Compare(a, b))
		})
		for _, key := range oldestFirst[:excess] {
			delete(m.nodes, key)
		}
	}
	inUse := map[int64]bool{}
	for _, n := range m.nodes {
		for _, id := range n.IDs {
			inUse[id] = true
		}
	}
	maps.DeleteFunc(m.communities, func(k communityKey, c community) bool {
		return expired(c.Noted, now) || !inUse[k.ID]
	})
}
