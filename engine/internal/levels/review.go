package levels

import (
	"context"
	"slices"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/modularity"
	"ccdsync/engine/internal/parallel"
)

const (
	// A branch is reviewed about this often while as many of its members change as it has.
	reviewsPerTurnover = 4
	// It is split afresh if that gains this much modularity in its subgraph.
	worthResplitting = 0.05
)

// dueForReview draws the branches to review. Chance stands in for a count of the
// changes since the last review, which would have to be stored for every branch.
func (e *edit) dueForReview(c Change) []*branch {
	var met []*branch
	changes := map[*branch]int{}
	for _, node := range c.Relinked {
		for b := e.places[node].leaf; b != nil; b = b.parent {
			if changes[b]++; changes[b] == 1 {
				met = append(met, b)
			}
		}
	}
	return slices.DeleteFunc(met, func(b *branch) bool {
		return b.isLeaf() || c.Rand.IntN(b.size) >= reviewsPerTurnover*changes[b]
	})
}

// review flattens those of some branches whose children no longer fit them, from the top down.
func (e *edit) review(ctx context.Context, branches []*branch) error {
	unfit := make([]bool, len(branches))
	slices.SortStableFunc(branches, func(a, b *branch) int { return a.level() - b.level() })
	err := parallel.Each(ctx, e.Threads, len(branches), func(thread, k int) (err error) {
		unfit[k], err = e.isUnfit(ctx, branches[k], &e.inducers[thread])
		return err
	})
	for k, b := range branches {
		if unfit[k] && b.size > 0 {
			e.flatten(b)
		}
	}
	return err
}

// isUnfit reports whether a branch has shrunk to well within the bound, or has a clearly better split.
func (e *edit) isUnfit(ctx context.Context, b *branch, in *inducer) (bool, error) {
	children := b.present()
	if len(children) < 2 || b.size <= e.MaxSize {
		return len(children) > 1 && 2*b.size <= e.MaxSize, nil
	}
	var members, present []int32
	for k, c := range children {
		members = c.appendMembers(members)
		present = append(present, slices.Repeat([]int32{int32(k)}, len(members)-len(present))...)
	}
	g := in.subgraph(e.source.Network(members[0]), members)
	fresh, err := e.communities(ctx, g, len(members))
	if fresh == nil || g.Total == 0 {
		return false, err
	}
	return score(g, fresh[:len(members)]) > score(g, present)+worthResplitting, nil
}

// score returns the modularity of the members' labels, with each item where most of its weight is.
func score(g *csr.Graph, labels []int32) float64 {
	var ties csr.Tally
	ties.Cover(g.N())
	for labels = slices.Clip(labels); len(labels) < g.N(); ties.Reset() {
		best := int32(0)
		row, weights := g.Row(int32(len(labels)))
		for k, j := range row {
			if int(j) < len(labels) {
				if ties.Add(labels[j], float64(weights[k])); ties.Sum[labels[j]] > ties.Sum[best] {
					best = labels[j]
				}
			}
		}
		labels = append(labels, best)
	}
	q, _ := modularity.Score(modularity.Totals(g, labels, csr.Compact(labels)), g.Total)
	return q
}
