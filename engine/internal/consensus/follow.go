package consensus

import (
	"cmp"
	"context"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/identity"
	"ccdsync/engine/internal/warm"
)

// follower makes merged blocks follow one change, at a cost that depends on the
// change and not on the size of the communities that it touches.
//
// The touched nodes, and now and then all the members of a touched community, are
// set free to move, while the rest of each community counts as one node. The
// neighbours of those that moved are freed next, wave after wave. Then the
// communities that changed get their ids, and γ is measured where it can differ.
type follower struct {
	*Consensus
	rng *rand.Rand
	// before has the old label of each node that is being revised. Those are not booked.
	before map[int32]Label
	// oldSizes has the old size of each community that lost or gained a node.
	oldSizes map[int64]int
	// moves lists the nodes that changed community, with repeats.
	moves []int32
	// New communities have provisional ids, below unassigned, until they are named.
	provisional int64
	// edges lends its memory to the next surroundings.
	edges []csr.Edge
}

// maxWaves bounds a cascade of moves. Few go beyond the third wave.
const maxWaves = 12

// regroupBudget is for one update. It is about half of what the default trials spend on the same change.
var regroupBudget = warm.Budget{Allowance: 1 << 16, SureShare: 1.0 / 256, Eager: 1 << 18, LaterShare: 1.0 / 16}

// follow moves the nodes of merged blocks. It reads neither the trials nor the probe.
func (c *Consensus) follow(ctx context.Context, ch Change) (*follower, error) {
	f := &follower{
		Consensus: c, rng: ch.Rand, before: map[int32]Label{}, oldSizes: map[int64]int{}, provisional: unassigned,
	}
	for _, node := range ch.Removed {
		f.reassign(node, unassigned)
	}
	for _, node := range ch.Added {
		f.reassign(node, f.newCommunity())
	}
	free := slices.Concat(ch.Added, f.membersToRegroup(ch.Edits))
	// A community can only have come apart at these nodes.
	var cuts []int32
	for _, e := range ch.Edits {
		free = append(free, e.A, e.B)
		a, b := c.community[e.A], c.community[e.B]
		if c.g.At(e.A, e.B) == 0 && (a == b || a == unassigned || b == unassigned) {
			cuts = append(cuts, e.A, e.B)
		}
	}
	free = append(free, f.separate(cuts)...)
	for wave := range maxWaves {
		if free = f.living(free); len(free) == 0 {
			break
		}
		var next []int32
		batches := f.inBatches(free)
		for _, batch := range batches {
			more, err := f.moveFreeNodes(ctx, batch, wave == 0 && len(batches) == 1)
			if err != nil {
				return nil, err
			}
			next = append(next, more...)
		}
		free = next
	}
	return f, nil
}

// finish names the communities and measures γ. The stale nodes were probed
// again, and the changed ones moved in a trial or in the probe.
func (f *follower) finish(ctx context.Context, stale, changed []int32) (Outcome, error) {
	out := Outcome{Before: f.before, Events: f.name()}
	if err := f.remeasure(ctx, stale, changed); err != nil {
		return Outcome{}, err
	}
	f.replaceDeadRunnersUp(f.oldSizes, f.before)
	maps.DeleteFunc(f.before, func(node int32, old Label) bool { return f.Label(node) == old })
	return out, nil
}

// living returns some nodes in order, without repeats or deleted ones.
func (f *follower) living(nodes []int32) []int32 {
	return slices.DeleteFunc(f.distinct(nodes), func(node int32) bool { return f.community[node] == unassigned })
}

func (f *follower) newCommunity() int64 {
	f.provisional--
	return f.provisional
}

// revise notes a node's label before its first change.
func (f *follower) revise(node int32) {
	if _, noted := f.before[node]; !noted {
		f.before[node] = f.Label(node)
		f.book(node, -1)
	}
}

// reassign puts a node in another community.
func (f *follower) reassign(node int32, to int64) {
	f.revise(node)
	for _, id := range [2]int64{f.community[node], to} {
		if _, noted := f.oldSizes[id]; !noted && id > outlierGroup {
			f.oldSizes[id] = len(f.Members(id))
		}
	}
	f.block[node], f.moves = nil, append(f.moves, node)
	if members := f.Members(to); len(members) > 0 {
		f.block[node] = f.block[members[0]]
	}
	f.move(node, to)
}

// membersToRegroup returns all the members of the touched communities that the
// budget admits, and after an upheaval their neighbours too. In a small graph it returns every node.
func (f *follower) membersToRegroup(edits []csr.Edit) []int32 {
	if len(edits) > 0 && f.graphIsSmall() {
		return csr.Identity(nil, f.g.N())
	}
	shares := map[int64]float64{}
	for _, e := range edits {
		for _, id := range [2]int64{f.community[e.A], f.community[e.B]} {
			if id > outlierGroup {
				shares[id] += max(math.Abs(e.Change), math.Abs(e.Skew)) / math.Abs(f.communities[id].Vol)
			}
		}
	}
	mostChangedFirst := func(x, y int64) int { return cmp.Or(cmp.Compare(shares[y], shares[x]), cmp.Compare(x, y)) }
	budget := regroupBudget
	var nodes []int32
	for _, id := range slices.SortedFunc(maps.Keys(shares), mostChangedFirst) {
		if !budget.Admit(f.g, f.communities[id].Size, shares[id], f.rng) {
			continue
		}
		for _, member := range f.Members(id) {
			if nodes = append(nodes, member); shares[id] >= warm.Upheaval {
				nodes = append(nodes, f.g.Columns(member)...)
			}
		}
	}
	return nodes
}

// name gives each community that lost or gained a node its id, by overlap with the old ones.
func (f *follower) name() []identity.Event {
	arrivals := map[int64][]int32{}
	for id := range f.oldSizes {
		if f.communities[id] != nil {
			arrivals[id] = nil
		}
	}
	for _, node := range f.living(f.moves) {
		if id := f.community[node]; id != f.before[node].Community {
			arrivals[id] = append(arrivals[id], node)
		}
	}
	largestFirst := func(x, y int64) int { return cmp.Or(len(f.Members(y))-len(f.Members(x)), cmp.Compare(y, x)) }
	var groups []identity.Group
	for _, id := range slices.SortedFunc(maps.Keys(arrivals), largestFirst) {
		stayed := len(f.Members(id)) - len(arrivals[id])
		groups = append(groups, identity.Group{Nodes: arrivals[id], Stayed: stayed, StayedIn: id})
	}
	past := identity.Past{
		Of: func(node int32) int64 { return f.before[node].Community }, Sizes: f.oldSizes, Next: f.NextID,
	}
	var events []identity.Event
	f.NextID, events = identity.Assign(groups, past)

	// Two communities may swap ids, so all the members are listed before any moves.
	groups = slices.DeleteFunc(groups, func(g identity.Group) bool { return g.ID == g.StayedIn })
	for k, g := range groups {
		groups[k].Nodes = slices.Clone(f.Members(g.StayedIn))
	}
	for _, g := range groups {
		for _, node := range g.Nodes {
			f.reassign(node, g.ID)
		}
	}
	return events
}
