package mirror

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"
	"time"

	"ccdsync/engine"
	"ccdsync/internal/label"
)

// Source reads the present state of parts of a scope. Calls of a visit never overlap.
type Source interface {
	// Nodes visits those of some nodes that exist.
	Nodes(ctx context.Context, ids []int64, visit func(Node) error) error
	// Between visits the relationships in scope of some pairs.
	Between(ctx context.Context, pairs []Pair, visit func(Arc) error) error
	// Around visits those that are wanted of the relationships that lead from some nodes, or else to them.
	Around(ctx context.Context, ids []int64, incoming bool, wanted func(Pair) bool, visit func(Arc) error) error
	// Rules visits those that have an end at any of some nodes.
	Rules(ctx context.Context, ids []int64, visit func(Rule) error) error
}

// Patch is the present state of what was dirty, as a difference from a mirror's graph.
type Patch struct {
	Delta engine.Delta
	// Entered counts the nodes that are new to the graph.
	Entered int

	read      []readNode // the dirty nodes that are in scope
	left      []int64    // ids that no longer stand for the node they did
	outsiders []int64
	found     findings
	badKeys   badKeys
	theirs    label.Set
	// ties has the content of each pair whose weight or content has changed.
	ties contents
	// at is the end of the window.
	at time.Time
}

// NeedsPullError means that only the whole scope can show what is true.
type NeedsPullError struct {
	// Reason is a clause for the log.
	Reason string
}

func (e *NeedsPullError) Error() string { return e.Reason }

// patcher reads one Patch. What it reads may be newer than the feed's cursor.
// The feed will name those things too, and they are then read again.
type patcher struct {
	*Patch
	mirror *Mirror
	source Source
	dirty  Dirty
	gone   map[int64]bool
	// entered holds the keys of the nodes that are new to the graph.
	entered  map[int64]string
	weights  map[Pair][]float64
	contents contents
}

// ReadPatch returns the present state of what is dirty and of the pairs that have expired by now, at a
// cost that follows their number. The error is a [*NeedsPullError] if they do not tell enough.
func (m *Mirror) ReadPatch(ctx context.Context, source Source, dirty Dirty, now time.Time) (*Patch, error) {
	if dirty.All() {
		return nil, &NeedsPullError{"anything may have changed"}
	}
	pairs := m.expiries.due(now)
	// So many pairs take as long to read as the whole scope.
	if len(pairs) > max(10_000, m.graph.Edges()/10) {
		return nil, &NeedsPullError{"very many relationships have left the window"}
	}
	maps.Copy(pairs, dirty.pairs)
	p := &patcher{
		Patch: &Patch{badKeys: m.badKeys, at: now, ties: contents{}}, mirror: m, source: source, dirty: dirty,
		gone: map[int64]bool{}, entered: map[int64]string{}, weights: map[Pair][]float64{}, contents: contents{},
	}
	if err := p.readNodes(ctx); err != nil {
		return nil, err
	}
	if err := p.readPairs(ctx, pairs); err != nil {
		return nil, err
	}
	if err := p.readAroundEntered(ctx); err != nil {
		return nil, err
	}
	if err := p.readRules(ctx); err != nil {
		return nil, err
	}
	p.diffValues()
	p.untieGone()
	p.diffArcs()
	p.Entered = len(p.entered)
	return p.Patch, nil
}

func (p *patcher) readNodes(ctx context.Context) error {
	m := p.mirror
	ids := slices.DeleteFunc(slices.Sorted(maps.Keys(p.dirty.nodes)), func(id int64) bool {
		_, known := m.numbers.Get(id)
		return !known && p.dirty.nodes[id]&MayConcern == 0 && !p.badKeys.has(id)
	})
	found := make(map[int64]Node, len(ids))
	err := p.source.Nodes(ctx, ids, func(n Node) error {
		found[n.ID] = n
		p.theirs |= n.Marks.Theirs
		return nil
	})
	if err == nil && m.settings.SkipBadKeys {
		err = p.skipBadKeys(ids, found)
	}
	if err != nil {
		return err
	}
	for _, id := range ids {
		p.takeNode(id, m.convert(found[id]))
	}
	return p.checkKeys()
}

