package warm

import (
	"context"
	"slices"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/method"
	"ccdsync/engine/internal/parallel"
)

// A node that gains more at home than all its other edges weigh stays there under a bounded rule, since no other
// community can beat that. That is so of most nodes, and spares a look at the others.

// unsureEnds is linkedEnds without those that are sure to stay in every trial. A neighbour's move brings them back.
func unsureEnds(ctx context.Context, updaters []*Updater, edits []csr.Edit) ([]int32, error) {
	ends := linkedEnds(updaters[0].g, edits)
	if !updaters[0].rule.Bounded {
		return ends, nil
	}
	const sure = -1
	err := parallel.Over(ctx, len(updaters), csr.Identity(nil, len(ends)), func(thread int, k int32) {
		if updaters[thread].sureToStayInAll(ends[k]) {
			ends[k] = sure
		}
	})
	return slices.DeleteFunc(ends, func(node int32) bool { return node == sure }), err
}

// sureToStayInAll counts only the node's twins as at home, and so reads its neighbours just once.
func (u *Updater) sureToStayInAll(node int32) bool {
	own, home, all := u.e.RowOf(node), 0.0, 0.0
	neighbours, weights := u.g.Row(node)
	for k, j := range neighbours {
		if all += float64(weights[k]); u.e.RowOf(j) == own {
			home += float64(weights[k])
		}
	}
	for trial, from := range u.e.Row(node) {
		if u.trial = &u.e.Trials[trial]; !u.outweighs(node, from, home, all) {
			return false
		}
	}
	return true
}

// sureToStay is for the trial at hand.
func (u *Updater) sureToStay(node int32) bool {
	from, home, all := u.label(node), 0.0, 0.0
	neighbours, weights := u.g.Row(node)
	for k, label := range u.labelsOf(neighbours) {
		if all += float64(weights[k]); label == from {
			home += float64(weights[k])
		}
	}
	return u.outweighs(node, from, home, all)
}

// outweighs takes the weight of a node's edges into its community, and that of all.
func (u *Updater) outweighs(node, from int32, home, all float64) bool {
	_, _, stay := u.leave(method.Totals{Vol: all, Cut: all, Skew: u.g.SkewOf(node), Size: 1}, from, home)
	return stay >= all-home
}
