package consensus

import (
	"context"
	"maps"
	"slices"
)

// γ is measured against where the bulk of a community is in each sample, which a
// few nodes seldom alter. So a whole community is measured again only with a chance
// that makes it once for each staleShare of its members that changed. Meanwhile
// single nodes are measured against its last profile.
const staleShare = 1.0 / 64

// remeasure sets γ and the runner-up of the stale nodes, and of those that moved.
// The changed nodes are those whose probed trials are not what they were.
func (f *follower) remeasure(ctx context.Context, stale, changed []int32) error {
	changes := map[int64]int{}
	for _, node := range f.distinct(slices.Concat(changed, f.moves)) {
		changes[f.community[node]]++
		if old, revised := f.before[node]; revised && old.Community != f.community[node] {
			changes[old.Community]++
			stale = append(append(stale, node), f.g.Columns(node)...)
		}
	}
	var blocks [][]int32
	for _, id := range slices.Sorted(maps.Keys(changes)) {
		members := f.Members(id)
		switch {
		case len(members) == 0:
		case len(members) == 1:
			f.revise(members[0])
			f.block[members[0]] = nil
		case f.block[members[0]] == nil || f.rng.Float64()*staleShare*float64(len(members)) < float64(changes[id]):
			blocks, stale = append(blocks, slices.Clone(members)), append(stale, members...)
		}
	}
	stale = f.living(slices.AppendSeq(stale, maps.Keys(f.before)))
	for _, node := range stale {
		f.revise(node)
	}
	if err := f.describe(ctx, blocks); err != nil {
		return err
	}
	if err := f.measure(ctx, stale, blocks); err != nil {
		return err
	}
	for _, node := range stale {
		if f.runnerUp[node] == sought {
			f.runnerUp[node] = f.lastRunnerUp(node)
		}
		f.book(node, 1)
	}
	for node := range f.before {
		if f.community[node] == unassigned {
			f.runnerUp[node], f.percent[node] = 0, 0
		}
	}
	return nil
}

// lastRunnerUp returns the runner-up that a node had, if it still goes there, and
// else 0. It stands in for followFellows, which reads the whole community.
func (f *follower) lastRunnerUp(node int32) int64 {
	id, sc := f.before[node].RunnerUp, &f.scratch[0]
	if f.communities[id] == nil {
		return 0
	}
	sc.row = f.probed.row(node, sc.row)
	return f.usualDestination(node, []int32{f.representative(id)}, 0, sc)
}
