// Package mirror knows what a job has written in Neo4j, what has to be read again, and what to write next.
// It does no I/O of its own: it reads through a [Source] and writes through a [Store], from package connector.
//
// A [Builder] makes a [Mirror] from a read of the whole scope, and a [Patch] brings one up to date.
// A [Plan] is what differs between a mirror and a model.
package mirror

import (
	"slices"
	"strconv"
	"sync"
	"time"

	"ccdsync/engine"
	"ccdsync/internal/label"
	"ccdsync/internal/measure"
	"ccdsync/internal/mirror/internal/idmap"
)

// Absent stands in place of the id of a node that does not exist, and of a matched value.
const Absent = -1

// Settings are those of a job that bear on its mirror.
type Settings struct {
	Prefix string
	// Keyed means that nodes go by a property of the user's, and not by their element ids.
	Keyed bool
	// SkipBadKeys leaves out the nodes whose key is missing or shared, or whose tenant is a list.
	SkipBadKeys               bool
	GammaTolerance, MinWeight float64
	MinSize, MaxSize          int
	Links                     Layout
	Measures                  measure.List
	Alerts                    measure.Alerts
	ReviseAt                  float64
}

// Identity tells a database from another behind the same address. It is zero for one with no nodes.
type Identity struct {
	Database string
	// ElementPrefix followed by a node's id is its element id.
	ElementPrefix string
}

// ElementID returns that of a node.
func (i Identity) ElementID(id int64) string { return i.ElementPrefix + strconv.FormatInt(id, 10) }

// Version names the model that the labels in Neo4j come from, so that a cache
// can tell whether its community ids are still the ones in use.
type Version struct {
	// Lineage changes whenever the ids are recovered from Neo4j or start afresh.
	Lineage string
	// Serial grows with each change of the model.
	Serial int64
}

// Mirror is what a job knows of its scope in Neo4j: where each node of a graph is, what is written on it,
// and what the next write has to look at. One goroutine at a time may change it. Written, WrittenOr and ID
// may be called from others.
type Mirror struct {
	graph *engine.Graph
	// mu guards the nodes and the reviews against those methods, and against the batches of a write.
	mu sync.RWMutex
	nodes
	shared
	pending
}

// nodes is the part of a mirror that goes by the node numbers of its graph.
type nodes struct {
	ids   []int64
	marks []marks
	// facts is nil for an item, and where the job has neither measures nor content.
	facts []*measure.Facts
	// numbers is the reverse of ids.
	numbers idmap.Map
}

// marks is what a node carries in Neo4j. The fields are exported for the checkpoint.
type marks struct {
	label.Marks
	// Labels are the node's own in Neo4j.
	Labels *[]string
	Link   link
}

// present reports whether the node has anything of ours to remove.
func (k marks) present() bool { return k.Labelled || k.Link != noLink }

// shared is the part of a mirror that stays when its nodes are numbered anew.
type shared struct {
	Identity
	settings Settings
	lists    lists
	reviews  reviews
	badKeys  badKeys
	expiries *expiries
	// skipped counts the relationships that the last read left out for a bad weight or time.
	skipped int
	// theirs has the job's properties that the user has on some node, under the prefix.
	theirs label.Set
	doubts doubts
	hubs   hubs
	// tallies has one for each measure.
	tallies  []tally
	contents contents
	hashing  hashing

	// communities and retired have the nodes of communities by id. forward gives the community that lists a former id.
	communities, retired map[int64]Community
	forward              map[int64]int64
	anchors              anchors

	// These are as of the last write: the communities that pins had emptied, the plan's remarks,
	// and the next expiry that the job's record shows.
	emptied        []int64
	remarks        string
	recordedExpiry time.Time
	// writtenMaxSize is the bound that the paths were written under, as of the last read of the whole scope.
	writtenMaxSize int
}

