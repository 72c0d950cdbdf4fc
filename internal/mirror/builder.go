package mirror

import (
	"fmt"
	"slices"
	"time"

	"ccdsync/engine"
	"ccdsync/internal/label"
	"ccdsync/internal/measure"
	"ccdsync/internal/slab"
)

// Node is one as it was read from Neo4j.
type Node struct {
	engine.Node
	ID int64
	// InScope is true of members and of items.
	InScope bool
	// Keyless marks a member whose key is missing, or a node whose tenant is a list, under Settings.SkipBadKeys.
	Keyless bool
	Marks   label.Marks
	// Labels are its own in Neo4j, and Anchors the ids of the nodes that the job's links lead to from it.
	Labels  []string
	Anchors []int64
	// Values has the keys of a member's matched values, without repeats.
	Values []string
	Facts  *measure.Facts
	// Review is nil for a node that has none of its properties.
	Review *Review
}

// Pair stands for all relationships from one node to another, by their ids.
type Pair struct{ Source, Target int64 }

// Arc is one relationship as it was read.
type Arc struct {
	Pair
	Weight float64
	// Leaves is when it leaves the window, in Unix milliseconds, or 0 if it never does.
	Leaves int64
	// Skipped means that its weight or time is bad, so that it weighs nothing.
	Skipped bool
	// Content is the [measure.Digest] of its content.
	Content uint64
}

// findings is what a read notes of its relationships, besides their weights.
type findings struct {
	skipped  int
	expiries []expiry
}

func (f *findings) note(a Arc) {
	if a.Skipped {
		f.skipped++
	}
	if a.Leaves != 0 && a.Weight > 0 {
		f.expiries = append(f.expiries, expiry{a.Leaves, a.Pair})
	}
}

// readNode is a Node in the form that a mirror keeps.
type readNode struct {
	engine.Node
	id               int64
	inScope, keyless bool
	// outsider means that it carries the job's marks though it is no member.
	outsider bool
	marks    marks
	review   *Review
	values   []string
	facts    *measure.Facts
}

func (m *Mirror) convert(n Node) readNode {
	k := marks{Marks: n.Marks, Labels: m.lists.shareLabels(n.Labels), Link: linkOf(n.Anchors)}
	k.Path = m.lists.sharePath(k.Path)
	read := readNode{Node: n.Node, id: n.ID, inScope: n.InScope, keyless: n.Keyless, marks: k, review: n.Review}
	if !n.Item {
		read.values, read.facts = n.Values, n.Facts
	}
	if (!n.InScope || n.Item) && k.present() {
		read.outsider, read.marks = true, marks{}
	}
	return read
}

// DuplicateKeyError says that two nodes in scope have one key.
type DuplicateKeyError struct {
	Key string
	// Nodes are their element ids.
	Nodes [2]string
}

func (e *DuplicateKeyError) Error() string {
	return fmt.Sprintf("nodes %s and %s share the key %q", e.Nodes[0], e.Nodes[1], e.Key)
}

// Builder makes a mirror and its graph from a read of a whole scope. Give it the nodes, and then the
// relationships and the rules.
type Builder struct {
	// mirror goes by the node numbers of graph.
	mirror *Mirror
	graph  *engine.Builder
	keys   []string
	text   slab.Strings
	// waiting has the nodes that may turn out to share a key.
	waiting  []readNode
	holdings []holding
	found    findings
}

// NewBuilder returns a builder with no nodes.
func NewBuilder(s Settings, identity Identity) *Builder {
	return &Builder{mirror: newMirror(s, identity), graph: engine.NewBuilder()}
}

// Grow makes room for so many nodes.
func (b *Builder) Grow(nodes int) {
	m := b.mirror
	m.ids, m.marks, m.facts = slices.Grow(m.ids, nodes), slices.Grow(m.marks, nodes), slices.Grow(m.facts, nodes)
	b.keys = slices.Grow(b.keys, nodes)
	b.graph.Grow(nodes)
}

