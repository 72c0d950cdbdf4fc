package cache

import (
	"encoding/json"

	"ccdsync/engine"
)

// decoder rebuilds a model. It reads the log first and lays it over the
// snapshot as that streams past, so the graph is built only once.
type decoder struct {
	patches map[string]*patch
	arcs    map[[2]*patch]float64
	rules   map[[2]*patch]engine.RuleKind
	events  []Event
	parts   map[string]engine.PartState

	builder *engine.Builder
	// numbers has each node's number in the builder, or -1 if it was dropped, and logged
	// the patches of those that the log mentions. Both go by the number in the snapshot.
	numbers []int32
	logged  map[uint64]*patch
	nodes   []liveNode
	// stored is the row at hand.
	stored []storedArc
}

// storedArc has the number of its target in the snapshot, and in the builder.
type storedArc struct {
	target uint64
	to     int32
	weight float64
}

// patch is the log's last word on a key. A drop starts a new patch, which cuts
// the key loose from the arcs that were logged for the old one.
type patch struct {
	known   string
	state   []byte // nil once dropped
	dropped bool   // the snapshot's node of this key is gone
	number  int    // in the builder
}

type liveNode struct {
	key   string
	state []byte
}

const leastNodeBytes, mostRoom = 8, 1 << 21

// decode trusts nothing that it reads: whatever is wrong gives an errDamaged.
func decode(f format, h head, chunk func(i uint64) ([]byte, error)) (*engine.Model, []Event, error) {
	d := &decoder{
		patches: map[string]*patch{}, arcs: map[[2]*patch]float64{}, parts: map[string]engine.PartState{},
		builder: engine.NewBuilder(), logged: map[uint64]*patch{}, rules: map[[2]*patch]engine.RuleKind{},
	}
	// The count is not yet checked, and so makes room for no more than a large graph.
	room := min(max(h.Nodes, 0), int(min(max(h.BaseBytes, 0)/leastNodeBytes, mostRoom)))
	d.builder.Grow(room)
	d.numbers, d.nodes = make([]int32, 0, room), make([]liveNode, 0, room)
	if err := eachItem(chunk, h.Base, h.Chunks, d.logItem); err != nil {
		return nil, nil, err
	}
	if err := d.addLogged(); err != nil {
		return nil, nil, err
	}
	if err := eachItem(chunk, 0, h.Base, d.snapshotItem); err != nil {
		return nil, nil, err
	}
	events := d.events
	model, err := d.restore(f, h)
	return model, events, err
}

func eachItem(chunk func(uint64) ([]byte, error), first, end uint64, item func(*reader)) error {
	for i := first; i < end; i++ {
		buf, err := chunk(i)
		if err != nil {
			return err
		}
		r := &reader{buf: buf}
		for len(r.buf) > 0 {
			item(r)
		}
		if r.err != nil {
			return r.err
		}
	}
	return nil
}

func (d *decoder) logItem(r *reader) {
	switch tag := r.uint(); tag {
	case tagPatch:
		key := r.key()
		p := d.patches[key]
		if p == nil {
			p = &patch{}
			d.patches[key] = p
		}
		p.known, p.state = string(r.bytes()), r.bytes()
	case tagDrop:
		key := r.key()
		if old := d.patches[key]; old != nil {
			old.state = nil
		}
		d.patches[key] = &patch{dropped: true}
	case tagArc, tagRule:
		switch ends := [2]*patch{d.patches[r.key()], d.patches[r.key()]}; {
		case ends[0] == nil || ends[1] == nil:
			r.fail("the log links a node that it does not hold")
		case tag == tagArc:
			d.arcs[ends] = r.float()
		default:
			d.rules[ends] = readRule(r)
		}
	case tagEvent:
		var event Event
		if err := json.Unmarshal(r.bytes(), &event); err != nil {
			r.fail("event: %w", err)
		}
		d.events = append(d.events, event)
	case tagForget:
		d.events = d.events[r.upTo(len(d.events)):]
	case tagPart:
		name, state := readPart(r)
		d.parts[name] = state
	default:
		r.fail("the log holds an item of kind %d", tag)
	}
}

// addLogged builds the part of the graph that the log speaks of. The order is
// of no account: the builder sorts, and no arc is given twice.
func (d *decoder) addLogged() error {
	for key, p := range d.patches {
		if p.state != nil {
			p.number = d.add(key, p.known, p.state)
		}
	}
	for ends, weight := range d.arcs {
		if from, to := ends[0], ends[1]; from.state != nil && to.state != nil {
			if err := d.builder.Link(from.number, to.number, weight); err != nil {
				return damaged("%w", err)
			}
		}
	}
	for ends, kind := range d.rules {
		if a, b := ends[0], ends[1]; a.state != nil && b.state != nil {
			_ = d.builder.Rule(a.number, b.number, kind) // Both are nodes, and readRule has checked the kind.
		}
	}
	return nil
}

