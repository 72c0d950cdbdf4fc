// Package recursive is the consensus clustering of Lancichinetti and Fortunato
// (Sci. Rep. 2, 336): link nodes by how often the trials put them together,
// run the trials again on that graph, and repeat until they all agree.
package recursive

import (
	"context"
	"math"
	"slices"

	"ccdsync/engine/internal/csr"
)

// MaxNodes bounds the graph. The consensus graph has an edge for every pair
// within a community, so at this size it may take 200 MB.
const MaxNodes = 5000

// maxRounds is for methods that never agree with themselves; the rest need
// two or three.
const maxRounds = 10

// Blocks returns the partition on which the trials come to agree, numbered
// from 0. If they do not, it returns the commonest of the last round. Labels
// lie in [0, n), and there is at least one trial.
//
// Pairs that share a community in less than threshold of the trials are not
// linked. rerun runs every trial on a graph that has at least one edge; round
// counts from 1.
func Blocks(ctx context.Context, trials [][]int32, threshold float64,
	rerun func(ctx context.Context, g *csr.Graph, round int) ([][]int32, error),
) ([]int32, error) {
	trials = canonical(trials, csr.Compact)
	for round := 1; ; round++ {
		partition, votes := commonest(trials)
		if votes == len(trials) || round > maxRounds {
			return partition, nil
		}
		g, err := consensusGraph(ctx, trials, threshold)
		if err != nil {
			return nil, err
		}
		if trials, err = rerun(ctx, g, round); err != nil {
			return nil, err
		}
		trials = canonical(trials, g.SplitDisconnected)
	}
}

// canonical returns copies numbered so that equal partitions are equal slices.
func canonical(trials [][]int32, renumber func([]int32) int) [][]int32 {
	copies := make([][]int32, len(trials))
	for t, labels := range trials {
		copies[t] = slices.Clone(labels)
		renumber(copies[t])
	}
	return copies
}

func commonest(trials [][]int32) (partition []int32, votes int) {
	sorted := slices.SortedFunc(slices.Values(trials), slices.Compare)
	run := 0
	for t, labels := range sorted {
		if t > 0 && !slices.Equal(labels, sorted[t-1]) {
			run = 0
		}
		if run++; run > votes {
			partition, votes = labels, run
		}
	}
	return partition, votes
}

// consensusGraph weighs each pair by the share of trials that join it. A node
// that the threshold would cut off keeps its heaviest links, as in the paper.
func consensusGraph(ctx context.Context, trials [][]int32, threshold float64) (*csr.Graph, error) {
	n := len(trials[0])
	members := make([]csr.Groups, len(trials))
	for t, labels := range trials {
		members[t] = csr.Group(labels, n)
	}
	votes := make([]int32, n)
	count := func(i int) {
		clear(votes)
		for t, labels := range trials {
			for _, j := range members[t].Of(labels[i]) {
				votes[j]++
			}
		}
		votes[i] = 0
	}

	// need is the votes that a node asks of a link; either end may admit it.
	need := make([]int32, n)
	enough := int32(math.Ceil(float64(threshold*float64(len(trials))) - 1e-9))
	for i := range need {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		count(i)
		need[i] = max(min(enough, slices.Max(votes)), 1)
	}
	start := make([]uint32, n+1)
	to, w := []int32{}, []float32{}
	for i := range need {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		count(i)
		for j, v := range votes {
			if v >= min(need[i], need[j]) {
				to, w = append(to, int32(j)), append(w, float32(v)/float32(len(trials)))
			}
		}
		start[i+1] = uint32(len(to))
	}
	return csr.New(start, to, w), nil
}
