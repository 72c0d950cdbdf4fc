package csr

import (
	"cmp"
	"slices"
)

// Graph is the undirected graph that methods cluster. Each edge stands in the
// rows of both its ends, rows are sorted, weights are positive and there are
// no self-loops. The engine scales weights so that the largest is about 1.
// Nodes with no edge do occur.
type Graph struct {
	Rows[float32]
	// Deg is each node's weighted degree.
	Deg []float64
	// Total is the sum of Deg: the papers' 2m.
	Total float64
	// Skew is each node's outgoing less its incoming weight. It is nil unless
	// direction counts.
	Skew []float64
	// Inside is the part of Deg that comes from edges within the node. It is nil
	// unless the graph is contracted.
	Inside []float64
}

// SkewOf returns a node's skew, which is 0 unless direction counts.
func (g *Graph) SkewOf(i int32) float64 {
	if g.Skew == nil {
		return 0
	}
	return g.Skew[i]
}

// Isolated reports whether a node has no edge, not even within itself.
func (g *Graph) Isolated(i int32) bool { return g.Len(i) == 0 && (g.Inside == nil || g.Inside[i] == 0) }

// New takes over packed symmetric rows, as NewRows does.
func New(start []uint32, to []int32, w []float32) *Graph {
	g := &Graph{Rows: NewRows(start, to, w)}
	g.Deg = make([]float64, g.N())
	for i := range g.Deg {
		g.Deg[i] = g.RowSum(int32(i))
		g.Total += g.Deg[i]
	}
	return g
}

// RowSum adds up the weights of a node's edges.
func (g *Graph) RowSum(i int32) float64 {
	if g.W == nil {
		return float64(g.Len(i))
	}
	_, weights := g.Row(i)
	sum := 0.0
	for _, w := range weights {
		sum += float64(w)
	}
	return sum
}

// Edges counts the edges, in time linear in the nodes.
func (g *Graph) Edges() int {
	ends := 0
	for _, s := range g.Spans {
		ends += int(s.End - s.Start)
	}
	return ends / 2
}

// Edge joins two nodes.
type Edge struct {
	A, B int32
	W    float32
}

// FromEdges builds a graph of n nodes. Parallel edges add up; self-loops and
// edges of weight 0 are dropped.
func FromEdges(n int, edges []Edge) *Graph {
	ends := make([]Edge, 0, 2*len(edges))
	for _, e := range edges {
		if e.A != e.B && e.W > 0 {
			ends = append(ends, e, Edge{e.B, e.A, e.W})
		}
	}
	slices.SortFunc(ends, func(x, y Edge) int {
		return cmp.Or(cmp.Compare(x.A, y.A), cmp.Compare(x.B, y.B), cmp.Compare(x.W, y.W))
	})
	start := make([]uint32, n+1)
	to, w := make([]int32, 0, len(ends)), make([]float32, 0, len(ends))
	for k, e := range ends {
		if k > 0 && e.A == ends[k-1].A && e.B == ends[k-1].B {
			w[len(w)-1] += e.W
			continue
		}
		start[e.A+1]++
		to, w = append(to, e.B), append(w, e.W)
	}
	for i := range n {
		start[i+1] += start[i]
	}
	if !slices.ContainsFunc(w, func(x float32) bool { return x != 1 }) {
		w = nil
	}
	return New(start, to, w)
}

// FromRisingEdges is FromEdges without the sorting, for edges that are distinct,
// in order of A, and have A below B.
func FromRisingEdges(n int, edges []Edge) *Graph {
	start := make([]uint32, n+1)
	for _, e := range edges {
		start[e.A+1]++
		start[e.B+1]++
	}
	for i := range n {
		start[i+1] += start[i]
	}
	// Writing each node into its neighbours' rows, in order, leaves the rows sorted.
	to, w, next := make([]int32, start[n]), make([]float32, start[n]), slices.Clone(start)
	for _, e := range edges {
		to[next[e.B]], w[next[e.B]] = e.A, e.W
		next[e.B]++
	}
	for b := range n {
		for at, lower := start[b], next[b]; at < lower; at++ {
			a := to[at]
			to[next[a]], w[next[a]] = int32(b), w[at]
			next[a]++
		}
	}
	return New(start, to, w)
}