func readRule(r *reader) engine.RuleKind {
	return engine.RuleKind(r.upTo(int(engine.Together | engine.Apart)))
}

// storedRule adds one of the snapshot, unless the log has a later word on it.
func (d *decoder) storedRule(r *reader) {
	a, b, kind := r.uint(), r.uint(), readRule(r)
	if max(a, b) >= uint64(len(d.numbers)) {
		r.fail("a rule joins nodes %d and %d of %d", a, b, len(d.numbers))
		return
	}
	_, logged := d.rules[[2]*patch{d.logged[a], d.logged[b]}]
	_, reversed := d.rules[[2]*patch{d.logged[b], d.logged[a]}]
	if !logged && !reversed {
		_ = d.builder.Rule(int(d.numbers[a]), int(d.numbers[b]), kind) // It refuses a node that was dropped.
	}
}

func (d *decoder) add(key, known string, state []byte) int {
	flags, part := (&reader{buf: state}).role() // Any fault shows when the whole state is read.
	d.nodes = append(d.nodes, liveNode{key, state})
	return d.builder.AddNew(engine.Node{Key: key, Known: known, Item: flags&flagItem != 0, Part: string(part)})
}

func readPart(r *reader) (name string, state engine.PartState) {
	name = string(r.bytes())
	if err := json.Unmarshal(r.bytes(), &state); err != nil {
		r.fail("part: %w", err)
	}
	return name, state
}

func (d *decoder) snapshotItem(r *reader) {
	switch tag := r.uint(); tag {
	case tagNode:
		key, known, state := r.key(), r.bytes(), r.bytes()
		switch p := d.patches[key]; {
		case p == nil:
			d.numbers = append(d.numbers, int32(d.add(key, string(known), state)))
		case p.dropped:
			d.numbers = append(d.numbers, -1)
		default:
			d.logged[uint64(len(d.numbers))] = p
			d.numbers = append(d.numbers, int32(p.number))
		}
	case tagRow:
		d.row(r)
	case tagRule:
		d.storedRule(r)
	case tagPart:
		name, state := readPart(r)
		if _, logged := d.parts[name]; !logged {
			d.parts[name] = state
		}
	default:
		r.fail("the snapshot holds an item of kind %d", tag)
	}
}

func (d *decoder) row(r *reader) {
	source := r.uint()
	d.stored = d.stored[:0]
	for target, weight, step := source, 1.0, r.uint(); step != 0; step = r.uint() {
		step--
		target += uint64(unzigzag(step >> 1))
		if step&1 != 0 {
			weight = r.float()
		}
		if max(source, target) >= uint64(len(d.numbers)) {
			r.fail("an arc joins nodes %d and %d of %d", source, target, len(d.numbers))
			return
		}
		d.stored = append(d.stored, storedArc{target: target, weight: weight})
	}
	// This loop stands alone so that its cache misses overlap.
	for k, a := range d.stored {
		d.stored[k].to = d.numbers[a.target]
	}
	patched := d.logged[source]
	for _, a := range d.stored {
		from := d.numbers[source]
		if from < 0 || a.to < 0 {
			continue
		}
		if patched != nil {
			if _, logged := d.arcs[[2]*patch{patched, d.logged[a.target]}]; logged {
				continue
			}
		}
		if err := d.builder.Link(int(from), int(a.to), a.weight); err != nil {
			r.fail("%w", err)
		}
	}
}

func (d *decoder) restore(f format, h head) (*engine.Model, error) {
	builder, nodes := d.builder, d.nodes
	h.State.Parts = d.parts
	*d = decoder{} // Memory peaks below, so let go of the rest.
	g := builder.Build()
	if g.Nodes() != h.Nodes || len(nodes) != h.Nodes || g.Edges() != h.Edges {
		return nil, damaged("it holds %d nodes and %d edges, not %d and %d", len(nodes), g.Edges(), h.Nodes, h.Edges)
	}
	stored := make([]int32, g.Len()) // each node's place in nodes
	n := -1
	for at, node := range nodes {
		// A snapshot is mostly in the order of its keys.
		if n++; n == g.Len() || g.Key(n) != node.key {
			n, _ = g.Find(node.key)
		}
		if stored[n] = int32(at); at > 0 && g.Key(at) == g.Key(at-1) {
			return nil, damaged("it holds a node twice")
		}
	}
	var r reader
	var trials []int32
	model, err := engine.Restore(g, h.State, func(n int) engine.NodeState {
		r.buf = nodes[stored[n]].state
		state := r.state(f, trials, true)
		trials = state.Trials
		return state
	})
	if r.err != nil {
		return nil, r.err
	}
	if err != nil {
		return nil, damaged("%w", err)
	}
	return model, nil
}
