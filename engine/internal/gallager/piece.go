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

// divide returns the connected parts of the two sides. It spoils p.
func (p *piece) divide(side []bool) []*piece {
	parts, partOf := p.components(side)
	name := make([]int32, p.size())
	for i, c := range partOf {
		name[i] = int32(parts[c].size())
		parts[c].nodes = append(parts[c].nodes, p.nodes[i])
	}
	for i, c := range partOf {
		part := parts[c]
		to, back := part.to[:cap(part.to)], part.back[:cap(part.back)]
		at, from, mine := part.start[name[i]], p.start[i], side[i]
		for k, j := range p.neighbours(i) {
			e := from + uint32(k)
			to[at], back[at] = name[j], p.back[e]
			if p.weight != nil {
				part.weight[:at+1][at] = p.weight[e]
			}
			p.back[e] = at // from here on, where each arc went
			at += one(side[j] == mine)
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

// components returns an empty piece of the right size for each connected part
// of the two sides, and each node's part.
func (p *piece) components(side []bool) (parts []*piece, partOf []int32) {
	const seen = 2
	mark := make([]uint8, p.size()) // the side, and seen
	for i, s := range side {
		mark[i] = uint8(one(s))
	}
	partOf = make([]int32, p.size())
	queue := make([]int32, p.size()+1)
	for first, mine := range mark {
		if mine&seen != 0 {
			continue
		}
		mark[first] |= seen
		queue[0] = int32(first)
		var size, arcs uint32 = 1, 0
		for head := uint32(0); head < size; head++ {
			partOf[queue[head]] = int32(len(parts))
			for _, j := range p.neighbours(int(queue[head])) {
				m := mark[j]
				fresh := one(m == mine)
				queue[size], mark[j] = j, m|uint8(fresh*seen)
				size += fresh
				arcs += one(m&^seen == mine)
			}
		}
		part := &piece{nodes: make([]int32, 0, size), start: make([]uint32, 1, size+1)}
		part.allocateArcs(arcs, p.weight != nil)
		parts = append(parts, part)
	}
	return parts, partOf
}

// gain is the guard: it returns m times the rise in the modularity of the whole
// graph g if p is split into the two sides.
func (p *piece) gain(g *csr.Graph, side []bool) float64 {
	var volume [2]float64
	cut := 0.0
	for i, node := range p.nodes {
		volume[one(side[i])] += g.Deg[node]
		switch {
		case side[i]:
		case p.weight == nil:
			arcs := uint32(0)
			for _, j := range p.neighbours(i) {
				arcs += one(side[j])
			}
			cut += float64(arcs)
		default:
			for e := p.start[i]; e < p.start[i+1]; e++ {
				cut += float64(p.weight[e] * float32(one(side[p.to[e]])))
			}
		}
	}
	// A split that gains nothing must not pass by rounding.
	return volume[0]*volume[1]/g.Total - float64(cut*(1+1e-6))
}
