package syncer

import (
	"slices"

	"ccdsync/engine"
)

// membership is the community of each node of a model, as of the last sync. It
// outlives an update in place, and so tells what the update changed.
type membership struct {
	graph    *engine.Graph
	ids      []int64 // by node; 0 for an item, a node in no community, or a number that is not in use
	outliers []bool
	// paths has those of the nodes that are in a community below the top. It is empty unless maxSize is set.
	paths   [][]int64
	maxSize int
	sizes   map[int64]int
	edges   int
}

func membershipOf(model *engine.Model) membership {
	g := model.Graph()
	m := membership{graph: g, sizes: map[int64]int{}, edges: g.Edges(), maxSize: model.Options().MaxSize}
	m.grow(g.Len())
	for node := range m.ids {
		m.take(model, node)
	}
	return m
}

func (m *membership) grow(nodes int) {
	more := nodes - len(m.ids)
	m.ids, m.outliers = append(m.ids, make([]int64, more)...), append(m.outliers, make([]bool, more)...)
	if m.maxSize > 0 {
		m.paths = append(m.paths, make([][]int64, more)...)
	}
}

// take copies a node's label from a model. An item or a deleted node has none.
func (m *membership) take(model *engine.Model, node int) {
	var label engine.Label
	if g := model.Graph(); g.Live(node) && !g.Item(node) {
		label = model.Label(node)
	}
	if old := m.ids[node]; old != 0 {
		if m.sizes[old]--; m.sizes[old] == 0 {
			delete(m.sizes, old)
		}
	}
	if m.ids[node], m.outliers[node] = label.Community, label.Outlier; label.Community != 0 {
		m.sizes[label.Community]++
	}
	if m.maxSize > 0 {
		if m.paths[node] = model.Path(node); len(m.paths[node]) < 2 {
			m.paths[node] = nil
		}
	}
}

// pathOf takes any node number, and -1.
func (m *membership) pathOf(node int) []int64 {
	if node < 0 || node >= len(m.paths) {
		return nil
	}
	return m.paths[node]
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
	m.grow(model.Graph().Len())
	for _, move := range moves {
		if move.after < 0 {
			m.take(model, move.before)
		} else {
			m.take(model, move.after)
		}
	}
	m.edges = m.graph.Edges()
}

// comingsAndGoings lists the keys of the nodes that some moves take out of the graph g, and into it.
func (m *membership) comingsAndGoings(g *engine.Graph, moves []move) (departed, arrived []string) {
	for _, move := range moves {
		if move.after < 0 {
			departed = append(departed, m.graph.Key(move.before))
		} else if move.before < 0 {
			arrived = append(arrived, g.Key(move.after))
		}
	}
	return departed, arrived
}
