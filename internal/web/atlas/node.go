package atlas

import (
	"cmp"
	"fmt"
	"slices"
)

// Bounds on what is told of a hub.
const (
	mostNeighbours = 48
	mostSectors    = 8
	mostTies       = 50
)

// A Neighbour is a node at the other end of a link.
type Neighbour struct {
	Node
	Weight float64 `json:"weight"`

	number int
}

// A Joined says how often a node was placed in a community.
type Joined struct {
	Community int64   `json:"community"`
	Share     float64 `json:"share"`
}

// A Link joins two of a profile's Neighbours, by index.
type Link struct{ A, B int }

// A NodeProfile describes one node.
type NodeProfile struct {
	Node
	Joined     []Joined    `json:"joined"` // most often first
	Ties       []Tie       `json:"ties"`   // heaviest first
	TiesTotal  int         `json:"ties_total"`
	Neighbours []Neighbour `json:"neighbours"` // grouped by community, its own first; a sample if there are many
	Links      []Link      `json:"-"`
}

// Nodes returns the node and its neighbours, so that they can be named.
func (p *NodeProfile) Nodes() []*Node {
	nodes := []*Node{&p.Node}
	for i := range p.Neighbours {
		nodes = append(nodes, &p.Neighbours[i].Node)
	}
	return nodes
}

// Node describes the node with the given key, in time linear in its degree.
func (a *Atlas) Node(key string) (*NodeProfile, error) {
	var p *NodeProfile
	if !a.lend(func(r Reading) {
		if n, ok := r.Model.Graph().Find(key); ok {
			p = profile(r, n)
		}
	}) {
		return nil, ErrNoModel
	}
	if p == nil {
		return nil, noNode(key)
	}
	return p, nil
}

func noNode(key string) error { return &NotFoundError{fmt.Sprintf("node with the key %q", key)} }

func profile(r Reading, n int) *NodeProfile {
	g := r.Model.Graph()
	p := &NodeProfile{Node: readRow(r, n).node(), Joined: []Joined{}}
	p.Degree = g.Degree(n)
	for _, a := range r.Model.Affinities(n) {
		p.Joined = append(p.Joined, Joined{a.Community, a.Share})
	}
	slices.SortStableFunc(p.Joined, func(a, b Joined) int { return cmp.Compare(b.Share, a.Share) })

	sums := tieSums{}
	for other, weight := range g.Neighbours(n) {
		sums.add(r.Label(other).Community, weight)
	}
	ties := sums.sorted()
	p.Ties, p.TiesTotal = slices.Clone(ties[:min(mostTies, len(ties))]), len(ties)

	if own := slices.IndexFunc(ties, func(t Tie) bool { return t.Community == p.Community }); own > 0 {
		first := ties[own]
		ties = slices.Insert(slices.Delete(ties, own, own+1), 0, first)
	}
	p.Neighbours = sample(r, n, ties)
	for i, a := range p.Neighbours {
		p.Neighbours[i].Degree = g.Degree(a.number)
		for j, b := range p.Neighbours[:i] {
			if g.Weight(a.number, b.number) > 0 || g.Weight(b.number, a.number) > 0 {
				p.Links = append(p.Links, Link{i, j})
			}
		}
	}
	return p
}

// sample returns all neighbours of n, or for a hub the strongest of its main
// communities, in proportion, so that the drawing stays true to the whole.
func sample(r Reading, n int, ties []Tie) []Neighbour {
	g := r.Model.Graph()
	hub := g.Degree(n) > mostNeighbours
	if hub {
		ties = ties[:min(mostSectors, len(ties))]
	}
	links := 0
	for _, t := range ties {
		links += t.Links
	}
	picks := make(map[int64]*best[Neighbour], len(ties))
	for _, t := range ties {
		quota := t.Links
		if hub {
			quota = 1 + t.Links*(mostNeighbours-len(ties))/links
		}
		picks[t.Community] = &best[Neighbour]{limit: quota, cmp: func(a, b Neighbour) int {
			return cmp.Or(cmp.Compare(b.Weight, a.Weight), cmp.Compare(a.number, b.number))
		}}
	}
	for other, weight := range g.Neighbours(n) {
		if pick := picks[r.Label(other).Community]; pick != nil {
			pick.add(Neighbour{readRow(r, other).node(), weight, other})
		}
	}
	neighbours := []Neighbour{}
	for _, t := range ties {
		neighbours = append(neighbours, picks[t.Community].items...)
	}
	return neighbours
}

// Together returns the share of trials that put two nodes in one community.
func (a *Atlas) Together(keyA, keyB string) (share float64, err error) {
	if !a.lend(func(r Reading) {
		var nodes [2]int
		for i, key := range []string{keyA, keyB} {
			var ok bool
			if nodes[i], ok = r.Model.Graph().Find(key); !ok {
				err = noNode(key)
				return
			}
		}
		share = r.Model.Together(nodes[0], nodes[1])
	}) {
		return 0, ErrNoModel
	}
	return share, err
}
