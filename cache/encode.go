package cache

import (
	"cmp"
	"encoding/binary"
	"encoding/json"
	"maps"
	"math"
	"math/bits"
	"slices"

	"ccdsync/engine"
)

// The tags of items and the flags of a state, as in the package comment.
const (
	tagNode = iota + 1
	tagRow
	tagPatch
	tagDrop
	tagArc
	tagEvent
	tagForget
	tagPart
	tagRule

	flagOutlier = 1
	flagSingle  = 2
	flagItem    = 4
	flagPart    = 8
	flagWithin  = 16
	flagPath    = 32
	allFlags    = 2*flagPath - 1
)

// encoder packs items into chunks. After an error it emits nothing more.
type encoder struct {
	limit int
	emit  func(chunk []byte) error // must not keep chunk
	err   error

	buf     []byte
	lastKey string
	state   []byte
	trials  []int32
}

// estimateSize is a rough size for a snapshot, good enough to refuse early.
func estimateSize(model *engine.Model) int64 {
	g := model.Graph()
	return int64(g.Nodes())*int64(16+2*model.Options().Trials) + 3*int64(g.Edges())
}

func (e *encoder) snapshot(model *engine.Model) {
	g := model.Graph()
	// Deleted nodes leave holes in the model's numbering but not in ours.
	number := make([]int32, g.Len())
	live := int32(0)
	for n := 0; n < g.Len() && e.err == nil; n++ {
		if g.Live(n) {
			number[n] = live
			live++
			e.node(tagNode, model, n)
		}
	}
	for n := 0; n < g.Len() && e.err == nil; n++ {
		if g.Live(n) {
			e.row(g, n, number)
			for other, kind := range g.Rules(n) {
				if other > n {
					e.begin(tagRule)
					e.uint(uint64(number[n]))
					e.uint(uint64(number[other]))
					e.uint(uint64(kind))
				}
			}
		}
	}
	parts := model.State().Parts
	e.parts(parts, slices.Sorted(maps.Keys(parts)))
}

// parts stores the states of those of the named parts that still exist.
func (e *encoder) parts(states map[string]engine.PartState, names []string) {
	for _, name := range names {
		if state, exists := states[name]; exists {
			e.begin(tagPart)
			e.buf = appendBytes(e.buf, name)
			e.json(state)
		}
	}
}

func (e *encoder) json(value any) {
	text, err := json.Marshal(value)
	e.buf, e.err = appendBytes(e.buf, text), cmp.Or(e.err, err)
}

func (e *encoder) row(g *engine.Graph, n int, number []int32) {
	var (
		started    bool
		lastTarget int32
		lastWeight float64
	)
	for to, weight := range g.Out(n) {
		if !started {
			e.begin(tagRow)
			e.uint(uint64(number[n]))
			started, lastTarget, lastWeight = true, number[n], 1
		}
		target := int32(to)
		// With no deleted node the numbers stay, and looking one up would miss the cache.
		if g.Nodes() < g.Len() {
			target = number[to]
		}
		gap := int64(target) - int64(lastTarget)
		step := 1 + 2*uint64(gap<<1^gap>>63)
		if weight == lastWeight {
			e.uint(step)
		} else {
			e.uint(step + 1)
			e.uint(packFloat(weight))
		}
		lastTarget, lastWeight = target, weight
		if len(e.buf) >= e.limit {
			e.uint(0)
			started = false
		}
	}
	if started {
		e.uint(0)
	}
}

