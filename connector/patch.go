package connector

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"
	"time"

	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/owned"
	"ccdsync/engine"
)

// Patch is the current state of some dirty items, as a difference from a
// mirror's graph.
type Patch struct {
	Delta engine.Delta

	read      []node  // the dirty nodes that are in scope
	left      []int64 // ids that no longer stand for the node they did
	outsiders []int64
	found     findings
	badKeys   badKeys
	// theirs is Mirror.theirs for the nodes that were read.
	theirs owned.Set
	// at is the end of the window.
	at time.Time
}

// NeedsPullError means that only the whole scope can show what is true.
type NeedsPullError struct {
	// Reason is a clause for the log.
	Reason string
}

func (e *NeedsPullError) Error() string { return e.Reason }

// patcher reads one Patch.
//
// What it reads may be newer than the feed's cursor. The feed will
// name those items too, and they are then read again.
type patcher struct {
	reader
	*Patch
	mirror *Mirror
	gone   map[int64]bool
	// entered holds the keys of the nodes that are new to the graph.
	entered map[int64]string
	weights map[pair][]float64
}

// mostPairs is how many pairs take as long to read as the whole scope.
func mostPairs(m *Mirror) int { return max(10_000, m.graph.Edges()/10) }

// ReadPatch returns the current state of the dirty items and of the pairs that have expired, at a
// cost that follows their number. The error is a [*NeedsPullError] if they do not tell enough.
func (j *Job) ReadPatch(ctx context.Context, m *Mirror, dirty Dirty) (*Patch, error) {
	if dirty.All {
		return nil, &NeedsPullError{"anything may have changed"}
	}
	now := j.spec.Now()
	pairs := m.expiries.due(now)
	if len(pairs) > mostPairs(m) {
		return nil, &NeedsPullError{"very many relationships have left the window"}
	}
	maps.Copy(pairs, dirty.pairs)
	p := &patcher{
		reader: reader{Job: j, now: now, rule: j.spec.rule()}, Patch: &Patch{badKeys: m.badKeys, at: now}, mirror: m,
		gone: map[int64]bool{}, entered: map[int64]string{}, weights: map[pair][]float64{},
	}
	if err := p.readNodes(ctx, dirty.nodes); err != nil {
		return nil, err
	}
	if err := p.readPairs(ctx, pairs); err != nil {
		return nil, err
	}
	if err := p.readEntered(ctx, dirty); err != nil {
		return nil, err
	}
	p.diffArcs()
	// These figures are too high if anything was removed. A pull counts exactly.
	nodes, edges := m.graph.Nodes()+len(p.entered), m.graph.Edges()+len(p.Delta.Arcs)
	if p.Delta.Len() > 0 && j.spec.Admit(nodes, edges) != nil {
		return nil, &NeedsPullError{"the graph may be over a limit"}
	}
	return p.Patch, nil
}

func (p *patcher) readNodes(ctx context.Context, dirty map[int64]nodeChange) error {
	ids := slices.DeleteFunc(slices.Sorted(maps.Keys(dirty)), func(id int64) bool {
		_, known := p.mirror.index.Get(id)
		return !known && dirty[id]&mayConcern == 0 && !p.badKeys.has(id)
	})
	found := make(map[int64]node, len(ids))
	err := p.eachRow(ctx, p.cypher.Nodes, ids, func(row []any) (int, error) {
		n, err := p.parseNode(ctx, p.mirror, row)
		found[n.id] = n
		p.theirs |= n.marks.theirs
		return len(row), err
	})
	if err != nil {
		return err
	}
	if p.spec.SkipBadKeys {
		if err := p.skipBadKeys(ids, found); err != nil {
			return err
		}
	}
	g := p.mirror.graph
	for _, id := range ids {
		n := found[id]
		number, known := p.mirror.index.Get(id)
		if known && (dirty[id]&deleted != 0 || !n.inScope || n.Key != g.Key(number)) {
			known, p.gone[id] = false, true
			p.left = append(p.left, id)
			p.Delta.Removed = append(p.Delta.Removed, g.Key(number))
		}
		if n.stripped() {
			// It may have left the scope, or be a copy of a node that is in it.
			p.outsiders = append(p.outsiders, id)
		}
		if !n.inScope {
			continue
		}
		p.read = append(p.read, n)
		if !known {
			p.entered[id] = n.Key
		}
		if !known || n.Node != g.Node(number) {
			p.Delta.Nodes = append(p.Delta.Nodes, n.Node)
		}
	}
	return p.checkKeys()
}

