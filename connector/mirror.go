package connector

import (
	"slices"
	"strconv"
	"sync"
	"time"

	"ccdsync/connector/internal/idmap"
	"ccdsync/connector/internal/owned"
	"ccdsync/engine"
)

// absent is the id of a node number that is not in use.
const absent = -1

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
	// theirs has the job's properties that the user has on some node, under the prefix.
	theirs   owned.Set
	prefix   string
	hubs     hubs
	expiries *expiries

	// mu guards ids, marks and reviews against the methods that others may call, and against the batches of a write.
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
	marks []marks // by node
	lists *lists
	// communities and retired have the nodes of communities by id. forward gives the community that lists a former id.
	communities, retired map[int64]communityNode
	forward              map[int64]int64
	anchors              anchors
	reviews              reviews
	// emptied has the communities that pins had emptied at the last write, and remarks is Plan.remarks as of then.
	emptied []int64
	remarks string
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
	// resumed means that, though all is to be compared, the feed has named whatever changed.
	resumed bool
	// dueCommunities are those that the nodes which patches read or removed had been written with,
	// and those whose node or anchor the last write found busy.
	dueCommunities []int64
	// mergedInto has the merges that are yet to be written, and recalled what Recall was told.
	mergedInto map[int64]int64
	recalled   map[string]Recollection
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
		doubts: m.doubts, theirs: m.theirs, prefix: m.prefix, hubs: m.hubs, expiries: m.expiries,
		locations: locations{elementPrefix: m.elementPrefix},
		written:   m.written,
		pending: pending{
			outsiders: m.outsiders, extraCommunities: m.extraCommunities, compareAll: true,
			mergedInto: m.mergedInto, recalled: m.recalled,
		},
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
		m.reviews.take(node{id: id})
		if node, ok := m.index.Get(id); ok {
			// The engine does not know which communities a pinned node leaves.
			m.dueCommunities = append(m.dueCommunities, m.writtenCommunities(node)...)
			m.ids[node], m.marks[node] = absent, marks{}
			m.index.Delete(id)
		}
	}
	m.reread = slices.DeleteFunc(m.reread, func(node int) bool { return m.ids[node] == absent })
	m.grow(m.graph.Len())
	for _, n := range p.read {
		if node, ok := m.graph.Find(n.Key); ok {
			m.dueCommunities = append(m.dueCommunities, m.writtenCommunities(node)...)
			m.place(node, n.id, n.marks)
			m.reviews.take(n)
			m.reread = append(m.reread, node)
		}
	}
	// A node that was too busy to be stripped may be back in scope.
	m.outsiders = distinct(append(slices.DeleteFunc(m.outsiders, m.isMember), p.outsiders...))
	m.skipped, m.badKeys = p.found.skipped, p.badKeys
	m.theirs |= p.theirs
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
