package engine

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"ccdsync/engine/internal/csr"
)

// ErrBadWeight is wrapped by the error for a negative, infinite or NaN weight.
var ErrBadWeight = errors.New("a weight must be a finite number, 0 or more")

func checkWeight(w float64) error {
	if !(w >= 0 && w <= math.MaxFloat64) {
		return fmt.Errorf("weight %v: %w", w, ErrBadWeight)
	}
	return nil
}

// Builder collects nodes and arcs, in any order, for a [Graph]. It is not safe
// for concurrent use.
type Builder struct {
	keys   []string
	index  map[string]int32
	known  map[int32]string
	roles  roles
	rules  ruleBook
	chunks []arcChunk
	arcs   int
}

// arcChunk is a run of arcs. Filling chunks, unlike growing one slice, never copies.
type arcChunk struct {
	ends    [][2]int32
	weights []float64 // nil while all are 1
}

const (
	maxChunk = 1 << 16
	// Offsets are 32 bits wide, each edge has two ends, and edited rows need room.
	maxArcs = 1 << 30
)

// NewBuilder returns an empty Builder.
func NewBuilder() *Builder {
	return &Builder{known: map[int32]string{}}
}

// Grow makes room for so many nodes in an empty Builder, which makes adding them quicker.
func (b *Builder) Grow(nodes int) {
	if len(b.keys) == 0 && nodes > 0 {
		b.keys = make([]string, 0, nodes)
	}
}

// Node adds the node with this key, unless it is there, and returns its number
// for Link and SetKnown. Numbers count from 0 in order of first appearance; the
// finished Graph numbers its nodes differently.
func (b *Builder) Node(key string) int {
	node, ok := b.index[key]
	if !ok {
		if b.index == nil {
			b.index = make(map[string]int32, cap(b.keys))
		}
		node = int32(len(b.keys))
		b.index[key] = node
		b.keys = append(b.keys, key)
	}
	return int(node)
}

// Add is Node for a node that has more to it than a key.
func (b *Builder) Add(n Node) int {
	node := b.Node(n.Key)
	b.describe(node, n)
	return node
}

// AddNew is a quicker Add for a key that is known to be new. Node and Add cannot find it.
func (b *Builder) AddNew(n Node) int {
	b.keys = append(b.keys, n.Key)
	b.describe(len(b.keys)-1, n)
	return len(b.keys) - 1
}

func (b *Builder) describe(node int, n Node) {
	b.SetKnown(node, n.Known)
	b.roles.set(int32(node), n)
}

// SetKnown gives a node a label that is known beforehand, for the methods that
// take seeds. The empty label is none.
func (b *Builder) SetKnown(node int, label string) {
	if label == "" {
		delete(b.known, int32(node))
		return
	}
	b.known[int32(node)] = label
}

// AddEdge adds an arc and both its nodes. See Link.
func (b *Builder) AddEdge(from, to string, weight float64) error {
	if err := checkWeight(weight); err != nil {
		return err
	}
	return b.Link(b.Node(from), b.Node(to), weight)
}

// Link adds an arc between two numbers that Node returned. Parallel arcs add
// up; a self-loop, or weight 0, adds nothing.
func (b *Builder) Link(from, to int, weight float64) error {
	if err := checkWeight(weight); err != nil {
		return err
	}
	if min(from, to) < 0 || max(from, to) >= len(b.keys) {
		return fmt.Errorf("cannot link nodes %d and %d: use numbers that Builder.Node returned", from, to)
	}
	if from == to || weight == 0 {
		return nil
	}
	if b.arcs == maxArcs {
		return fmt.Errorf("a graph holds at most %d arcs: narrow the scope", maxArcs)
	}
	if last := len(b.chunks) - 1; last < 0 || len(b.chunks[last].ends) == cap(b.chunks[last].ends) {
		b.chunks = append(b.chunks, arcChunk{ends: make([][2]int32, 0, min(b.arcs+64, maxChunk))})
	}
	c := &b.chunks[len(b.chunks)-1]
	if weight != 1 && c.weights == nil {
		c.weights = append(make([]float64, 0, cap(c.ends)), slices.Repeat([]float64{1}, len(c.ends))...)
	}
	if c.weights != nil {
		c.weights = append(c.weights, weight)
	}
	c.ends = append(c.ends, [2]int32{int32(from), int32(to)})
	b.arcs++
	return nil
}

