package gallager

import (
	"math/rand/v2"
	"slices"

	"ccdsync/engine/internal/csr"
)

// piece is a connected subgraph that waits to be split. It has arrays of its
// own, so that small pieces are decoded within the processor's cache.
type piece struct {
	nodes  []int32   // each node's number in the whole graph
	start  []uint32  // node i has the arcs from start[i] to start[i+1]
	to     []int32   // by arc
	back   []uint32  // by arc: the arc in the other direction
	weight []float32 // by arc; nil when all are 1
}

func (p *piece) size() int { return len(p.nodes) }

func (p *piece) degree(i int) int { return int(p.start[i+1] - p.start[i]) }

func (p *piece) neighbours(i int) []int32 { return p.to[p.start[i]:p.start[i+1]] }

func (p *piece) weightOf(e uint32) float64 {
	if p.weight == nil {
		return 1
	}
	return float64(p.weight[e])
}

// wholeGraph copies g with its nodes in random order, which every later piece
// inherits as its order of visits.
func wholeGraph(g *csr.Graph, rng *rand.Rand) *piece {
	n := g.N()
	p := &piece{nodes: csr.Identity(nil, n), start: make([]uint32, n+1)}
	rng.Shuffle(n, func(i, j int) { p.nodes[i], p.nodes[j] = p.nodes[j], p.nodes[i] })
	name := make([]int32, n)
	for i, node := range p.nodes {
		name[node] = int32(i)
		p.start[i+1] = p.start[i] + uint32(g.Len(node))
	}
	p.allocateArcs(p.start[n], g.W != nil)
	free := slices.Clone(p.start)
	for i, node := range p.nodes {
		row, weights := g.Row(node)
		for k, other := range row {
			if j := name[other]; int(j) > i {
				out, in := free[i], free[j]
				free[i]++
				free[j]++
				p.to[out], p.to[in] = j, int32(i)
				p.back[out], p.back[in] = in, out
				if p.weight != nil {
					p.weight[out], p.weight[in] = weights[k], weights[k]
				}
			}
		}
	}
	return p
}

// allocateArcs leaves room for one arc more, which divide writes and drops.
func (p *piece) allocateArcs(arcs uint32, weighted bool) {
	p.to, p.back = make([]int32, arcs, arcs+1), make([]uint32, arcs, arcs+1)
	if weighted {
		p.weight = make([]float32, arcs, arcs+1)
	}
}

// one compiles to a flag test. Whether an arc is cut cannot be predicted, and a
// branch on it would cost more than the work that it saves.
func one(b bool) uint32 {
	if b {
		return 1
	}
	return 0
}

// A division puts each node of a piece in a part.
type division struct {
	partOf      []int32
	nodes, arcs []uint32 // by part: how many lie inside it
}

// divide makes a piece of each part. It spoils p.
func (p *piece) divide(d division) []*piece {
	parts, partOf := make([]*piece, len(d.nodes)), d.partOf
	for c, size := range d.nodes {
		parts[c] = &piece{nodes: make([]int32, 0, size), start: make([]uint32, 1, size+1)}
		parts[c].allocateArcs(d.arcs[c], p.weight != nil)
	}
	name := make([]int32, p.size())
	for i, c := range partOf {
		name[i] = int32(parts[c].size())
		parts[c].nodes = append(parts[c].nodes, p.nodes[i])
	}
	for i, c := range partOf {
		part := parts[c]
		to, back := part.to[:cap(part.to)], part.back[:cap(part.back)]
		at, from := part.start[name[i]], p.start[i]
		for k, j := range p.neighbours(i) {
			e := from + uint32(k)
			to[at], back[at] = name[j], p.back[e]
			if p.weight != nil {
				part.weight[:at+1][at] = p.weight[e]
			}
			p.back[e] = at // from here on, where each arc went
			at += one(partOf[j] == c)
		}
		part.start = append(part.start, at)
	}
	for _, part := range parts {
		for e, old := range part.back {
			part.back[e] = p.back[old]
		}
	}
	return parts
}

// components divides p into the connected parts of its two sides.
func (p *piece) components(side []bool) division {
	const seen = 2
	mark := make([]uint8, p.size()) // the side, and seen
	for i, s := range side {
		mark[i] = uint8(one(s))
	}
	d := division{partOf: make([]int32, p.size())}
	queue := make([]int32, p.size()+1)
	for first, mine := range mark {
		if mine&seen != 0 {
			continue
		}
		mark[first] |= seen
		queue[0] = int32(first)
		var size, arcs uint32 = 1, 0
		for head := uint32(0); head < size; head++ {
			d.partOf[queue[head]] = int32(len(d.nodes))
			for _, j := range p.neighbours(int(queue[head])) {
				m := mark[j]
				fresh := one(m == mine)
				queue[size], mark[j] = j, m|uint8(fresh*seen)
				size += fresh
				arcs += one(m&^seen == mine)
			}
		}
		d.nodes, d.arcs = append(d.nodes, size), append(d.arcs, arcs)
	}
	return d
}