// change logs what the model now holds wherever delta or change points, rather
// than the delta itself, so that replay need not know the rules of Update. It
// returns the number of items.
func (e *encoder) change(model *engine.Model, delta engine.Delta, change engine.Change) int {
	g := model.Graph()
	for _, key := range delta.Removed {
		e.begin(tagDrop)
		e.key(key)
	}
	patched := make(map[int]bool, len(change.Stored))
	patch := func(n int, ok bool) {
		if ok && !patched[n] {
			patched[n] = true
			e.node(tagPatch, model, n)
		}
	}
	for _, n := range change.Stored {
		patch(n, g.Live(n))
	}
	for _, node := range delta.Nodes {
		patch(g.Find(node.Key))
	}
	pair := func(tag byte, first, second string, value func(a, b int) uint64) {
		a, hasA := g.Find(first)
		b, hasB := g.Find(second)
		patch(a, hasA)
		patch(b, hasB)
		if hasA && hasB && a != b {
			e.begin(tag)
			e.key(first)
			e.key(second)
			e.uint(value(a, b))
		}
	}
	for _, arc := range delta.Arcs {
		pair(tagArc, arc.From, arc.To, func(a, b int) uint64 { return packFloat(g.Weight(a, b)) })
	}
	for _, rule := range delta.Rules {
		pair(tagRule, min(rule.A, rule.B), max(rule.A, rule.B), func(a, b int) uint64 { return uint64(g.Rule(a, b)) })
	}
	if len(change.Parts) > 0 {
		e.parts(model.State().Parts, change.Parts)
	}
	return len(delta.Removed) + len(patched) + len(delta.Arcs) + len(delta.Rules) + len(change.Parts)
}

// events logs the difference between two lists of events.
func (e *encoder) events(old, now []Event) {
	gone := forgotten(old, now)
	if gone > 0 {
		e.begin(tagForget)
		e.uint(uint64(gone))
	}
	for _, event := range now[len(old)-gone:] {
		e.begin(tagEvent)
		e.json(event)
	}
}

func (e *encoder) node(tag byte, model *engine.Model, n int) {
	node, state := model.Graph().Node(n), model.NodeState(n, e.trials[:0])
	e.trials, e.state = state.Trials, appendState(e.state[:0], node, state)
	e.begin(tag)
	e.key(node.Key)
	e.buf = appendBytes(appendBytes(e.buf, node.Known), e.state)
}

func appendState(buf []byte, node engine.Node, state engine.NodeState) []byte {
	flag := func(value byte, set bool) byte {
		if set {
			return value
		}
		return 0
	}
	buf = append(buf, flag(flagOutlier, state.Label.Outlier)|flag(flagSingle, state.Single)|
		flag(flagItem, node.Item)|flag(flagPart, node.Part != "")|flag(flagWithin, state.Within != nil)|
		flag(flagPath, state.Path != nil))
	if node.Part != "" {
		buf = appendBytes(buf, node.Part)
	}
	buf = binary.AppendVarint(buf, state.Label.Community)
	buf = binary.AppendVarint(buf, state.Label.RunnerUp)
	buf = binary.AppendUvarint(buf, packFloat(state.Label.Gamma))
	buf = binary.AppendUvarint(buf, uint64(math.Round(100*state.Label.OwnGamma)))
	if state.Path != nil {
		buf = binary.AppendUvarint(buf, uint64(len(state.Path)-1))
		for _, id := range state.Path[1:] {
			buf = binary.AppendVarint(buf, id)
		}
	}
	for _, community := range state.Trials {
		buf = binary.AppendVarint(buf, int64(community))
	}
	for _, within := range state.Within {
		var scratch [128]byte
		buf = appendBytes(buf, appendState(scratch[:0], engine.Node{}, within))
	}
	return buf
}

// begin starts an item, in a new chunk if this one is full.
func (e *encoder) begin(tag byte) {
	if len(e.buf) >= e.limit {
		e.flush()
	}
	e.buf = append(e.buf, tag)
}

func (e *encoder) flush() {
	if e.err == nil && len(e.buf) > 0 {
		e.err = e.emit(e.buf)
	}
	e.buf, e.lastKey = e.buf[:0], ""
}

func (e *encoder) uint(v uint64) { e.buf = binary.AppendUvarint(e.buf, v) }

func (e *encoder) key(key string) {
	shared := 0
	for shared < min(len(key), len(e.lastKey)) && key[shared] == e.lastKey[shared] {
		shared++
	}
	e.uint(uint64(shared))
	e.buf = appendBytes(e.buf, key[shared:])
	e.lastKey = key
}

func appendBytes[T string | []byte](buf []byte, b T) []byte {
	return append(binary.AppendUvarint(buf, uint64(len(b))), b...)
}

func packFloat(f float64) uint64 { return bits.ReverseBytes64(math.Float64bits(f)) }