// Build returns the graph, with its nodes numbered in the order of their keys,
// and leaves the Builder empty.
func (b *Builder) Build() *Graph {
	keys, known, roles, rules, chunks := b.keys, b.known, b.roles, b.rules, b.chunks
	*b = *NewBuilder()
	return assemble(keys, known, roles, rules, chunks)
}

func assemble(keys []string, known map[int32]string, roles roles, rules ruleBook, chunks []arcChunk) *Graph {
	n := len(keys)
	order := keyOrder(keys)
	g := &Graph{keys: csr.WithRoom[string](n), sorted: n, known: make(map[int32]string, len(known))}
	name := make([]int32, n)
	for node, old := range order {
		g.keys[node], name[old] = keys[old], int32(node)
	}
	for old, label := range known {
		if old >= 0 && int(old) < n {
			g.known[name[old]] = label
		}
	}
	g.roles, g.rules = roles.reordered(order), rules.renamed(func(old int32) int32 { return name[old] })
	start, to, weights := packRows(scatter(chunks, name))
	g.out, g.in = csr.NewArcs(start, to, weights), transpose(start, to)
	for node := range n {
		g.edges += g.Degree(node)
	}
	g.edges /= 2
	return g
}

// scatter sorts arcs into the rows of their sources, releasing the chunks.
func scatter(chunks []arcChunk, name []int32) (start []uint32, to []int32, weights []float64) {
	start = make([]uint32, len(name)+1)
	weighted := false
	for _, c := range chunks {
		weighted = weighted || c.weights != nil
		for _, ends := range c.ends {
			start[name[ends[0]]+1]++
		}
	}
	for i := range name {
		start[i+1] += start[i]
	}
	to = csr.WithRoom[int32](int(start[len(name)]))
	if weighted {
		weights = csr.WithRoom[float64](len(to))
	}
	next := slices.Clone(start)
	for i, c := range chunks {
		for k, ends := range c.ends {
			at := &next[name[ends[0]]]
			to[*at] = name[ends[1]]
			if c.weights != nil {
				weights[*at] = c.weights[k]
			} else if weighted {
				weights[*at] = 1
			}
			*at++
		}
		chunks[i] = arcChunk{}
	}
	return start, to, weights
}

// packRows sorts each row and adds up parallel arcs, in place.
func packRows(start []uint32, to []int32, weights []float64) ([]uint32, []int32, []float64) {
	type arc struct {
		to     int32
		weight float64
	}
	var row []arc
	at := uint32(0)
	for i := range len(start) - 1 {
		from, end := start[i], start[i+1]
		start[i] = at
		if weights == nil || csr.AllOnes(weights[from:end]) {
			slices.Sort(to[from:end])
			if !hasRepeats(to[from:end]) {
				if copy(to[at:], to[from:end]); weights != nil {
					copy(weights[at:], weights[from:end])
				}
				at += end - from
				continue
			}
		}
		if weights == nil {
			weights = csr.WithRoom[float64](len(to))
			for k := range weights {
				weights[k] = 1
			}
		}
		row = row[:0]
		for k := from; k < end; k++ {
			row = append(row, arc{to[k], weights[k]})
		}
		// Adding in order of weight makes the sum independent of the input order.
		slices.SortFunc(row, func(x, y arc) int {
			if x.to != y.to {
				return int(x.to - y.to)
			}
			return cmp.Compare(x.weight, y.weight)
		})
		for k, a := range row {
			if k > 0 && a.to == row[k-1].to {
				weights[at-1] = addWeights(weights[at-1], a.weight)
				continue
			}
			to[at], weights[at] = a.to, a.weight
			at++
		}
	}
	start[len(start)-1] = at
	if weights != nil {
		weights = weights[:at]
	}
	return start, to[:at], weights
}

func hasRepeats(sorted []int32) bool {
	for k := 1; k < len(sorted); k++ {
		if sorted[k] == sorted[k-1] {
			return true
		}
	}
	return false
}

func addWeights(a, b float64) float64 { return min(a+b, math.MaxFloat64) }

// transpose lists the sources of each node's incoming arcs, without weights.
func transpose(outStart []uint32, to []int32) csr.Rows[float64] {
	n := len(outStart) - 1
	start := make([]uint32, n+1)
	for _, j := range to {
		start[j+1]++
	}
	for i := range n {
		start[i+1] += start[i]
	}
	from := csr.WithRoom[int32](len(to))
	next := slices.Clone(start)
	for i := range n {
		for _, j := range to[outStart[i]:outStart[i+1]] {
			from[next[j]] = int32(i)
			next[j]++
		}
	}
	in := csr.NewRows[float64](start, from, nil)
	in.Freeze()
	return in
}
