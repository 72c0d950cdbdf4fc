package analysis

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"ccdsync/internal/results"
)

// caseSize is the most members of a community that is shown whole.
const caseSize = 30

// A CommonItem is one that several members of a community have.
type CommonItem struct {
	Node
	// Members counts those.
	Members int `json:"members"`
}

// An Edge joins two members of a community, or a member to an item.
type Edge struct {
	A      Node    `json:"a"`
	B      Node    `json:"b"`
	Weight float64 `json:"weight"`
}

// Nodes lists those that the profile shows, for the caller to name.
func (p *CommunityProfile) Nodes() (nodes []*Node) {
	for _, list := range [][]Node{p.Core, p.Fringe, p.Members} {
		for i := range list {
			nodes = append(nodes, &list[i])
		}
	}
	for i := range p.Shared {
		nodes = append(nodes, &p.Shared[i].Node)
	}
	return nodes
}

// eachEdge visits each edge among some members once, and each from one of them to an item.
func (c *Census) eachEdge(
	ctx context.Context, id int64, members []int32, visit func(from, to int, weight float64),
) error {
	isMember := c.membership(id)
	return c.walk(ctx, members, (*results.View).Neighbours, func(from, to int, weight float64) {
		if c.rows[to].item || from < to && isMember(int32(to)) {
			visit(from, to, weight)
		}
	})
}

// makeCase gives a profile what its members share, and if they are few, the members themselves with their ties.
func (c *Census) makeCase(ctx context.Context, p *CommunityProfile, members []int32) error {
	small, holders := len(members) <= caseSize, map[int]int{}
	if !small && c.Summary.Items == 0 {
		return nil
	}
	err := c.eachEdge(ctx, p.ID, members, func(from, to int, weight float64) {
		if c.rows[to].item {
			holders[to]++
		}
		if small {
			p.Ties = append(p.Ties, Edge{c.node(int32(from)), nodeIn(c.view, to), weight})
		}
	})
	commonest := best[CommonItem]{limit: mostItems, cmp: func(a, b CommonItem) int {
		return cmp.Or(b.Members-a.Members, cmp.Compare(a.Key, b.Key))
	}}
	for item, count := range holders {
		if count > 1 {
			commonest.add(CommonItem{nodeIn(c.view, item), count})
		}
	}
	p.Shared = commonest.items
	p.Ties = slices.DeleteFunc(p.Ties, func(e Edge) bool {
		return e.B.Item && !slices.ContainsFunc(p.Shared, func(item CommonItem) bool { return item.Key == e.B.Key })
	})
	if small {
		for _, n := range members {
			p.Members = append(p.Members, c.node(n))
		}
		slices.SortFunc(p.Members, bestConnected)
	}
	return err
}

// Edges lists those among a community's members, and those from its members to items. It returns how many there are,
// and a function that gives those from one index up to another.
func (a *Analyser) Edges(ctx context.Context, id int64) (int, func(from, to int) []Edge, error) {
	c, err := a.Census()
	if err != nil {
		return 0, nil, err
	}
	members := c.members(id)
	if len(members) == 0 {
		return 0, nil, &NotFoundError{fmt.Sprint("community ", id)}
	}
	type packed struct {
		from, to int32
		weight   float64
	}
	var all []packed
	err = c.eachEdge(ctx, id, members, func(from, to int, weight float64) {
		all = append(all, packed{int32(from), int32(to), weight})
	})
	return len(all), func(from, to int) (edges []Edge) {
		for _, e := range all[from:to] {
			edges = append(edges, Edge{c.node(e.from), nodeIn(c.view, int(e.to)), e.weight})
		}
		return edges
	}, err
}
