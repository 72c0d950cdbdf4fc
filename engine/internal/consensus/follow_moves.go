package consensus

import (
	"cmp"
	"context"
	"slices"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/modularity"
)

// The first wave holds whole communities, and gets a thorough search, with more iterations of Leiden.
// After a flood of changes it does not, since the labels would fall ever further behind.
const thoroughIterations, usualIterations = 3, 1

// In a small graph one edit can make another partition the best, with no step towards it that gains.
// There every node is freed, and the search also starts from scratch several times.
const smallNodes, smallEdges, freshStarts = 128, 512, 16

func (f *follower) graphIsSmall() bool { return f.g.N() <= smallNodes && f.g.Edges() <= smallEdges }

// batchEnds is about how many ends of edges the nodes that move together may have. A flood of
// changes frees much of the graph, and the surroundings of all that would be larger than the graph itself.
var batchEnds = 1 << 18

// inBatches divides the free nodes of a wave, but keeps those of one community together. Each batch is in order.
func (f *follower) inBatches(free []int32) [][]int32 {
	slices.SortStableFunc(free, func(a, b int32) int { return cmp.Compare(f.community[a], f.community[b]) })
	var batches [][]int32
	first, ends := 0, 0
	for k, node := range free {
		ends += f.g.Len(node)
		if k+1 == len(free) || ends >= batchEnds && f.community[free[k+1]] != f.community[node] {
			slices.Sort(free[first : k+1])
			batches, first, ends = append(batches, free[first:k+1]), k+1, 0
		}
	}
	return batches
}

// moveFreeNodes lets some nodes find better communities, and returns those to free next.
func (f *follower) moveFreeNodes(ctx context.Context, free []int32, thorough bool) ([]int32, error) {
	s := f.surroundings(free)
	labels, err := f.search(ctx, s, thorough)
	if err != nil {
		return nil, err
	}
	moves := f.movesTo(s, labels)
	for _, m := range moves {
		f.reassign(m.node, m.to)
	}
	var next, cuts []int32
	for _, m := range moves {
		cuts = append(cuts, m.node)
		for _, j := range f.g.Columns(m.node) {
			if _, wasFree := slices.BinarySearch(free, j); !wasFree && f.community[j] != m.to {
				next = append(next, j)
			}
			if f.community[j] == m.from {
				cuts = append(cuts, j)
			}
		}
	}
	return append(next, f.separate(cuts)...), nil
}

// search returns the best partition of the surroundings that it finds.
func (f *follower) search(ctx context.Context, s *surroundings, thorough bool) ([]int32, error) {
	iterations := usualIterations
	if thorough {
		iterations = thoroughIterations
	}
	kept := slices.Clone(s.inertia.Origin)
	if !thorough || !f.graphIsSmall() {
		return kept, modularity.Improve(ctx, s.graph, kept, f.Resolution, s.inertia, iterations, f.rng)
	}
	starts := f.startsFromScratch(s.graph.N())
	fresh, err := modularity.Inertia{}.BestOf(ctx, s.graph, f.Resolution, iterations, f.rng, starts...)
	if err != nil {
		return nil, err
	}
	kept, err = s.inertia.BestOf(ctx, s.graph, f.Resolution, iterations, f.rng, kept, slices.Clone(fresh))
	if err != nil || modularity.FallsShort(s.graph, f.Resolution, kept, fresh) {
		return fresh, err
	}
	return kept, nil
}

// startsFromScratch returns partitions that owe nothing to the present one.
// Those of single nodes tend to end alike, so half are random ones, of more and more groups.
func (f *follower) startsFromScratch(n int) [][]int32 {
	var starts [][]int32
	for k := range freshStarts / 2 {
		random := make([]int32, n)
		for i := range random {
			random[i] = int32(f.rng.IntN(min(2+k, n)))
		}
		starts = append(starts, csr.Identity(nil, n), random)
	}
	return starts
}

// surroundings is a small graph on which moving some free nodes gains what it
// would on the whole graph. The free nodes come first. Then comes one node for the
// rest of each community that they are in or next to. Edges between those are
// left out, which can only make merging them look worse than it is.
type surroundings struct {
	free      []int32
	graph     *csr.Graph
	community []int64 // by node of graph
	// inertia calls each community by the first of its nodes in graph.
	inertia modularity.Inertia
}

// surroundings takes nodes that are in order, without repeats.
func (f *follower) surroundings(free []int32) *surroundings {
	s := &surroundings{free: free}
	var degrees, skews []float64
	firstOf := map[int64]int32{}
	addNode := func(id int64, degree, skew float64) int32 {
		at := int32(len(degrees))
		if _, ok := firstOf[id]; !ok {
			firstOf[id] = at
		}
		degrees, skews, s.community = append(degrees, degree), append(skews, skew), append(s.community, id)
		s.inertia.Origin = append(s.inertia.Origin, firstOf[id])
		return at
	}
	restOf, freed := map[int64]int32{}, map[int64]int{}
	rest := func(id int64) int32 {
		at, ok := restOf[id]
		if !ok {
			at = addNode(id, f.communities[id].Vol, f.communities[id].Skew)
			restOf[id] = at
		}
		return at
	}
	ends := 0
	for _, node := range free {
		ends += f.g.Len(node)
		f.mark[node] = 1 + addNode(f.community[node], f.g.Deg[node], f.g.SkewOf(node))
		freed[f.community[node]]++
	}
	edges := slices.Grow(f.edges[:0], ends)
	var ties csr.Tally
	for k, node := range free {
		if id := f.community[node]; freed[id] < len(f.Members(id)) {
			at := rest(id)
			degrees[at], skews[at] = max(degrees[at]-degrees[k], 0), skews[at]-skews[k]
		}
		neighbours, weights := f.g.Row(node)
		for e, j := range neighbours {
			other := f.mark[j] - 1
			if other < 0 {
				other = rest(f.community[j])
			}
			if other > int32(k) {
				ties.Cover(len(degrees))
				ties.Add(other, float64(weights[e]))
			}
		}
		for _, other := range ties.Keys {
			edges = append(edges, csr.Edge{A: int32(k), B: other, W: float32(ties.Sum[other])})
		}
		ties.Reset()
	}
	s.graph, f.edges = csr.FromRisingEdges(len(degrees), edges), edges
	s.graph.Deg, s.graph.Total = degrees, f.g.Total
	if f.g.Skew != nil {
		s.graph.Skew = skews
	}
	for _, degree := range degrees {
		s.inertia.Pull = append(s.inertia.Pull, modularity.UsualPull(degree))
	}
	for k, node := range free {
		f.mark[node] = 0
		if old, revised := f.before[node]; revised && old.Community != f.community[node] {
			s.inertia.Pull[k] = 0 // it has moved anyway
		}
	}
	return s
}

type move struct {
	node     int32
	from, to int64
}

// movesTo lists the moves that turn the present communities into a partition of the surroundings.
func (f *follower) movesTo(s *surroundings, labels []int32) []move {
	var moves []move
	origins, opened := s.inertia.Heirs(s.graph, labels), map[int32]int64{}
	for k, label := range labels {
		from, to := s.community[k], opened[label]
		if origins[label] >= 0 {
			to = s.community[origins[label]]
		} else if to == 0 {
			to = f.newCommunity()
			opened[label] = to
		}
		switch {
		case from == to:
		case k < len(s.free):
			moves = append(moves, move{s.free[k], from, to})
		default:
			for _, node := range f.Members(from) {
				if _, isFree := slices.BinarySearch(s.free, node); !isFree {
					moves = append(moves, move{node, from, to})
				}
			}
		}
	}
	return moves
}
