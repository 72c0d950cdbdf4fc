package rounds

import (
	"context"
	"math/rand/v2"
	"slices"

	"ccdsync/engine/internal/consensus"
	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/ensemble"
	"ccdsync/engine/internal/modularity"
)

// Settings say how trials become labels.
type Settings struct {
	Threshold, Prune float64
	// Resolution is the one at which trials are compared, and nodes settle.
	Resolution float64
	// Trials runs at most count trials on the graph of a later round, which counts from 1.
	Trials func(ctx context.Context, g *csr.Graph, round, count int) (*ensemble.Ensemble, error)
	Rand   *rand.Rand
}

// Kept drops the share s.Prune of some trials: those with the least modularity.
func (s Settings) Kept(g *csr.Graph, e *ensemble.Ensemble, trials []int) []int {
	if len(trials) < 3 {
		return trials
	}
	return consensus.Best(trials, s.scores(g, e, trials), s.Prune)
}

func (s Settings) scores(g *csr.Graph, e *ensemble.Ensemble, trials []int) []float64 {
	scores := make([]float64, len(trials))
	for k, t := range trials {
		scores[k], _ = modularity.ScoreAt(e.Trials[t].Totals, g.Total, s.Resolution)
	}
	return scores
}

const (
	// The first blocks allow this many times fewer trials to dissent than the threshold
	// does. What a round joins is never parted, and the next one judges the close calls better.
	firstStrictness = 4
	// laterTrials is the most that a later round runs. Its graph is small, and its trials mostly agree.
	laterTrials = 16
	// The rounds are done long before this many. Only a hub goes on, taking in a few of its
	// equal neighbours each time, which would cost the square of its degree.
	maxRounds = 12
	// Where the trials agree on next to nothing, as on noise, contracting keeps over
	// one edge in stuckShare. Many dear rounds would follow, so the best of a few trials ends them.
	// That trial cannot part a block, so iterations of Leiden on the nodes follow it.
	stuckShare, stuckTrials, stuckIterations = 2, 2, 4
)

// Communities forms blocks from the kept trials of the cores of g, merges them
// round by round, and lets single nodes settle. Its communities are connected.
func (s Settings) Communities(ctx context.Context, g *csr.Graph, cores *Cores, kept []int) ([]int32, error) {
	if g.Total == 0 {
		return csr.Identity(nil, g.N()), nil
	}
	communityOfCore, k := s.blocks(cores.Graph, cores.Trials, kept, 1-(1-s.Threshold)/firstStrictness)
	level := cores.Graph.Contract(communityOfCore, k)
	iterations := 0
	for round := 1; round <= maxRounds && level.Edges() > 0; round++ {
		stuck := level.Edges() > max(g.Edges()/stuckShare, smallGraph)
		if stuck {
			iterations = stuckIterations
		}
		block, k, err := s.round(ctx, discounted(level), round, stuck)
		if err != nil {
			return nil, err
		}
		if k == level.N() {
			break
		}
		for core, old := range communityOfCore {
			communityOfCore[core] = block[old]
		}
		level = level.Contract(block, k)
	}
	labels := make([]int32, g.N())
	for node, core := range cores.Of {
		labels[node] = communityOfCore[core]
	}
	return labels, modularity.Improve(ctx, g, labels, s.Resolution, modularity.Inertia{}, iterations, s.Rand)
}

// discounted takes from each edge of a contracted graph the pull of its smaller
// end. Blocks then merge only for a gain that a live update would merge them for,
// and small communities are not swallowed for a trifle.
func discounted(g *csr.Graph) *csr.Graph {
	var edges []csr.Edge
	inside := slices.Clone(g.Inside)
	for a := range int32(g.N()) {
		row, weights := g.Row(a)
		for k, b := range row {
			left := float32(max(float64(weights[k])-modularity.UsualPull(min(g.Deg[a], g.Deg[b])), 0))
			if inside[a] += float64(weights[k] - left); left > 0 && b > a {
				edges = append(edges, csr.Edge{A: a, B: b, W: left})
			}
		}
	}
	out := csr.FromRisingEdges(g.N(), edges)
	out.Skew = g.Skew
	out.SetInside(inside)
	return out
}

// round returns the block of each node of a contracted graph, and counts the blocks.
func (s Settings) round(ctx context.Context, g *csr.Graph, round int, stuck bool) ([]int32, int, error) {
	count := laterTrials
	if stuck {
		count = stuckTrials
	}
	e, err := s.Trials(ctx, g, round, count)
	if err != nil {
		return nil, 0, err
	}
	kept := s.Kept(g, e, e.All())
	if stuck {
		scores := s.scores(g, e, kept)
		kept = kept[slices.Index(scores, slices.Max(scores)):][:1]
	}
	block, k := s.blocks(g, e, kept, s.Threshold)
	return block, k, nil
}

func (s Settings) blocks(g *csr.Graph, e *ensemble.Ensemble, kept []int, threshold float64) ([]int32, int) {
	tieBreaks := make([]uint64, g.N())
	for i := range tieBreaks {
		tieBreaks[i] = s.Rand.Uint64()
	}
	return consensus.Blocks(g, e, tieBreaks, kept, threshold)
}
