package syncer

import (
	"slices"

	"ccdsync/engine"
)

// membership is the community of each node of a model, as of the last sync. It
// outlives an update in place, and so tells what the update changed.
type membership struct {
	graph *engine.Graph
	ids   []int64 // by node; 0 for an item, a node in no community, or a number that is not in use
	sizes map[int64]int
	edges int
}

func membershipOf(model *engine.Model) membership {
	g := model.Graph()
	m := membership{graph: g, ids: make([]int64, g.Len()), sizes: map[int64]int{}, edges: g.Edges()}
	for node := range m.ids {
		if g.Live(node) {
			m.set(node, memberLabel(model, node).Community)
		}
	}
	return m
}

// memberLabel returns a node's label, or the zero Label for an item.
func memberLabel(model *engine.Model, node int) engine.Label {
	if model.Graph().Item(node) {
		return engine.Label{}
	}
	return model.Label(node)
}

func (m *membership) set(node int, id int64) {
	if node >= len(m.ids) {
		m.ids = append(m.ids, make([]int64, node+1-len(m.ids))...)
	}
	if old := m.ids[node]; old != 0 {
		if m.sizes[old]--; m.sizes[old] == 0 {
			delete(m.sizes, old)
		}
	}
	if m.ids[node] = id; id != 0 {
		m.sizes[id]++
	}
}

// move is what a sync did with one node. Its number is -1 where it is not in the graph.
type move struct{ before, after int }

// allMoves pairs the nodes of the last model with those of a new graph, by key. The
// nodes that a patch removed are gone, even where others have taken their keys.
func (m *membership) allMoves(g *engine.Graph, removals []move) []move {
	moves, removed := slices.Clone(removals), make(map[int]bool, len(removals))
	for _, r := range removals {
		removed[r.before] = true
	}
	stayed := make([]bool, g.Len())
	for node := range m.ids {
		if m.graph.Live(node) && !removed[node] {
			// Most nodes keep their number, and that is quicker to see than to search.
			after, ok := node, g.Live(node) && g.Key(node) == m.graph.Key(node)
			if !ok {
				after, ok = g.Find(m.graph.Key(node))
			}
			if ok {
				stayed[after] = true
			} else {
				after = -1
			}
			moves = append(moves, move{node, after})
		}
	}
	for node := range stayed {
		if !stayed[node] && g.Live(node) {
			moves = append(moves, move{-1, node})
		}
	}
	return moves
}

// removals must be called before the delta is applied.
func (m *membership) removals(delta engine.Delta) []move {
	var moves []move
	for _, key := range delta.Removed {
		if node, ok := m.graph.Find(key); ok {
			moves = append(moves, move{node, -1})
		}
	}
	return moves
}

// relabellings are the other moves of an update in place, which gives new nodes new numbers.
func (m *membership) relabellings(change engine.Change) []move {
	moves := make([]move, len(change.Nodes))
	for i, node := range change.Nodes {
		if moves[i] = (move{node, node}); node >= len(m.ids) {
			moves[i].before = -1
		}
	}
	return moves
}

// follow brings the membership up to a model that was updated in place.
func (m *membership) follow(model *engine.Model, moves []move) {
	for _, move := range moves {
		if move.after < 0 {
			m.set(move.before, 0)
		} else {
			m.set(move.after, memberLabel(model, move.after).Community)
		}
	}
	m.edges = m.graph.Edges()
}