// takeNode compares what was read at an id with the graph. n is zero if no node has that id.
func (p *patcher) takeNode(id int64, n readNode) {
	g := p.mirror.graph
	number, known := p.mirror.numbers.Get(id)
	if known && (p.dirty.nodes[id]&Deleted != 0 || !n.inScope || n.Key != g.Key(number)) {
		known = false
		p.gone[id] = true
		p.left = append(p.left, id)
		p.Delta.Removed = append(p.Delta.Removed, g.Key(number))
	}
	if n.outsider { // It may have left the scope, or be a copy of a node that is in it.
		p.outsiders = append(p.outsiders, id)
	}
	if !n.inScope {
		return
	}
	p.read = append(p.read, n)
	if !known {
		p.entered[id] = n.Key
	}
	if !known || n.Node != g.Node(number) {
		p.Delta.Nodes = append(p.Delta.Nodes, n.Node)
	}
}

// skipBadKeys takes the nodes without a key out of the scope. Where a key is
// already shared, only a read of the whole scope can tell who has it now.
func (p *patcher) skipBadKeys(ids []int64, found map[int64]Node) error {
	if len(ids) == 0 {
		return nil
	}
	p.badKeys.Missing = maps.Clone(p.badKeys.Missing)
	sharedKeys := map[string]bool{}
	for _, key := range p.badKeys.Shared {
		sharedKeys[key] = true
	}
	for _, id := range ids {
		n := found[id]
		if _, shared := p.badKeys.Shared[id]; shared || n.InScope && !n.Keyless && sharedKeys[n.Key] {
			return &NeedsPullError{"a node with a shared key changed"}
		}
		delete(p.badKeys.Missing, id)
		if n.Keyless {
			p.badKeys.Missing[id] = true
			n.InScope = false
			found[id] = n
		}
	}
	return nil
}

// checkKeys looks for a key with two owners. It cannot call that an error: the
// old owner may have given the key up in a change that is not yet reported.
func (p *patcher) checkKeys() error {
	taken := make(map[string]bool, len(p.entered))
	for _, key := range p.entered {
		owner, exists := p.mirror.graph.Find(key)
		if taken[key] || exists && !p.gone[p.mirror.ids[owner]] {
			return &NeedsPullError{"a key may belong to two nodes"}
		}
		taken[key] = true
	}
	return nil
}

// stayed returns the number of a node that was in the graph and still is.
func (p *patcher) stayed(id int64) (int, bool) {
	number, known := p.mirror.numbers.Get(id)
	return number, known && !p.gone[id]
}

// key returns that of a node which is in scope now.
func (p *patcher) key(id int64) (string, bool) {
	if number, ok := p.stayed(id); ok {
		return p.mirror.graph.Key(number), true
	}
	key, ok := p.entered[id]
	return key, ok
}

func (p *patcher) addArc(a Arc) error {
	p.found.note(a)
	p.contents.add(a)
	p.weights[a.Pair] = append(p.weights[a.Pair], a.Weight)
	return nil
}

// readPairs reads the dirty pairs between nodes that stayed. Those of a node that entered come with all its others.
func (p *patcher) readPairs(ctx context.Context, dirty map[Pair]struct{}) error {
	var pairs []Pair
	for ends := range dirty {
		_, hasSource := p.stayed(ends.Source)
		_, hasTarget := p.stayed(ends.Target)
		if hasSource && hasTarget {
			pairs = append(pairs, ends)
			p.weights[ends] = nil
		}
	}
	return p.source.Between(ctx, pairs, p.addArc)
}

