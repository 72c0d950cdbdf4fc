// Package lpa is the label propagation of Raghavan, Albert and Kumara (Phys.
// Rev. E 76, 036106): each node takes the label that weighs most among its
// neighbours, until every node has such a label.
package lpa

import (
	"context"
	"math/rand/v2"
	"slices"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/method"
)

// Rule is the weight gained inside communities. It must not regroup:
// by that measure, any two communities that touch should merge.
var Rule = method.Rule{Gain: func(_ method.Env, _, _ method.Totals, tie float64) float64 { return tie }, Bounded: true}

const (
	unlabelled = -1
	// Labels whose weights differ by less than this share are tied: edge
	// weights have only seven digits.
	tolerance = 1e-6
	// After this many sweeps a tied node keeps its label. Every move then adds
	// weight to the inside of communities, so the sweeps must end.
	restlessSweeps = 100
)

// Run visits nodes in random order and breaks ties at random. After the first
// sweep it revisits only nodes that are tied or whose neighbour changed, since
// no other can move. A trial costs O(m).
//
// A node with a known label keeps it, and spreads it through the community
// that it would otherwise be in. Communities with no such node stay their own.
func Run(ctx context.Context, g *csr.Graph, p method.Params, rng *rand.Rand) (method.Result, error) {
	s := spreader{g: g, rng: rng, labels: csr.Identity(nil, g.N()), fixed: make([]bool, g.N())}
	s.ties.Cover(g.N())
	err := s.settle(ctx)
	if err == nil && slices.ContainsFunc(p.Known, func(label int32) bool { return label >= 0 }) {
		err = s.seed(ctx, p.Known)
	}
	if err != nil {
		return method.Result{}, err
	}
	return method.Result{Labels: s.labels}, nil
}

type spreader struct {
	g      *csr.Graph
	rng    *rand.Rand
	labels []int32
	fixed  []bool
	ties   csr.Tally
	tied   []int32
}

// seed shares out each community among the known labels in it. Were seeds
// simply set at the start, each would be one vote among many and, in most
// trials, end up alone in a community of another label.
func (s *spreader) seed(ctx context.Context, known []int32) error {
	found := slices.Clone(s.labels)
	seeded := make([]bool, s.g.SplitDisconnected(found))
	for i, label := range known {
		seeded[found[i]] = seeded[found[i]] || label >= 0
	}
	// Each label is named after its first node, which keeps them all distinct.
	names := map[int32]int32{}
	name := func(label, node int32) int32 {
		if _, ok := names[label]; !ok {
			names[label] = node
		}
		return names[label]
	}
	for i, label := range known {
		s.labels[i], s.fixed[i] = unlabelled, label >= 0 || !seeded[found[i]]
		if label >= 0 {
			s.labels[i] = name(label, int32(i))
		}
	}
	if err := s.settle(ctx); err != nil {
		return err
	}
	for i, label := range known {
		if s.fixed[i] = label >= 0; !seeded[found[i]] {
			s.labels[i] = name(^found[i], int32(i))
		}
	}
	return s.settle(ctx)
}

// settle moves labels until every node that may move has a heaviest one.
//
// Tied nodes draw again in every sweep for as long as any node is outvoted.
// Their drift is what lets small communities merge: without it, sparse graphs
// stay in many more pieces.
func (s *spreader) settle(ctx context.Context) error {
	queue, next := csr.Identity(nil, s.g.N()), []int32(nil)
	idle, restless := make([]bool, len(queue)), true
	for sweep := 1; len(queue) > 0; sweep++ {
		s.rng.Shuffle(len(queue), func(a, b int) { queue[a], queue[b] = queue[b], queue[a] })
		outvoted := false
		for at, i := range queue {
			if at&0xfff == 0 && ctx.Err() != nil {
				return ctx.Err()
			}
			if s.fixed[i] {
				continue // and, never idle, is never queued again
			}
			best, label := s.heaviest(i), s.labels[i]
			content := len(best) == 0 || slices.Contains(best, label)
			outvoted = outvoted || !content
			drawing := restless && len(best) > 1
			if idle[i] = !drawing; drawing {
				next = append(next, i)
			}
			if drawing || !content {
				label = best[s.rng.IntN(len(best))]
			}
			if label == s.labels[i] {
				continue
			}
			s.labels[i] = label
			for _, j := range s.g.Columns(i) {
				if idle[j] && s.labels[j] != label {
					idle[j], next = false, append(next, j)
				}
			}
		}
		queue, next = next, queue[:0]
		restless = restless && outvoted && sweep < restlessSweeps
	}
	return nil
}

// heaviest returns the labels that weigh most around a node.
func (s *spreader) heaviest(i int32) []int32 {
	row, weights := s.g.Row(i)
	for k, j := range row {
		if label := s.labels[j]; label != unlabelled {
			s.ties.Add(label, float64(weights[k]))
		}
	}
	most := 0.0
	for _, label := range s.ties.Keys {
		if s.ties.Sum[label] > most {
			most = s.ties.Sum[label]
		}
	}
	s.tied = s.tied[:0]
	for _, label := range s.ties.Keys {
		if s.ties.Sum[label] >= most*(1-tolerance) {
			s.tied = append(s.tied, label)
		}
	}
	s.ties.Reset()
	return s.tied
}
