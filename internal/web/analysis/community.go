package analysis

import (
	"context"
	"fmt"
	"slices"

	"ccdsync/internal/results"
)

// listed is the length of the short lists in a profile.
const listed, childrenListed = 10, 50

// sampled is how many of the best connected members, and how many of all, are searched for examples of each label.
const sampled = 200

// A CommunityProfile describes one community.
type CommunityProfile struct {
	Community
	Core            []Node `json:"core"`   // the best connected of the certain members
	Fringe          []Node `json:"fringe"` // the least certain, of those in more doubt than the core
	Neighbours      []Tie  `json:"neighbours"`
	NeighboursTotal int    `json:"neighbours_total"`
	// Path has the ids from the top down to its own, and Children the largest of the communities directly inside it.
	Path          []int64     `json:"path"`
	Children      []Community `json:"children"`
	ChildrenTotal int         `json:"children_total"`
	// Shared has the items that most of its members have, of those that two or more do.
	Shared []CommonItem `json:"shared,omitempty"`
	// Members has them all if they are few, best connected first, and Ties the edges of those, and of Shared.
	Members []Node `json:"members,omitempty"`
	Ties    []Edge `json:"-"`
	// Sample has its best connected members and an even spread of the others, best connected first.
	Sample []Node `json:"-"`
}

// parting returns the first community on a path that is not on p's, or p itself if there is none.
func (p *CommunityProfile) parting(path []int64) int64 {
	for level, id := range path[:min(len(path), len(p.Path))] {
		if id != p.Path[level] {
			return id
		}
	}
	return p.ID
}

// Community describes the community with the given id.
func (a *Analyser) Community(ctx context.Context, id int64) (*CommunityProfile, error) {
	c, err := a.Census()
	if err != nil {
		return nil, err
	}
	members := c.members(id)
	if len(members) == 0 {
		return nil, &NotFoundError{fmt.Sprint("community ", id)}
	}
	p := &CommunityProfile{}
	var known bool
	if p.Community, known = c.Find(id); !known { // The nodes under the least size are in none.
		p.Community = Community{ID: id, Size: len(members), leadStanding: -1}
		for _, n := range members {
			c.count(&p.Community, n)
			p.MeanGamma += float64(c.rows[n].gamma) / 100 / float64(len(members))
		}
	}
	children := c.List(nil, &id)
	p.Path = c.Path(id)
	p.Children, p.ChildrenTotal = children[:min(childrenListed, len(children))], len(children)

	// The core leaves room for a fringe, however small the community.
	core := best[Node]{min(listed, (len(members)+1)/2), mostCertain, []Node{}}
	fringe := best[Node]{listed, leastCertain, []Node{}}
	central := best[Node]{limit: sampled, cmp: bestConnected}
	for _, n := range members {
		core.add(c.node(n))
		central.add(c.node(n))
	}
	for _, n := range members {
		if node := c.node(n); doubt(node) > doubt(core.items[len(core.items)-1]) {
			fringe.add(node)
		}
	}
	p.Core, p.Fringe, p.Sample = core.items, fringe.items, central.items
	for i := 0; i < len(members); i += 1 + len(members)/sampled {
		p.Sample = append(p.Sample, c.node(members[i]))
	}
	slices.SortFunc(p.Sample, bestConnected)
	p.Sample = slices.Compact(p.Sample)

	if id != 0 {
		if err := c.makeCase(ctx, p, members); err != nil {
			return nil, err
		}
	}
	ties, err := c.tiesOut(ctx, p, members)
	p.Neighbours, p.NeighboursTotal = ties[:min(listed, len(ties))], len(ties)
	return p, err
}

// tiesOut sums the links that leave a community, from its members and from the items that stand for it.
// Within its top community, a neighbour is the one at which the two paths part.
func (c *Census) tiesOut(ctx context.Context, p *CommunityProfile, members []int32) ([]Tie, error) {
	sums, homes, ownItems := tieSums{}, newHomes(c.view), map[itemInPart]bool{}
	leaves := func(from, to int, weight float64) bool {
		other := homes.top(to, from)
		if p.Level > 0 && other == p.Path[0] {
			other = p.parting(homes.path(to, from))
		}
		if other != p.ID {
			sums.add(other, weight)
		}
		return other != p.ID
	}
	err := c.walk(ctx, members, (*results.View).Neighbours, func(from, to int, weight float64) {
		if leaves(from, to, weight) || !c.rows[to].item {
			return
		}
		if item := (itemInPart{to, c.view.Part(from)}); !ownItems[item] {
			ownItems[item] = true
			for member, weight := range homes.members(item) {
				leaves(to, member, weight)
			}
		}
	})
	return sums.sorted(), err
}