// Add takes a node, in scope or not. Each may come only once. The error is a [*DuplicateKeyError].
func (b *Builder) Add(node Node) error {
	m, n := b.mirror, b.mirror.convert(node)
	m.theirs |= node.Marks.Theirs
	if n.outsider {
		m.outsiders = append(m.outsiders, n.id)
	}
	switch {
	case !n.inScope:
		return nil
	case n.keyless, m.settings.SkipBadKeys && m.settings.Keyed:
		b.waiting = append(b.waiting, n)
		return nil
	}
	return b.add(n)
}

// EndNodes follows the last node in scope.
func (b *Builder) EndNodes() error {
	sound, marked := b.mirror.badKeys.skip(b.waiting)
	b.mirror.outsiders = append(b.mirror.outsiders, marked...)
	b.waiting = nil
	for _, n := range sound {
		if err := b.add(n); err != nil {
			return err
		}
	}
	return nil
}

func (b *Builder) add(n readNode) error {
	m := b.mirror
	n.Key = b.text.Join(n.Key, nil)
	add := b.graph.Add
	if !m.settings.Keyed {
		add = b.graph.AddNew // The key is made from the id, and so is new too.
	}
	number := add(n.Node)
	if number < len(m.ids) {
		first, second := min(m.ids[number], n.id), max(m.ids[number], n.id)
		return &DuplicateKeyError{n.Key, [2]string{m.ElementID(first), m.ElementID(second)}}
	}
	m.ids, m.marks, m.facts = append(m.ids, n.id), append(m.marks, n.marks), append(m.facts, n.facts)
	m.count(n.facts, 1)
	m.numbers.Set(n.id, number)
	m.reviews.take(n)
	b.keys = append(b.keys, n.Key)
	for _, value := range n.values {
		b.holdings = append(b.holdings, holding{int32(number), value})
	}
	return nil
}

// IDs lists those of the nodes in scope so far. It must not be changed.
func (b *Builder) IDs() []int64 { return b.mirror.ids }

// Holdings counts the ties to matched values so far.
func (b *Builder) Holdings() int { return len(b.holdings) }

// Has reports whether a node is in scope.
func (b *Builder) Has(id int64) bool {
	_, found := b.mirror.numbers.Get(id)
	return found
}

// Link takes a relationship between two nodes in scope.
func (b *Builder) Link(a Arc) error {
	from, _ := b.mirror.numbers.Get(a.Source)
	to, _ := b.mirror.numbers.Get(a.Target)
	b.found.note(a)
	b.mirror.contents.add(a)
	return b.graph.Link(from, to, a.Weight)
}

// Suspects returns the nodes that may carry the job's marks, going by the last mirror of the same database.
// It also takes over what that knew of the user's own properties.
func (b *Builder) Suspects(last *Mirror) []int64 {
	b.mirror.theirs |= last.theirs
	return slices.DeleteFunc(slices.Concat(last.ids, last.outsiders), func(id int64) bool { return id == Absent })
}

// Recorded is what the job's record says of its last write.
type Recorded struct {
	// Prefix is empty if there was none.
	Prefix    string
	MaxSize   int
	ExpiresAt time.Time
}

// Build returns the mirror, and leaves the builder of no further use.
func (b *Builder) Build(own OwnNodes, last Recorded) *Mirror {
	b.addValues()
	m := b.mirror.renumber(b.graph.Build(), func(node int) string { return b.keys[node] })
	m.SetOwnNodes(own)
	m.skipped, m.expiries = b.found.skipped, newExpiries(b.found.expiries)
	m.recordedExpiry, m.writtenMaxSize = last.ExpiresAt, last.MaxSize
	m.outsiders = distinct(m.outsiders)
	if last.Prefix != m.settings.Prefix {
		m.outsiders = nil // A job's first write removes nothing.
	}
	return m
}
