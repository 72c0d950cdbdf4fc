// Package dcsbm fits the degree-corrected stochastic block model: it maximises
//
//	Σ L_rs · ln(L_rs / (k_r·k_s))
//
// over the partitions into q blocks, where L_rs counts the edges between two
// blocks and k_r is a block's degree. Nodes share a block when they link to the
// same blocks, so it finds two-sided structure as readily as communities.
// A sweep costs O(m·q).
package dcsbm

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/method"
	"ccdsync/engine/internal/modularity"
	"ccdsync/engine/internal/portable"
)

const (
	// MaxGroups is the most that Fit may be asked for: its tables are q × q.
	MaxGroups = 256
	// maxEstimate bounds the search for q.
	maxEstimate = 64
	// restarts is the number of random partitions that are climbed from.
	restarts = 4
	// patience is how many rounds of growth may fail to shorten the description.
	patience = 2
)

const (
	noEvidenceWarning = "the graph is too small or too random to show how many blocks it has, " +
		"so leiden's count was used: set groups if you know better"
	cappedWarning = "the graph may have more blocks than are estimated at most: set groups, or use leiden"
)

// Fit returns the best partition that it reaches from three kinds of start: one
// block, split again and again; Leiden's communities; and random partitions.
// Unless the number of groups is given, the best is the one with the shortest
// description; if that is a single block, it fits as many as Leiden finds.
func Fit(ctx context.Context, g *csr.Graph, p method.Params, rng *rand.Rand) (method.Result, error) {
	counts := newCounted(g)
	limit := min(cmp.Or(p.Groups, maxEstimate), len(counts.linked))
	if limit == 1 {
		return method.Result{Labels: make([]int32, g.N())}, nil
	}
	s := search{blocks: newBlocks(counts, limit+1), rng: rng, limit: int32(limit), fixed: p.Groups > 0}
	s.assign(s.labels, 1)
	oneBlock := s.description()
	if err := s.run(ctx); err != nil {
		return method.Result{}, err
	}
	var warning string
	switch {
	case s.fixed:
	case s.best.description >= oneBlock:
		if err := s.assignCommunities(ctx); err != nil {
			return method.Result{}, err
		}
		p.Groups = max(int(s.q), 2)
		result, err := Fit(ctx, g, p, rng)
		result.Warning = noEvidenceWarning
		return result, err
	case s.best.q == maxEstimate:
		warning = cappedWarning
	}
	return method.Result{Labels: s.best.labels, Warning: warning}, nil
}

// search tries partitions and remembers the best.
type search struct {
	*blocks
	rng   *rand.Rand
	limit int32 // the most blocks
	fixed bool  // limit is also the least
	best  candidate
}

type candidate struct {
	labels      []int32
	q           int32
	description float64
}

func (s *search) run(ctx context.Context) error {
	if err := s.growFromHere(ctx); err != nil {
		return err
	}
	if err := s.assignCommunities(ctx); err != nil {
		return err
	}
	if err := s.growFromHere(ctx); err != nil {
		return err
	}
	for range restarts {
		for _, i := range s.g.linked {
			s.labels[i] = s.rng.Int32N(s.best.q)
		}
		s.assign(s.labels, s.best.q)
		if err := s.climb(ctx, s.rng); err != nil {
			return err
		}
		s.keepIfBetter(&s.best)
	}
	return nil
}

// growFromHere adds blocks while that is asked for or pays, and climbs from the
// best partition on the way.
func (s *search) growFromHere(ctx context.Context) error {
	var best candidate
	for misses := 0; ; {
		if !s.fixed && s.q > 1 {
			if misses++; s.keepIfBetter(&best) {
				misses = 0
			}
		}
		if s.q == s.limit || misses == patience {
			break
		}
		grew, err := s.grow(ctx, s.limit, s.rng)
		if err != nil {
			return err
		}
		if !grew {
			break
		}
	}
	switch {
	case best.labels != nil:
		s.assign(best.labels, best.q)
	case s.fixed:
		s.q = s.limit
	default:
		s.q = 2
	}
	err := s.climb(ctx, s.rng)
	s.keepIfBetter(&s.best)
	return err
}

// assignCommunities starts from Leiden's communities, largest first. Those
// beyond the limit, or too small to repay a block, join the last.
func (s *search) assignCommunities(ctx context.Context) error {
	found, err := modularity.Leiden(ctx, s.g.Graph, method.Params{Resolution: 1}, s.rng)
	if err != nil {
		return err
	}
	k := csr.Compact(found.Labels)
	totals := modularity.Totals(s.g.Graph, found.Labels, k)
	bySize := csr.Identity(nil, k)
	slices.SortStableFunc(bySize, func(x, y int32) int { return cmp.Compare(totals[y].Vol, totals[x].Vol) })
	rank, q := make([]int32, k), int32(0)
	for _, c := range bySize {
		if q < s.limit && totals[c].Vol > s.g.Total/(4*MaxGroups) {
			q++
		}
		rank[c] = max(q-1, 0)
	}
	for i, c := range found.Labels {
		s.labels[i] = rank[c]
	}
	s.assign(s.labels, max(q, 1))
	return nil
}

func (s *search) keepIfBetter(c *candidate) bool {
	description := s.description()
	if c.labels != nil && description >= c.description-s.tolerance() {
		return false
	}
	*c = candidate{append(c.labels[:0], s.labels...), s.q, description}
	return true
}

// description returns the length, in nats and up to a constant, of the block
// matrix, the labels, and the graph given both (Peixoto, Phys. Rev. Lett. 110,
// 148701). The likelihood alone always rises with q.
func (b *blocks) description() float64 {
	edges, cells := float64(b.g.total/2), float64(b.q*(b.q+1)/2)
	matrix := xLogX(edges+cells) - xLogX(edges) - xLogX(cells)
	labels := float64(float64(len(b.g.linked)) * portable.Log(float64(b.q)))
	return matrix + labels - float64(b.likelihood()/2)
}
