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
	buffers := make([]buffer, threads)
	for sweep := range uint32(sweeps) {
		for first := 0; first < g.N(); first += blockNodes {
			block := chosen[:min(blockNodes, g.N()-first)]
			err := inPieces(ctx, threads, len(block), func(thread, lo, hi int) {
				var votes ballot
				met := neighbours(g, labels, first+lo, first+hi, &buffers[thread])
				for k := lo; k < hi; k++ {
					node := int32(first + k)
					block[k] = votes.commonest(met[:min(g.Len(node), mostNeighbours)], labels[node], node, sweep)
					met = met[g.Len(node):]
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

func inPieces(ctx context.Context, threads, n int, do func(thread, lo, hi int)) error {
	return parallel.Each(ctx, threads, (n+pieceNodes-1)/pieceNodes, func(thread, piece int) error {
		do(thread, piece*pieceNodes, min(n, (piece+1)*pieceNodes))
		return nil
	})
}

type buffer struct{ nodes, values []int32 }

// neighbours is [csr.Rows.Fetch] for the nodes from lo up to hi.
func neighbours(g *csr.Graph, values []int32, lo, hi int, b *buffer) []int32 {
	b.nodes = b.nodes[:0]
	for node := lo; node < hi; node++ {
		b.nodes = append(b.nodes, int32(node))
	}
	b.values = g.Fetch(b.values, values, b.nodes)
	return b.values
}

// ballot counts labels by a hash. Two that share a slot add up, which costs only a little locality.
type ballot [slots]uint8

// commonest returns the commonest of the labels that a node has met, or else its own. It leaves the ballot empty.
func (b *ballot) commonest(met []int32, own, node int32, sweep uint32) int32 {
	salt := uint32(node)*0x85ebca6b + sweep
	hash := func(label int32) uint32 { return (uint32(label) ^ salt) * 0x9e3779b1 }
	best, bestScore := own, uint32(0)
	for _, label := range met {
		h := hash(label)
		b[h>>24]++
		// The rest of the hash breaks ties.
		if score := uint32(b[h>>24])<<24 | h&0xffffff; score > bestScore {
			best, bestScore = label, score
		}
	}
	for _, label := range met {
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
	buffers := make([]buffer, threads)
	err := inPieces(ctx, threads, g.N(), func(thread, lo, hi int) {
		var entries []uint64
		names := neighbours(g, name, lo, hi, &buffers[thread])
		for i := lo; i < hi; i++ {
			_, weights := g.Row(int32(i))
			row, first := names[:len(weights)], start[name[i]]
			if names = names[len(row):]; w == nil {
				slices.Sort(row)
				copy(to[first:], row)
				continue
			}
			// An entry has the neighbour above the bits of its weight, so that they are sorted together.
			entries = entries[:0]
			for k, j := range row {
				entries = append(entries, uint64(j)<<32|uint64(math.Float32bits(weights[k])))
			}
			slices.Sort(entries)
			for k, entry := range entries {
				to[int(first)+k], w[int(first)+k] = int32(entry>>32), math.Float32frombits(uint32(entry))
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
