package mirror

import (
	"bytes"
	"crypto/sha256"
	"encoding/gob"
	"maps"
	"slices"
	"strings"

	"ccdsync/engine"
	"ccdsync/internal/label"
	"ccdsync/internal/measure"
)

// Origin says what a checkpoint is of.
type Origin struct {
	// The mirror reflects the feed up to Cursor, was read under Settings, and goes by the model with that Version.
	Cursor, Settings string
	Version          Version
}

// Checkpoint is what a mirror knows that the cache cannot tell a new process.
// It is stored as checkpointHeader, the checkpoint in gob, and the SHA-256 of both.
type Checkpoint struct {
	Origin   Origin
	Database string
	// IDs has the id of each node, in the order of their keys. Most nodes have the same
	// marks as many others, so MarksOf has each node's place in Marks.
	IDs     []int64
	MarksOf []uint32
	Marks   []marks
	Reviews map[int64]Review
	BadKeys badKeys
	Doubts  doubts
	Hubs    hubs
	Theirs  label.Set
	// Facts has those that any node has, by its place in IDs.
	Facts    map[int]*measure.Facts
	Contents contents
}

const checkpointHeader = "ccd-sync checkpoint, format 4\n"

// Checkpoint returns the mirror as bytes, or nil if its last write is not finished.
func (m *Mirror) Checkpoint(origin Origin) []byte {
	if m.unfinished {
		return nil
	}
	c := Checkpoint{
		Origin: origin, Database: m.Database, Reviews: m.reviews.of, BadKeys: m.badKeys,
		Doubts: m.doubts, Hubs: m.hubs, Theirs: m.theirs, Facts: map[int]*measure.Facts{}, Contents: m.contents,
	}
	places := map[marks]uint32{}
	for _, node := range m.inKeyOrder() {
		place, seen := places[m.marks[node]]
		if !seen {
			place = uint32(len(c.Marks))
			places[m.marks[node]] = place
			c.Marks = append(c.Marks, m.marks[node])
		}
		if f := m.facts[node]; f != nil {
			c.Facts[len(c.IDs)] = f
		}
		c.IDs, c.MarksOf = append(c.IDs, m.ids[node]), append(c.MarksOf, place)
	}
	out := bytes.NewBufferString(checkpointHeader)
	if gob.NewEncoder(out).Encode(c) != nil {
		return nil
	}
	sum := sha256.Sum256(out.Bytes())
	return append(out.Bytes(), sum[:]...)
}

func (m *Mirror) inKeyOrder() []int {
	nodes := make([]int, 0, len(m.ids))
	for node := range m.ids {
		if m.graph.Live(node) {
			nodes = append(nodes, node)
		}
	}
	slices.SortFunc(nodes, func(a, b int) int { return strings.Compare(m.graph.Key(a), m.graph.Key(b)) })
	return nodes
}

// ParseCheckpoint returns nil for one that is damaged, or of another format.
func ParseCheckpoint(data []byte) *Checkpoint {
	end := max(len(data)-sha256.Size, 0)
	sum := sha256.Sum256(data[:end])
	body, known := bytes.CutPrefix(data[:end], []byte(checkpointHeader))
	c := new(Checkpoint)
	if !known || !bytes.Equal(sum[:], data[end:]) || gob.NewDecoder(bytes.NewReader(body)).Decode(c) != nil {
		return nil
	}
	if len(c.MarksOf) != len(c.IDs) || len(c.IDs) > 0 && int(slices.Max(c.MarksOf)) >= len(c.Marks) {
		return nil
	}
	return c
}

// Restore returns the checkpoint's mirror. It still needs [Mirror.SetOwnNodes] and [Mirror.SetGraph].
func (c *Checkpoint) Restore(s Settings, identity Identity) *Mirror {
	m := newMirror(s, identity)
	for i := range c.Marks {
		k := &c.Marks[i]
		k.Path = m.lists.sharePath(k.Path)
		if k.Labels != nil {
			k.Labels = m.lists.shareLabels(*k.Labels)
		}
	}
	m.grow(len(c.IDs))
	for node, id := range c.IDs {
		m.place(node, id, c.Marks[c.MarksOf[node]], c.Facts[node])
		m.count(c.Facts[node], 1)
	}
	maps.Copy(m.contents, c.Contents)
	for id, state := range c.Reviews {
		m.reviews.set(id, state)
	}
	maps.Copy(m.badKeys.Missing, c.BadKeys.Missing)
	maps.Copy(m.badKeys.Shared, c.BadKeys.Shared)
	m.doubts, m.hubs, m.theirs = c.Doubts, c.Hubs, c.Theirs
	m.writtenMaxSize = s.MaxSize
	m.compareAll, m.resumed = true, true
	return m
}

// SetGraph gives a restored mirror the graph of its model, as the cache has loaded it. It reports whether they fit.
func (m *Mirror) SetGraph(g *engine.Graph) bool {
	m.graph = g
	return g.Len() == len(m.ids)
}