// pending is what the next write must look at, besides what the engine changed.
type pending struct {
	// outsiders are the ids of nodes that carry the job's marks outside its scope.
	outsiders []int64
	// strayCommunities are the ids of CCDCommunity nodes that repeat a community or name none.
	strayCommunities []int64
	// reread are the nodes whose marks were read since the last write, or that it found busy.
	// compareAll stands for every node.
	reread     []int
	compareAll bool
	// resumed means that, though all is to be compared, the feed has named whatever changed.
	resumed bool
	// dueCommunities are those that the nodes which patches read or removed had been written with,
	// and those whose node or anchor the last write found busy.
	dueCommunities []int64
	// changedTies are the pairs whose weight or content patches have changed.
	changedTies []Pair
	// mergedInto has the merges that are yet to be written, and recalled what Recall was told.
	mergedInto map[int64]int64
	recalled   map[string]Recollection
	// unfinished means that the last write left something out, and labelled counts the nodes that it did not.
	unfinished bool
	labelled   int
}

func newMirror(s Settings, identity Identity) *Mirror {
	return &Mirror{shared: shared{
		Identity: identity, settings: s, lists: newLists(), reviews: newReviews(), badKeys: newBadKeys(),
		expiries: newExpiries(nil), tallies: make([]tally, len(s.Measures)), contents: contents{},
	}}
}

// Graph returns the graph by whose node numbers the mirror goes.
func (m *Mirror) Graph() *engine.Graph { return m.graph }

// Skipped returns how many relationships the last read left out for a bad weight or time.
func (m *Mirror) Skipped() int { return m.skipped }

// Theirs returns the job's properties that the user has on some node.
func (m *Mirror) Theirs() label.Set { return m.theirs }

// Outsiders returns how many nodes outside the scope carry the job's marks, which the next write removes.
func (m *Mirror) Outsiders() int { return len(m.outsiders) }

// Written returns the label that a node has in Neo4j, and whether that is sound.
func (m *Mirror) Written(node int) (label.Label, bool) {
	k := m.marksAt(node)
	return k.Label, k.Sound()
}

// WrittenOr is Written, with whatever the node lacks in Neo4j taken from its computed label.
func (m *Mirror) WrittenOr(node int, computed engine.Label) engine.Label {
	if k := m.marksAt(node); k.Sound() {
		return k.Completed(label.From(computed, nil)).Engine()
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

// ID returns a node's id in Neo4j, or Absent.
func (m *Mirror) ID(node int) int64 {
	m.mu.RLock()
	defer m.mu.RUnlock()
	if node >= len(m.ids) {
		return Absent
	}
	return m.ids[node]
}

// Follow returns a mirror that goes by the node numbers of g, matched by key. It replaces m.
func (m *Mirror) Follow(g *engine.Graph) *Mirror {
	if g == m.graph {
		return m
	}
	return m.renumber(g, m.graph.Key)
}

// renumber takes the key of each of m's nodes.
func (m *Mirror) renumber(g *engine.Graph, key func(node int) string) *Mirror {
	next := &Mirror{graph: g, shared: m.shared, pending: pending{
		outsiders: m.outsiders, strayCommunities: m.strayCommunities, compareAll: true,
		mergedInto: m.mergedInto, recalled: m.recalled,
	}}
	if m.numberedLike(g, key) {
		next.nodes = m.nodes
		return next
	}
	next.grow(g.Len())
	node := -1
	for old, id := range m.ids {
		if id == Absent {
			continue
		}
		// Most nodes follow the same one as before, and that is quicker to see than to search.
		node++
		name := key(old)
		found := g.Live(node) && g.Key(node) == name
		if !found {
			node, found = g.Find(name)
		}
		if found {
			next.place(node, id, m.marks[old], m.facts[old])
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

func (n *nodes) grow(size int) {
	if more := size - len(n.ids); more > 0 {
		n.ids = append(n.ids, slices.Repeat([]int64{Absent}, more)...)
		n.marks = append(n.marks, make([]marks, more)...)
		n.facts = append(n.facts, make([]*measure.Facts, more)...)
	}
}

func (n *nodes) place(node int, id int64, k marks, f *measure.Facts) {
	n.ids[node], n.marks[node], n.facts[node] = id, k, f
	if id != Absent {
		n.numbers.Set(id, node)
	}
}

// isMember reports whether a node number is in use, and not by an item.
func (m *Mirror) isMember(node int) bool { return m.ids[node] != Absent && !m.graph.Item(node) }
