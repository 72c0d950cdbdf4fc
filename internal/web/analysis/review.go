package analysis

import (
	"ccdsync/engine"
	"ccdsync/internal/label"
)

// A Tier is a section of the review list.
type Tier int

// The tiers, in the order in which they deserve attention.
const (
	TierBridges Tier = iota
	TierGroups
	TierLooseBridges // those with FewLinks or fewer
	TierIsolated
	TierNoOutliers
	tiers
)

// FewLinks is the most that a loosely attached node has.
const FewLinks = 3

func (r *row) tier() Tier {
	switch reason := label.Reasons[r.reason]; {
	case !r.outlier:
		return TierNoOutliers
	case reason == engine.ReasonIsolated:
		return TierIsolated
	case reason == engine.ReasonGroup:
		return TierGroups
	case r.degree <= FewLinks:
		return TierLooseBridges
	}
	return TierBridges
}

// findGroups joins the outliers that waver together, and gives each the number of one node of its group.
// Two are joined if they are in one community, most trials put them together, and they are linked:
// directly, or through an item or another outlier.
func (c *Census) findGroups(outliers []int32) map[int32]int32 {
	leader := map[int32]int32{}
	find := func(n int32) int32 {
		for leader[n] != n {
			n, leader[n] = leader[n], leader[leader[n]]
		}
		return n
	}
	var wavering []int32
	for _, n := range outliers {
		if c.rows[n].tier() == TierGroups {
			leader[n], wavering = n, append(wavering, n)
		}
	}
	type meeting struct {
		at        int
		community int64
	}
	firstAt := map[meeting]int32{}
	for _, n := range wavering {
		community := c.rows[n].community
		for neighbour := range c.view.Neighbours(int(n)) {
			r, other := &c.rows[neighbour], int32(neighbour)
			if !r.item && !r.outlier {
				continue
			}
			if r.tier() != TierGroups || r.community != community {
				var met bool
				if other, met = firstAt[meeting{neighbour, community}]; !met {
					firstAt[meeting{neighbour, community}] = n
					continue
				}
			}
			if a, b := find(n), find(other); a != b && c.view.Together(int(n), int(other)) > 0.5 {
				leader[max(a, b)] = min(a, b)
			}
		}
	}
	for _, n := range wavering {
		leader[n] = find(n)
	}
	return leader
}

// groupOf returns a test of whether a node wavers with the one that has a key.
func (c *Census) groupOf(key string) func(n int32) bool {
	groups := c.groups()
	member, exists := c.view.Find(key)
	group, wavers := groups[int32(member)]
	return func(n int32) bool {
		other, ok := groups[n]
		return exists && wavers && ok && other == group
	}
}

// A ReviewRow is a node, or the first of a group that wavers together.
type ReviewRow struct {
	Node
	Tier Tier
	// Others counts the rest of the group in the selection, and With has the first few of them.
	Others int
	With   []Node
	// OtherKeys has the keys of all the rest.
	OtherKeys []string
}

// A Review is a selection as the page lists it.
type Review struct {
	Nodes, Rows [tiers]int // in each tier

	census *Census
	rows   []int32
	others map[int32][]int32 // by the node that heads the row
}

// Review returns the rows of a selection. If fold is set, a group takes one row, in the place of its first node.
func (s *Selection) Review(fold bool) *Review {
	r := &Review{census: s.census, rows: make([]int32, 0, len(s.nodes)), others: map[int32][]int32{}}
	heads := map[int32]int32{}
	for _, n := range s.nodes {
		tier := s.census.rows[n].tier()
		if r.Nodes[tier]++; fold && tier == TierGroups {
			group := s.census.groups()[n]
			if head, listed := heads[group]; listed {
				r.others[head] = append(r.others[head], n)
				continue
			}
			heads[group] = n
		}
		r.rows = append(r.rows, n)
		r.Rows[tier]++
	}
	return r
}

// Len returns the number of rows.
func (r *Review) Len() int { return len(r.rows) }

// Slice returns the rows from one index up to another.
func (r *Review) Slice(from, to int) []ReviewRow {
	var rows []ReviewRow
	for _, n := range r.rows[from:to] {
		others := r.others[n]
		few := Selection{census: r.census, nodes: others[:min(len(others), 2)]}
		row := ReviewRow{r.census.reviewedNode(n), r.census.rows[n].tier(), len(others), few.Slice(0, few.Len()), nil}
		// A group is reviewed once all of it is, and is as new as its latest member.
		for _, other := range others {
			row.OtherKeys = append(row.OtherKeys, r.census.key(other))
			state := r.census.view.Review(int(other))
			if row.Reviewed = row.Reviewed && state.Reviewed; state.OutlierSince.After(row.OutlierSince) {
				row.OutlierSince = state.OutlierSince
			}
		}
		rows = append(rows, row)
	}
	return rows
}
