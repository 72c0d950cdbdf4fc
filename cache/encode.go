package cache

import (
	"encoding/binary"
	"encoding/json"
	"math"
	"math/bits"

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

	flagOutlier = 1
	flagSingle  = 2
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
		}
	}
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
		gap := int64(number[to]) - int64(lastTarget)
		step := 1 + 2*uint64(gap<<1^gap>>63)
		if weight == lastWeight {
			e.uint(step)
		} else {
			e.uint(step + 1)
			e.uint(packFloat(weight))
		}
		lastTarget, lastWeight = number[to], weight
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
	for _, arc := range delta.Arcs {
		from, hasFrom := g.Find(arc.From)
		to, hasTo := g.Find(arc.To)
		patch(from, hasFrom)
		patch(to, hasTo)
		if hasFrom && hasTo && from != to {
			e.begin(tagArc)
			e.key(arc.From)
			e.key(arc.To)
			e.uint(packFloat(g.Weight(from, to)))
		}
	}
	return len(delta.Removed) + len(patched) + len(delta.Arcs)
}

// events logs the difference between two lists of events.
func (e *encoder) events(old, now []Event) {
	gone := forgotten(old, now)
	if gone > 0 {
		e.begin(tagForget)
		e.uint(uint64(gone))
	}
	for _, event := range now[len(old)-gone:] {
		text, err := json.Marshal(event)
		if err != nil {
			e.err = err
			return
		}
		e.begin(tagEvent)
		e.buf = appendBytes(e.buf, text)
	}
}

func (e *encoder) node(tag byte, model *engine.Model, n int) {
	state := model.NodeState(n, e.trials[:0])
	e.trials = state.Trials
	var flags byte
	if state.Label.Outlier {
		flags |= flagOutlier
	}
	if state.Single {
		flags |= flagSingle
	}
	e.state = append(e.state[:0], flags)
	e.state = binary.AppendVarint(e.state, state.Label.Community)
	e.state = binary.AppendVarint(e.state, state.Label.RunnerUp)
	e.state = binary.AppendUvarint(e.state, packFloat(state.Label.Gamma))
	e.state = binary.AppendUvarint(e.state, uint64(math.Round(100*state.Label.OwnGamma)))
	for _, community := range state.Trials {
		e.state = binary.AppendVarint(e.state, int64(community))
	}

	e.begin(tag)
	e.key(model.Graph().Key(n))
	e.buf = appendBytes(e.buf, model.Graph().Known(n))
	e.buf = appendBytes(e.buf, e.state)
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