// skipBadKeys takes the nodes without a key out of the scope. Where a key is
// already shared, only a pull can tell who has it now.
func (p *patcher) skipBadKeys(ids []int64, found map[int64]node) error {
	if len(ids) == 0 {
		return nil
	}
	p.badKeys = p.badKeys.clone()
	sharedKeys := map[string]bool{}
	for _, key := range p.badKeys.shared {
		sharedKeys[key] = true
	}
	for _, id := range ids {
		n := found[id]
		if _, shared := p.badKeys.shared[id]; shared || n.inScope && !n.keyless && sharedKeys[n.Key] {
			return &NeedsPullError{"a node with a shared key changed"}
		}
		if delete(p.badKeys.missing, id); n.keyless {
			p.badKeys.missing[id], n.inScope = true, false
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
	number, ok := p.mirror.index.Get(id)
	return number, ok && !p.gone[id]
}

func (p *patcher) key(id int64) (string, bool) {
	if number, ok := p.stayed(id); ok {
		return p.mirror.graph.Key(number), true
	}
	key, ok := p.entered[id]
	return key, ok
}

func (p *patcher) addWeight(ctx context.Context, a arc) error {
	weight, err := p.weigh(ctx, p.mirror, a, &p.found)
	p.weights[a.pair] = append(p.weights[a.pair], weight)
	return err
}

// readPairs reads the dirty pairs between nodes that stayed. Those of a node
// that entered come with all its others.
func (p *patcher) readPairs(ctx context.Context, dirty map[pair]struct{}) error {
	var sources, targets []int64
	for ends := range dirty {
		_, hasSource := p.stayed(ends.source)
		if _, hasTarget := p.stayed(ends.target); hasSource && hasTarget {
			sources, targets = append(sources, ends.source), append(targets, ends.target)
			p.weights[ends] = nil
		}
	}
	pages := &pager{reader: p.reader, read: p.cypher.Pairs, items: len(sources)}
	pages.params = func(lo, hi int) params {
		return p.withWindow(params{"sources": sources[lo:hi], "targets": targets[lo:hi]})
	}
	pages.take = func(lo int, rows []any) (int, error) {
		for _, item := range rows {
			row := bolt.As[[]any](item)
			i := lo + int(bolt.As[int64](row[0]))
			for _, value := range bolt.As[[]any](row[1]) {
				if err := p.addWeight(ctx, parseArc(sources[i], value)); err != nil {
					return 0, err
				}
			}
		}
		return len(rows), nil
	}
	return pages.run(ctx)
}

// readEntered reads the relationships of the nodes that entered the scope.
//
// It leaves those of a new node that the feed has yet to name. Such a relationship comes from a later
// commit, and without the rest of that commit it could join two communities that were never joined.
func (p *patcher) readEntered(ctx context.Context, dirty Dirty) error {
	ids := slices.Sorted(maps.Keys(p.entered))
	add := func(a arc) error {
		if _, named := dirty.pairs[a.pair]; !named && (dirty.nodes[a.source]|dirty.nodes[a.target])&created != 0 {
			return nil
		}
		if len(p.weights) > maxDirty {
			return &NeedsPullError{"the new nodes have very many relationships"}
		}
		return p.addWeight(ctx, a)
	}
	err := p.eachArc(ctx, p.cypher.Outgoing, ids, func() {}, func(a arc) error {
		if _, inScope := p.key(a.target); !inScope || a.source == a.target {
			return nil
		}
		return add(a)
	})
	if err != nil {
		return err
	}
	return p.eachArc(ctx, p.cypher.Incoming, ids, func() {}, func(a arc) error {
		a.source, a.target = a.target, a.source
		if _, ok := p.stayed(a.source); !ok {
			return nil
		}
		return add(a)
	})
}

// diffArcs keeps the pairs whose total weight is not the graph's.
func (p *patcher) diffArcs() {
	for ends, weights := range p.weights {
		total, old := totalWeight(weights), 0.0
		from, hadFrom := p.stayed(ends.source)
		if to, hadTo := p.stayed(ends.target); hadFrom && hadTo {
			old = p.mirror.graph.Weight(from, to)
		}
		if total != old {
			source, _ := p.key(ends.source)
			target, _ := p.key(ends.target)
			p.Delta.Arcs = append(p.Delta.Arcs, engine.Arc{From: source, To: target, Weight: total})
		}
	}
	slices.SortFunc(p.Delta.Arcs, func(a, b engine.Arc) int {
		return cmp.Or(cmp.Compare(a.From, b.From), cmp.Compare(a.To, b.To))
	})
}

// totalWeight adds in ascending order, as engine.Builder does, so that a patch
// and a pull agree to the last bit.
func totalWeight(weights []float64) float64 {
	slices.Sort(weights)
	total := 0.0
	for _, weight := range weights {
		total = min(total+weight, math.MaxFloat64)
	}
	return total
}
