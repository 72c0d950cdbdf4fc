// Package locality numbers the nodes of a graph so that neighbours lie
// close together in memory. It uses every thread, and its results do not depend on their number.
package locality

import (
	"context"
	"math"
	"slices"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/parallel"
)

const (
	sweeps = 6
	// The nodes of a block choose at once, and so do not see each other's choices. A thread takes a piece of it.
	blockNodes, pieceNodes = 1 << 14, 1 << 10
	// A node looks at no more than mostNeighbours, whose labels then fill a small part of the slots.
	mostNeighbours, slots = 64, 256
)

// Groups returns a rough group for each node, after a few sweeps of label propagation.
func Groups(ctx context.Context, g *csr.Graph, threads int) ([]int32, error) {
	labels, chosen := csr.Identity(nil, g.N()), make([]int32, blockNodes)
	for sweep := range uint32(sweeps) {
		for first := 0; first < g.N(); first += blockNodes {
			block := chosen[:min(blockNodes, g.N()-first)]
			err := inPieces(ctx, threads, len(block), func(lo, hi int) {
				var votes ballot
				for k := lo; k < hi; k++ {
					block[k] = votes.commonest(g, labels, int32(first+k), sweep)
				}
			})
			if err != nil {
				return nil, err
			}
			copy(labels[first:], block)
		}
	}
	return labels, nil
}

func inPieces(ctx context.Context, threads, n int, do func(lo, hi int)) error {
	return parallel.Each(ctx, threads, (n+pieceNodes-1)/pieceNodes, func(_, piece int) error {
		do(piece*pieceNodes, min(n, (piece+1)*pieceNodes))
		return nil
	})
}

// ballot counts labels by a hash. Two that share a slot add up, which costs only a little locality.
type ballot [slots]uint8

// commonest returns the commonest label among a node's neighbours, and leaves the ballot empty.
func (b *ballot) commonest(g *csr.Graph, labels []int32, node int32, sweep uint32) int32 {
	row := g.Columns(node)
	var met [mostNeighbours]int32
	row = row[:min(len(row), mostNeighbours)]
	for k, j := range row {
		met[k] = labels[j]
	}
	salt := uint32(node)*0x85ebca6b + sweep
	hash := func(label int32) uint32 { return (uint32(label) ^ salt) * 0x9e3779b1 }
	best, bestScore := labels[node], uint32(0)
	for _, label := range met[:len(row)] {
		h := hash(label)
		b[h>>24]++
		// The rest of the hash breaks ties.
		if score := uint32(b[h>>24])<<24 | h&0xffffff; score > bestScore {
			best, bestScore = label, score
		}
	}
	for _, label := range met[:len(row)] {
		b[hash(label)>>24] = 0
	}
	return best
}

// Renumber returns a copy of g in which node i is called name[i].
func Renumber(ctx context.Context, g *csr.Graph, name []int32, threads int) (*csr.Graph, error) {
	start := make([]uint32, g.N()+1)
	for i, v := range name {
		start[v+1] = uint32(g.Len(int32(i)))
	}
	for i := range name {
		start[i+1] += start[i]
	}
	to := csr.WithRoom[int32](int(start[g.N()]))
	var w []float32
	if g.W != nil {
		w = csr.WithRoom[float32](len(to))
	}
	err := inPieces(ctx, threads, g.N(), func(lo, hi int) {
		// An entry has the neighbour above the bits of its weight, so that they are sorted together.
		var entries []uint64
		for i := lo; i < hi; i++ {
			row, weights := g.Row(int32(i))
			entries = entries[:0]
			for k, j := range row {
				entries = append(entries, uint64(name[j])<<32|uint64(math.Float32bits(weights[k])))
			}
			slices.Sort(entries)
			for k, entry := range entries {
				at := int(start[name[i]]) + k
				if to[at] = int32(entry >> 32); w != nil {
					w[at] = math.Float32frombits(uint32(entry))
				}
			}
		}
	})
	out := csr.New(start, to, w)
	if g.Skew != nil {
		out.Skew = make([]float64, g.N())
		for i, v := range name {
			out.Skew[v] = g.Skew[i]
		}
	}
	return out, err
}
