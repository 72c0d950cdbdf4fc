package analysis

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"ccdsync/internal/results"
)

// mapped is as many communities as a drawing can tell apart.
const mapped = 40

// Ties holds the weight between each two of the largest communities.
type Ties struct {
	Census      *Census
	Communities []Community
	Weight      [mapped][mapped]float64
}

// Ties sums the links between the largest communities.
func (a *Analyser) Ties(ctx context.Context) (*Ties, error) {
	c, err := a.Census()
	if err != nil {
		return nil, err
	}
	return c.ties.get(func() (*Ties, error) {
		t := &Ties{Census: c, Communities: c.Communities[:min(mapped, len(c.Communities))]}
		var members []int32
		place := make([]int8, len(c.rows)) // from 1; small enough to stay in the CPU's cache
		for _, n := range slices.Concat(c.live, c.items) {
			if i, ok := c.place[c.rows[n].community]; ok && i < mapped {
				place[n] = int8(i + 1)
				members = append(members, n)
			}
		}
		return t, c.walk(ctx, members, (*results.View).Out, func(from, to int, weight float64) {
			if i, j := place[from]-1, place[to]-1; j >= 0 {
				t.Weight[i][j] = addWeight(t.Weight[i][j], weight)
				t.Weight[j][i] = addWeight(t.Weight[j][i], weight)
			}
		})
	})
}

// A Tie sums the links from a node or a community to one community.
type Tie struct {
	Community int64   `json:"community"`
	Links     int     `json:"links"`
	Weight    float64 `json:"weight"`
	Share     float64 `json:"share"` // of the weight of all the ties
}

type tieSums map[int64]Tie

func (s tieSums) add(community int64, weight float64) {
	t := s[community]
	s[community] = Tie{Community: community, Links: t.Links + 1, Weight: addWeight(t.Weight, weight)}
}

// addWeight stays finite, as JSON has no infinity.
func addWeight(a, b float64) float64 { return min(a+b, math.MaxFloat64) }

// sorted returns the ties, heaviest first.
func (s tieSums) sorted() []Tie {
	ties := make([]Tie, 0, len(s))
	for _, t := range s {
		ties = append(ties, t)
	}
	slices.SortFunc(ties, func(a, b Tie) int {
		return cmp.Or(cmp.Compare(b.Weight, a.Weight), cmp.Compare(a.Community, b.Community))
	})
	total := 0.0
	for _, t := range ties {
		total += t.Weight / ties[0].Weight
	}
	for i := range ties {
		ties[i].Share = ties[i].Weight / ties[0].Weight / total
	}
	return ties
}

// listed is the length of the short lists in a profile.
const listed, childrenListed = 10, 50

// A CommunityProfile describes one community.
type CommunityProfile struct {
	Community
	Core            []Node `json:"core"`   // the most certain members
	Fringe          []Node `json:"fringe"` // the least certain, of those in more doubt than the core
	Neighbours      []Tie  `json:"neighbours"`
	NeighboursTotal int    `json:"neighbours_total"`
	// Path has the ids from the top down to its own, and Children the largest of the communities directly inside it.
	Path          []int64     `json:"path"`
	Children      []Community `json:"children"`
	ChildrenTotal int         `json:"children_total"`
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
	var members []int32
	isMember := c.membership(id)
	for _, n := range c.live {
		if isMember(n) {
			members = append(members, n)
		}
	}
	if len(members) == 0 {
		return nil, &NotFoundError{fmt.Sprint("community ", id)}
	}
	p := &CommunityProfile{Community: Community{ID: id, Size: len(members)}}
	if k, ok := c.Find(id); ok {
		p.Community = k
	}
	children := c.List(nil, &id)
	p.Path = c.view.Path(int(members[0]))[:1+p.Level]
	p.Children, p.ChildrenTotal = children[:min(childrenListed, len(children))], len(children)

	// The core leaves room for a fringe, however small the community.
	core := best[Node]{min(listed, (len(members)+1)/2), mostCertain, []Node{}}
	fringe := best[Node]{listed, leastCertain, []Node{}}
	for _, n := range members {
		core.add(c.rows[n].node())
	}
	for _, n := range members {
		if node := c.rows[n].node(); node.Gamma > core.items[len(core.items)-1].Gamma {
			fringe.add(node)
		}
	}
	p.Core, p.Fringe = core.items, fringe.items

	for _, n := range c.items {
		if c.rows[n].community == id && id != 0 {
			members = append(members, n) // Its links are the community's.
		}
	}
	sums, sharedItems := tieSums{}, map[int]int64{}
	err = c.walk(ctx, members, (*results.View).Neighbours, func(from, to int, weight float64) {
		other := communityBeside(c.view, from, to, sharedItems)
		if p.Level > 0 && other == p.Path[0] {
			// Within its top community, a neighbour is the one at which the two paths part.
			other = p.parting(c.view.Path(to))
		}
		if other != id {
			sums.add(other, weight)
		}
	})
	p.Neighbours, p.NeighboursTotal = sums.sorted()[:min(listed, len(sums))], len(sums)
	return p, err
}
