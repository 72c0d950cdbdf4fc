package engine

import (
	"iter"
	"math"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/levels"
)

// treeSource shows a result to package levels, which sees of each bond only the leader.
type treeSource struct{ result }

func (s treeSource) Top(node int32) int64 {
	if s.bound().follows(node) {
		return 0
	}
	return s.top(int(node))
}

func (s treeSource) Weight(node int32) int { return max(len(s.bound()[node]), 1) }

func (s treeSource) Size(top int64) int { return s.community(top).Size }

func (s treeSource) Members(top int64) []int32 {
	var nodes []int32
	for _, node := range s.members(top) {
		if !s.bound().follows(int32(node)) {
			nodes = append(nodes, int32(node))
		}
	}
	return nodes
}

func (s treeSource) Gamma(node int32) int { return int(math.Round(100 * s.label(int(node)).Gamma)) }

func (s treeSource) Network(node int32) levels.Network {
	for net := range s.networks(int(node)) {
		return net
	}
	return nil
}

func (s treeSource) NewID() int64 {
	*s.nextID()++
	return *s.nextID() - 1
}

func (m *clustering) top(node int) int64 { return m.label(node).Community }

func (m *clustering) networks(int) iter.Seq[levels.Network] {
	return func(yield func(levels.Network) bool) { yield(wholeNetwork{m.net}) }
}

// wholeNetwork is the network of an undivided graph.
type wholeNetwork struct{ net *network }

func (n wholeNetwork) Graph() *csr.Graph       { return n.net.Graph }
func (n wholeNetwork) Slot(node int32) int32   { return n.net.slot[node] }
func (n wholeNetwork) Member(slot int32) int32 { return n.net.node[slot] }
func (n wholeNetwork) HasItems() bool          { return false }

func (d *division) top(node int) int64 { return d.idOfMember(int32(node)) }

func (d *division) networks(node int) iter.Seq[levels.Network] {
	return func(yield func(levels.Network) bool) {
		for at := range d.places(int32(node)) {
			if !yield(partNetwork{d, d.parts[at.part]}) {
				return
			}
		}
	}
}

// partNetwork is the network of one part, by the node numbers of its division.
type partNetwork struct {
	division *division
	part     *part
}

func (n partNetwork) Graph() *csr.Graph { return n.part.net.Graph }

func (n partNetwork) Slot(node int32) int32 {
	return n.part.net.slot[n.division.placeIn(node, n.part.number).number()]
}

func (n partNetwork) Member(slot int32) int32 {
	if node := n.part.outer[n.part.net.node[slot]]; !n.division.graph.Item(int(node)) {
		return node
	}
	return -1
}

func (n partNetwork) HasItems() bool { return n.division.hasItems() }
