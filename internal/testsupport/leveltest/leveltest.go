// Package leveltest checks what a model promises of its levels and rules, in the plainest way.
package leveltest

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"ccdsync/engine"
)

// Audit returns the first broken promise of a model that has Options.MaxSize.
func Audit(m *engine.Model) error {
	g, bound := m.Graph(), m.Options().MaxSize
	members, leaves, depth := map[int64][]int{}, map[int64]bool{}, 1
	for node := range g.Len() {
		path := m.Path(node)
		if member := g.Live(node) && !g.Item(node); member != (path != nil) || member && path[0] != m.Label(node).Community {
			return fmt.Errorf("node %q has the path %v and the label %+v", g.Key(node), path, m.Label(node))
		}
		if len(path) == 0 || path[0] == 0 {
			continue
		}
		for level, id := range path {
			c, ok := m.Community(id)
			if !ok || id >= m.NextID() || c.Level != level || level > 0 && c.Parent != path[level-1] ||
				(c.Height == 0) != (level == len(path)-1) {
				return fmt.Errorf("the path %v of node %q does not fit %+v", path, g.Key(node), c)
			}
			members[id] = append(members[id], node)
		}
		leaves[path[len(path)-1]], depth = true, max(depth, len(path))
	}
	all := slices.DeleteFunc(m.AllCommunities(), func(c engine.Community) bool { return c.ID == 0 })
	if s := m.Summary(); s.Levels != depth || s.Leaves != len(leaves) || len(all) != len(members) {
		return fmt.Errorf("%d of %d communities are in paths, with %d levels and %d leaves; the summary is %+v",
			len(members), len(all), depth, len(leaves), s)
	}
	for _, c := range all {
		err := auditFigures(m, c, members[c.ID])
		if err == nil && c.Height == 0 {
			err = auditLeaf(m, c, members[c.ID], bound)
		}
		if err != nil {
			return fmt.Errorf("community %+v %w", c, err)
		}
	}
	return nil
}

func auditFigures(m *engine.Model, c engine.Community, members []int) error {
	gamma, height, children := 0.0, 0, m.Children(c.ID)
	for _, node := range members {
		gamma += m.Label(node).Gamma / float64(len(members))
	}
	for _, child := range children {
		height = max(height, child.Height+1)
	}
	if c.Size != len(members) || !slices.Equal(m.Members(c.ID), members) || math.Abs(gamma-c.MeanGamma) > 1e-6 ||
		height != c.Height || c.Level > 0 && len(children) == 1 || !(c.Conductance >= 0 && c.Conductance <= 1) {
		return fmt.Errorf("has %d members, mean γ %v, and the children %+v", len(members), gamma, children)
	}
	return nil
}

func auditLeaf(m *engine.Model, c engine.Community, members []int, bound int) error {
	switch {
	case c.Size == len(m.Bond(members[0])):
		return nil
	case c.Size > bound:
		return fmt.Errorf("is over the bound of %d", bound)
	case c.Level == 0:
		return nil
	case c.Size == 1:
		for other := range m.Neighbours(members[0]) {
			if path := m.Path(other); len(path) > 0 && path[0] == m.Path(members[0])[0] {
				if beside, _ := m.Community(path[len(path)-1]); beside.Size < bound {
					return fmt.Errorf("is one node beside %+v, which has room", beside)
				}
			}
		}
	case !Connected(m, members) && !isBundle(m, members, bound):
		return fmt.Errorf("is not connected: %v", members)
	}
	return nil
}

// Connected reports whether some members, in order, are joined by edges among them and by items.
func Connected(m *engine.Model, members []int) bool {
	seen, reached := map[int]bool{members[0]: true}, 1
	for queue := members[:1:1]; len(queue) > 0; queue = queue[1:] {
		for _, other := range append(neighbours(m, queue[0]), m.Bond(queue[0])...) {
			if _, member := slices.BinarySearch(members, other); !seen[other] && (member || m.Graph().Item(other)) {
				if seen[other], queue = true, append(queue, other); member {
					reached++
				}
			}
		}
	}
	return reached == len(members)
}

func neighbours(m *engine.Model, node int) []int {
	return slices.Collect(maps.Keys(maps.Collect(m.Neighbours(node))))
}

// isBundle reports whether no two members are tied, and all hang on one node that no leaf could hold
// with its neighbours.
func isBundle(m *engine.Model, members []int, bound int) bool {
	first := func(node int) int { return append(m.Bond(node), node)[0] }
	spokes := map[int]map[int]bool{}
	for _, node := range members {
		for other := range m.Neighbours(node) {
			if _, inside := slices.BinarySearch(members, other); inside && first(other) != first(node) {
				return false
			}
			if spokes[first(other)] == nil {
				spokes[first(other)] = map[int]bool{}
			}
			spokes[first(other)][first(node)] = true
		}
	}
	for hub, tied := range spokes {
		loose := func(node int) bool { return !tied[first(node)] }
		if !slices.ContainsFunc(members, loose) && (m.Graph().Degree(hub) > bound || m.Bond(hub) != nil) {
			return true
		}
	}
	return false
}
