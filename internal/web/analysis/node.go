package analysis

import (
	"cmp"
	"fmt"
	"slices"

	"ccdsync/connector/lookup"
	"ccdsync/internal/results"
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

// A Link joins two nodes of a list, by index.
type Link struct {
	A, B   int
	Weight float64 // only in a Network
}

// A NodeProfile describes one node.
type NodeProfile struct {
	Node
	Path       []int64      `json:"path,omitempty"` // from the top down, if there are levels
	Joined     []Joined     `json:"joined"`         // most often first
	Ties       []Tie        `json:"ties"`           // heaviest first
	TiesTotal  int          `json:"ties_total"`
	Neighbours []Neighbour  `json:"neighbours"` // grouped by community, its own first; a sample if there are many
	Links      []Link       `json:"-"`
	Items      []SharedItem `json:"items,omitempty"` // the rarest first
	ItemsTotal int          `json:"items_total,omitempty"`
	// The caller reads the Contents from Neo4j.
	lookup.Contents

	allTies []Tie
}

// TieTo returns the node's tie to a community, even if it is not among Ties.
func (p *NodeProfile) TieTo(community int64) Tie {
	if i := slices.IndexFunc(p.allTies, func(t Tie) bool { return t.Community == community }); i >= 0 {
		return p.allTies[i]
	}
	return Tie{Community: community}
}

// Nodes returns the node and all others in the profile, so that they can be named.
func (p *NodeProfile) Nodes() []*Node {
	nodes := []*Node{&p.Node}
	for i := range p.Neighbours {
		nodes = append(nodes, &p.Neighbours[i].Node)
	}
	for i := range p.Items {
		nodes = append(nodes, &p.Items[i].Node)
		for j := range p.Items[i].With {
			nodes = append(nodes, &p.Items[i].With[j])
		}
	}
	return nodes
}

// Node describes the node with the given key, in time linear in its degree and those of its items.
func (a *Analyser) Node(key string) (*NodeProfile, error) {
	v, err := a.View()
	if err != nil {
		return nil, err
	}
	n, ok := v.Find(key)
	if !ok {
		return nil, NoNode(key)
	}
	return profile(v, n), nil
}

// NoNode is the error for a key that the results lack.
func NoNode(key string) error { return &NotFoundError{fmt.Sprintf("node with the key %q", key)} }

func profile(v *results.View, n int) *NodeProfile {
	p := &NodeProfile{Node: nodeIn(v, n), Joined: []Joined{}}
	p.State = v.Review(n)
	if v.Summary.Levels > 0 && !p.Item {
		p.Path = v.Path(n)
	}
	for _, a := range v.Affinities(n) {
		p.Joined = append(p.Joined, Joined{a.Community, a.Share})
	}

	p.Items, p.ItemsTotal = sharedItems(v, n)

	sums, homes := tieSums{}, newHomes(v)
	communityOf := func(other int) int64 { return homes.top(other, n) }
	for other, weight := range v.Neighbours(n) {
		sums.add(communityOf(other), weight)
	}
	p.allTies = sums.sorted()
	ties := slices.Clone(p.allTies)
	p.Ties, p.TiesTotal = p.allTies[:min(mostTies, len(ties))], len(ties)

	if own := slices.IndexFunc(ties, func(t Tie) bool { return t.Community == p.Community }); own > 0 {
		first := ties[own]
		ties = slices.Insert(slices.Delete(ties, own, own+1), 0, first)
	}
	p.Neighbours = sample(v, n, ties, communityOf)
	for i, a := range p.Neighbours {
		p.Neighbours[i].Degree = v.Degree(a.number)
		for j, b := range p.Neighbours[:i] {
			if v.Linked(a.number, b.number) {
				p.Links = append(p.Links, Link{A: i, B: j})
			}
		}
	}
	return p
}

// sample returns all neighbours of n, or for a hub the strongest of its main
// communities, in proportion, so that the drawing stays true to the whole.
func sample(v *results.View, n int, ties []Tie, communityOf func(int) int64) []Neighbour {
	hub := v.Degree(n) > mostNeighbours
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
	for other, weight := range v.Neighbours(n) {
		if id := communityOf(other); picks[id] != nil {
			neighbour := Neighbour{readRow(v, other, 0).node(v.Key(other)), weight, other}
			neighbour.Community = id
			picks[id].add(neighbour)
		}
	}
	neighbours := []Neighbour{}
	for _, t := range ties {
		neighbours = append(neighbours, picks[t.Community].items...)
	}
	return neighbours
}
