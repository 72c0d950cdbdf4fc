package proposal

import (
	"context"
	"slices"

	"ccdsync/connector"
	"ccdsync/connector/load"
)

// tie is all the relationships between two different labels, seen from one of them.
type tie struct {
	member, item string
	types        []string
	// outward means that most of the relationships lead from the member to the item.
	outward bool
	// items counts the members by how many items they have, and members the items by how many members.
	items, members spread
	// rare means that few members have such an item, and few items such a member, as with people and crimes.
	rare bool
}

// spread counts nodes by their number of neighbours, which is at least one.
type spread map[int]int

func (s spread) nodes() int {
	nodes := 0
	for _, count := range s {
		nodes += count
	}
	return nodes
}

func (s spread) mean() float64 {
	ends := 0
	for degree, count := range s {
		ends += degree * count
	}
	return float64(ends) / float64(max(s.nodes(), 1))
}

// upTo returns the share of the nodes that have at most so many neighbours.
func (s spread) upTo(most int) float64 {
	within := 0
	for degree, count := range s {
		if degree <= most {
			within += count
		}
	}
	return float64(within) / float64(max(s.nodes(), 1))
}

// pairs reports whether the nodes each join just two others, as a call or a payment does.
func (s spread) pairs() bool { return s.upTo(2) == 1 && s.upTo(1) < 0.1 }

// identifies reports whether the item is like a card or a phone: a member has few, and few members have the same one.
func (t tie) identifies() bool {
	return !t.rare && t.items.mean() <= 3 && t.members.upTo(2) >= 0.75 && (t.outward || !t.members.pairs())
}

// several is the mean from which nodes count as having more than one neighbour.
const several = 1.3

// manyToMany reports whether the item is like a film or a product.
func (t tie) manyToMany() bool { return t.items.mean() >= several && t.members.mean() >= several }

// owns reports whether each item belongs to one member, as an order does to a customer.
func (t tie) owns() bool { return t.outward && t.members.upTo(1) >= 0.99 }

// mostPairs is how many pairs of labels are looked at, the most linked first.
const mostPairs = 40

// readTies returns each tie from both its sides.
func readTies(ctx context.Context, db *connector.DB, schema load.Schema) ([]tie, error) {
	var ties []tie
	for _, l := range schema.Links {
		at := slices.IndexFunc(ties, func(t tie) bool {
			return t.member == l.From && t.item == l.To || t.member == l.To && t.item == l.From
		})
		switch {
		case l.From == l.To || l.From == "" || l.To == "":
		case at >= 0:
			ties[at].types = sortedSet(append(ties[at].types, l.Type))
		case len(ties) < mostPairs:
			ties = append(ties, tie{member: l.From, item: l.To, types: []string{l.Type}, outward: true})
		}
	}
	var both []tie
	for _, t := range ties {
		var err error
		if t.items, err = load.Degrees(ctx, db, t.member, t.types, t.item); err != nil {
			return nil, err
		}
		if t.members, err = load.Degrees(ctx, db, t.item, t.types, t.member); err != nil {
			return nil, err
		}
		t.rare = 3*t.items.nodes() < schema.Labels[t.member].Nodes && 3*t.members.nodes() < schema.Labels[t.item].Nodes
		both = append(both, t, t.reversed())
	}
	return both, nil
}

func (t tie) reversed() tie {
	return tie{t.item, t.member, t.types, !t.outward, t.members, t.items, t.rare}
}

func sortedSet(names []string) []string { return slices.Compact(slices.Sorted(slices.Values(names))) }
