package connector

import (
	"maps"
	"slices"
	"strconv"
	"sync"
	"time"

	"ccdsync/connector/internal/idmap"
	"ccdsync/engine"
	"ccdsync/internal/review"
)

// absent is the id of a node number that is not in use.
const absent = -1

// maxCommunity keeps a number that someone else wrote from using up the ids.
const maxCommunity = 1 << 52

// Mirror is what a job knows of its scope in Neo4j: where each node of a graph
// is, what is written on it, and what the next write has to look at. One
// goroutine at a time may change it, through Apply and [Lease.Write]; Written,
// WrittenOr and ID may be called from others.
type Mirror struct {
	graph *engine.Graph
	// database tells this database from another behind the same address.
	database   string
	skipped    int
	badKeys    badKeys
	lastSearch search
	doubts     doubts
	hubs       hubs
	expiries   *expiries

	// mu guards ids and marks against the methods that others may call.
	mu sync.RWMutex
	locations
	written
	pending
}

// locations maps node numbers to the ids of Neo4j, and back.
type locations struct {
	ids   []int64 // by node
	index idmap.Map
	// elementPrefix followed by an id is an element id.
	elementPrefix string
}

func (l *locations) elementID(id int64) string { return l.elementPrefix + strconv.FormatInt(id, 10) }

// written is what the job's properties and its own nodes say in Neo4j.
type written struct {
	marks       []marks // by node
	lists       *lists
	communities map[int64]communityNode
	anchors     anchors
	reviews     reviews
	// heirs is what FollowMerges last learnt, and pinWarning what the last write said of the pins.
	heirs      review.Heirs
	pinWarning string
	// maxSize is the bound that the paths were written under, as of the pull.
	maxSize int
	// recorded is the next expiry that the job's record shows.
	recorded time.Time
}

// pending is what the next write must look at, besides what the engine changed.
type pending struct {
	// outsiders are the ids of nodes that carry the job's marks outside its scope.
	outsiders []int64
	// extraCommunities are the ids of CCDCommunity nodes that repeat a community or name none.
	extraCommunities []int64
	// reread are the nodes whose marks were read since the last write, or that it found busy.
	// compareAll stands for every node.
	reread     []int
	compareAll bool
	// busyCommunities are the ids of those whose node or anchor the last write found busy.
	busyCommunities []int64
	// dueCommunities are those that a pinned node has left by leaving the graph.
	dueCommunities []int64
	// unfinished means that the last write left something out, and labelled counts the nodes that it did not.
	unfinished bool
	labelled   int
}

// Graph returns the graph by whose node numbers the mirror goes.
func (m *Mirror) Graph() *engine.Graph { return m.graph }

// Database identifies the database that was read.
func (m *Mirror) Database() string { return m.database }

// Skipped returns how many relationships the last read left out for a bad weight or time.
func (m *Mirror) Skipped() int { return m.skipped }

// Written returns the label that a node has in Neo4j. Its own γ and reason are
// zero if the node lacks them.
func (m *Mirror) Written(node int) (engine.Label, bool) {
	k := m.marksAt(node)
	return k.label(), k.sound
}

// WrittenOr is Written, with whatever the node lacks in Neo4j taken from its computed label.
func (m *Mirror) WrittenOr(node int, computed engine.Label) engine.Label {
	if k := m.marksAt(node); k.sound {
		return k.completed(computed)
	}
	return computed
}

func (m *Mirror) marksAt(node int) marks {
	m.mu.RLock()
	defer m.mu.RUnlock()
	if node >= len(m.marks) {
		return marks{}
	}
	return m.marks[node]
}

// ID returns a node's id in Neo4j, for [Job.Captions], or -1 if it has none.
func (m *Mirror) ID(node int) int64 {
	m.mu.RLock()
	defer m.mu.RUnlock()
	if node >= len(m.ids) {
		return absent
	}
	return m.ids[node]
}

// Locate prepares keys for [Job.Captions]. The graph must not be changing.
//
// Deprecated: It races with an update of the model. Keep each node's [Mirror.ID] instead.
func (m *Mirror) Locate(keys []string) map[int64]string {
	m.mu.RLock()
	defer m.mu.RUnlock()
	located := make(map[int64]string, len(keys))
	for _, key := range keys {
		if node, ok := m.graph.Find(key); ok && node < len(m.ids) && m.ids[node] != absent {
			located[m.ids[node]] = key
		}
	}
	return located
}