// readAroundEntered reads the relationships of the nodes that entered the scope.
//
// It leaves those of a new node that the feed has yet to name. Such a relationship comes from a later
// commit, and without the rest of that commit it could join two communities that were never joined.
func (p *patcher) readAroundEntered(ctx context.Context) error {
	ids := slices.Sorted(maps.Keys(p.entered))
	isDue := func(ends Pair) bool {
		_, named := p.dirty.pairs[ends]
		return named || (p.dirty.nodes[ends.Source]|p.dirty.nodes[ends.Target])&Created == 0
	}
	add := func(a Arc) error {
		if len(p.weights) > maxDirty {
			return &NeedsPullError{"the new nodes have very many relationships"}
		}
		return p.addArc(a)
	}
	toAnyInScope := func(ends Pair) bool {
		_, inScope := p.key(ends.Target)
		return inScope && ends.Source != ends.Target && isDue(ends)
	}
	if err := p.source.Around(ctx, ids, false, toAnyInScope, add); err != nil {
		return err
	}
	fromOneThatStayed := func(ends Pair) bool {
		_, stayed := p.stayed(ends.Source)
		return stayed && isDue(ends)
	}
	return p.source.Around(ctx, ids, true, fromOneThatStayed, add)
}

// diffArcs keeps the pairs whose total weight is not the graph's.
func (p *patcher) diffArcs() {
	for ends, weights := range p.weights {
		from, hadFrom := p.stayed(ends.Source)
		to, hadTo := p.stayed(ends.Target)
		old := 0.0
		if hadFrom && hadTo {
			old = p.mirror.graph.Weight(from, to)
		}
		total := totalWeight(weights)
		if total != old || p.contents[ends] != p.mirror.contents[ends] {
			p.ties[ends] = p.contents[ends]
		}
		if total != old {
			source, _ := p.key(ends.Source)
			target, _ := p.key(ends.Target)
			p.Delta.Arcs = append(p.Delta.Arcs, engine.Arc{From: source, To: target, Weight: total})
		}
	}
	slices.SortFunc(p.Delta.Arcs, func(a, b engine.Arc) int {
		return cmp.Or(cmp.Compare(a.From, b.From), cmp.Compare(a.To, b.To))
	})
}

// totalWeight adds in ascending order, as engine.Builder does, so that a patch
// and a read of the whole scope agree to the last bit.
func totalWeight(weights []float64) float64 {
	slices.Sort(weights)
	total := 0.0
	for _, weight := range weights {
		total = min(total+weight, math.MaxFloat64)
	}
	return total
}

// Apply takes in a patch whose Delta the mirror's graph already has.
func (m *Mirror) Apply(p *Patch) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, id := range p.left {
		m.reviews.forget(id)
		if node, ok := m.numbers.Get(id); ok {
			// The engine does not know which communities a pinned node leaves.
			m.dueCommunities = append(m.dueCommunities, m.writtenCommunities(node)...)
			m.count(m.facts[node], -1)
			m.place(node, Absent, marks{}, nil)
			m.numbers.Delete(id)
		}
	}
	m.reread = slices.DeleteFunc(m.reread, func(node int) bool { return m.ids[node] == Absent })
	m.grow(m.graph.Len())
	for _, n := range p.read {
		if node, ok := m.graph.Find(n.Key); ok {
			m.dueCommunities = append(m.dueCommunities, m.writtenCommunities(node)...)
			m.count(m.facts[node], -1)
			m.count(n.facts, 1)
			m.place(node, n.id, n.marks, n.facts)
			m.reviews.take(n)
			m.reread = append(m.reread, node)
		}
	}
	for pair, content := range p.ties {
		delete(m.contents, pair)
		if content != 0 {
			m.contents[pair] = content
		}
		m.changedTies = append(m.changedTies, pair)
	}
	// A node that was too busy to be stripped may be back in scope.
	m.outsiders = slices.DeleteFunc(m.outsiders, func(id int64) bool {
		node, known := m.numbers.Get(id)
		return known && m.isMember(node)
	})
	m.outsiders = distinct(append(m.outsiders, p.outsiders...))
	m.skipped, m.badKeys = p.found.skipped, p.badKeys
	m.theirs |= p.theirs
	m.expiries.advance(p.at, p.found.expiries)
}
