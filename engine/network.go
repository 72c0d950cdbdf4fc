package engine

import (
	"context"
	"hash/fnv"
	"maps"
	"math"
	"slices"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/locality"
	"ccdsync/engine/internal/method"
)

// network is a Graph as the methods see it: undirected, with weights scaled
// into float32, and with its nodes in slots chosen for locality.
type network struct {
	*csr.Graph
	// unit is the weight that became 1.
	unit       float64
	slot, node []int32 // each other's inverse
}

const (
	// Lighter edges, relative to the heaviest, count as this, so that none rounds to nothing.
	lightest = 1e-30
	// From this many nodes, and this many trials, renumbering repays its cost.
	renumberNodes, renumberTrials = 1 << 14, 4
)

// newNetwork derives the network of a graph with no deleted nodes. A unit of 0
// stands for the heaviest edge, which makes results independent of scale.
func newNetwork(g *Graph, directed bool, unit float64) *network {
	n := g.Len()
	start := make([]uint32, n+1)
	to := csr.WithRoom[int32](2 * g.Edges())[:0]
	for node := range int32(n) {
		to = g.appendNeighbours(to, node)
		start[node+1] = uint32(len(to))
	}
	lowest, highest := g.weightRange()
	net := &network{unit: unit, slot: csr.Identity(nil, n), node: csr.Identity(nil, n)}
	if unit == 0 {
		if net.unit = highest; highest == 0 {
			net.unit = 1
		}
	}
	var weights []float32
	var skew []float64
	if lowest != net.unit || highest != net.unit {
		weights = csr.WithRoom[float32](len(to))[:0]
	}
	if directed {
		skew = make([]float64, n)
	}
	if weights != nil || skew != nil {
		g.eachLink(func(node int32, out, in float64) {
			if weights != nil {
				weights = append(weights, net.weight(out, in))
			}
			if skew != nil {
				skew[node] += net.skew(out, in)
			}
		})
	}
	net.Graph = csr.New(start, to, weights)
	net.Skew = skew
	return net
}

// appendNeighbours merges a node's two rows, as Degree does, with no branch that depends on the data.
func (g *Graph) appendNeighbours(list []int32, node int32) []int32 {
	to, from := g.out.Columns(node), g.in.Columns(node)
	a, b := 0, 0
	for a < len(to) && b < len(from) {
		x, y := to[a], from[b]
		list, a, b = append(list, min(x, y)), a+one(x <= y), b+one(y <= x)
	}
	return append(append(list, to[a:]...), from[b:]...)
}

// weightRange returns the weights of the lightest and the heaviest edge, with both directions added up.
func (g *Graph) weightRange() (lowest, highest float64) {
	if g.Edges() == 0 {
		return 0, 0
	}
	arcs, weighted := 0, false
	for node := range int32(g.Len()) {
		arcs, weighted = arcs+g.in.Len(node), weighted || g.out.Weighted(node)
	}
	if !weighted {
		// An edge has one arc or two.
		return float64(1 + one(arcs == 2*g.Edges())), float64(1 + one(arcs > g.Edges()))
	}
	lowest = math.MaxFloat64
	g.eachLink(func(_ int32, out, in float64) {
		w := addWeights(out, in)
		if w < lowest {
			lowest = w
		}
		if w > highest {
			highest = w
		}
	})
	return lowest, highest
}

// eachLink visits both ends of every edge, in order, with its arcs' weights.
func (g *Graph) eachLink(visit func(node int32, out, in float64)) {
	// Nodes are visited in order, so each row of out is met from left to right.
	var next []uint32
	if g.out.Dense() {
		next = make([]uint32, g.Len())
	}
	for node := range int32(g.Len()) {
		for l := range g.links(node) {
			in := 0.0
			if l.in && next != nil {
				_, weights := g.out.Row(l.node)
				in = weights[next[l.node]]
				next[l.node]++
			} else if l.in {
				in = g.weightOfArc(l.node, int(node))
			}
			visit(node, l.out, in)
		}
	}
}

func (n *network) weight(out, in float64) float32 {
	if out == 0 && in == 0 {
		return 0
	}
	return float32(max(addWeights(out, in)/n.unit, lightest))
}

func (n *network) skew(out, in float64) float64 { return float64(float32((out - in) / n.unit)) }

// renumber puts the nodes of each rough community side by side, so that a
// trial finds most neighbours in the processor's cache. It takes no seed: the
// numbering is a property of the graph.
func (n *network) renumber(ctx context.Context, trials, threads int) error {
	if n.N() < renumberNodes || trials < renumberTrials || n.Total == 0 {
		return nil
	}
	labels, err := locality.Groups(ctx, n.Graph, threads)
	if err != nil {
		return err
	}
	return n.arrange(ctx, labels, threads)
}

// arrange puts the nodes with the same label in adjacent slots. Each must still be in the slot of its own number.
func (n *network) arrange(ctx context.Context, labels []int32, threads int) (err error) {
	n.node = csr.Group(labels, csr.Compact(labels)).Nodes
	for slot, node := range n.node {
		n.slot[node] = int32(slot)
	}
	n.Graph, err = locality.Renumber(ctx, n.Graph, n.slot, threads)
	return err
}

// hashes returns nodeHash for each slot.
func (n *network) hashes(g *Graph, seed int64) []uint64 {
	hashes := make([]uint64, g.Len())
	for node, key := range g.keys {
		hashes[n.slot[node]] = nodeHash(key, seed)
	}
	return hashes
}

func nodeHash(key string, seed int64) uint64 {
	h := fnv.New64a()
	_, _ = h.Write([]byte(key))
	return method.Mix(h.Sum64() ^ method.Mix(uint64(seed)))
}

// known numbers the known labels for each slot, with -1 for none. It is nil if
// there are none.
func (n *network) known(g *Graph) []int32 {
	if len(g.known) == 0 {
		return nil
	}
	names := slices.Compact(slices.Sorted(maps.Values(g.known)))
	known := slices.Repeat([]int32{-1}, g.Len())
	for node, name := range g.known {
		at, _ := slices.BinarySearch(names, name)
		known[n.slot[node]] = int32(at)
	}
	return known
}