// Past recovers the community ids from what is written in Neo4j. If the job
// has recorded its next free id, a number at or above it cannot be ours.
func (m *Mirror) Past(nextID int64) engine.Past {
	past := engine.Past{Communities: make([]int64, len(m.marks)), Sizes: map[int64]int{}, NextID: max(nextID, 1)}
	if nextID <= 0 {
		nextID = maxCommunity
	}
	for node, k := range m.marks {
		if k.community > 0 && k.community < nextID {
			past.Communities[node] = k.community
			past.Sizes[k.community]++
			past.NextID = max(past.NextID, k.community+1)
		}
	}
	if past.MaxSize = m.maxSize; len(m.lists.paths.lists) > 0 {
		past.Paths = make([][]int64, len(m.marks))
		for node, k := range m.marks {
			if path := m.lists.paths.at(k.path); len(path) > 1 && slices.Max(path) < nextID {
				past.Paths[node] = path
			}
		}
	}
	m.discountPins(&past, nextID == maxCommunity)
	// The end of a lone node's community is no event.
	maps.DeleteFunc(past.Sizes, func(_ int64, size int) bool { return size == 1 })
	return past
}

// Follow returns a mirror that goes by the node numbers of g, matched by key.
// It replaces m.
func (m *Mirror) Follow(g *engine.Graph) *Mirror {
	if g == m.graph {
		return m
	}
	return m.renumber(g, m.graph.Key)
}

func (m *Mirror) renumber(g *engine.Graph, key func(node int) string) *Mirror {
	next := &Mirror{
		graph: g, database: m.database, skipped: m.skipped, badKeys: m.badKeys, lastSearch: m.lastSearch,
		doubts: m.doubts, hubs: m.hubs, expiries: m.expiries,
		locations: locations{elementPrefix: m.elementPrefix},
		written:   m.written,
		pending:   pending{outsiders: m.outsiders, extraCommunities: m.extraCommunities, compareAll: true},
	}
	if m.numberedLike(g, key) {
		next.locations = m.locations
		return next
	}
	next.marks = nil
	next.grow(g.Len())
	node := -1
	for old, id := range m.ids {
		if id == absent {
			continue
		}
		// Most nodes follow the same one as before, and that is quicker to see than to search.
		node++
		name := key(old)
		ok := g.Live(node) && g.Key(node) == name
		if !ok {
			node, ok = g.Find(name)
		}
		if ok {
			next.place(node, id, m.marks[old])
		}
	}
	return next
}

// numberedLike reports whether every node has the same number in g, as it has after a restart on an unchanged graph.
func (m *Mirror) numberedLike(g *engine.Graph, key func(node int) string) bool {
	if len(m.ids) != g.Len() || g.Nodes() != g.Len() {
		return false
	}
	for node := range m.ids {
		if g.Key(node) != key(node) {
			return false
		}
	}
	return true
}

// Apply takes in a patch whose Delta the mirror's graph already has.
func (m *Mirror) Apply(p *Patch) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, id := range p.left {
		m.forgetReview(id)
		if node, ok := m.index.Get(id); ok {
			m.ids[node], m.marks[node] = absent, marks{}
			m.index.Delete(id)
		}
	}
	m.reread = slices.DeleteFunc(m.reread, func(node int) bool { return m.ids[node] == absent })
	m.grow(m.graph.Len())
	for _, n := range p.read {
		if node, ok := m.graph.Find(n.Key); ok {
			m.place(node, n.id, n.marks)
			m.reviews.take(n)
			m.reread = append(m.reread, node)
		}
	}
	// A node that was too busy to be stripped may be back in scope.
	m.outsiders = distinct(append(slices.DeleteFunc(m.outsiders, m.isMember), p.outsiders...))
	m.skipped, m.badKeys = p.found.skipped, p.badKeys
	m.expiries.advance(p.at, p.found.expiries)
}

func (m *Mirror) isMember(id int64) bool {
	node, ok := m.index.Get(id)
	return ok && !m.graph.Item(node)
}

func (m *Mirror) grow(nodes int) {
	if more := nodes - len(m.ids); more > 0 {
		m.ids = append(m.ids, slices.Repeat([]int64{absent}, more)...)
		m.marks = append(m.marks, make([]marks, more)...)
	}
}

func (m *Mirror) place(node int, id int64, k marks) {
	m.ids[node], m.marks[node] = id, k
	m.index.Set(id, node)
}
