package engine

import (
	"maps"
	"slices"
)

// role is a node's Item and Part. Parts are numbered, and 0 is the one with no name.
type role struct {
	part int32
	item bool
}

// shared reports whether the node is in every part that it has neighbours in.
func (r role) shared() bool { return r.item && r.part == 0 }

// roles holds the role of each node. It takes no memory while all are plain.
type roles struct {
	byNode  []role   // the nodes past its end are plain
	names   []string // of the parts from 1
	numbers map[string]int32
}

func (r *roles) of(node int32) role {
	if int(node) >= len(r.byNode) {
		return role{}
	}
	return r.byNode[node]
}

func (r *roles) name(part int32) string {
	if part == 0 {
		return ""
	}
	return r.names[part-1]
}

// set reports whether it changed the node's role.
func (r *roles) set(node int32, n Node) bool {
	if n.Part != "" && r.numbers[n.Part] == 0 {
		if r.numbers == nil {
			r.numbers = map[string]int32{}
		}
		r.names = append(r.names, n.Part)
		r.numbers[n.Part] = int32(len(r.names))
	}
	now := role{r.numbers[n.Part], n.Item}
	if now == r.of(node) {
		return false
	}
	if more := int(node) + 1 - len(r.byNode); more > 0 {
		r.byNode = append(r.byNode, make([]role, more)...)
	}
	r.byNode[node] = now
	return true
}

func (r *roles) any() bool {
	return slices.ContainsFunc(r.byNode, func(of role) bool { return of != role{} })
}

func (r *roles) anyItem() bool {
	return slices.ContainsFunc(r.byNode, func(of role) bool { return of.item })
}

func (r *roles) clone() roles {
	return roles{slices.Clone(r.byNode), slices.Clone(r.names), maps.Clone(r.numbers)}
}

// reordered returns the roles of the given nodes, in that order. It shares the names of the parts.
func (r *roles) reordered(nodes []int32) roles {
	if r.byNode == nil {
		return roles{}
	}
	byNode := make([]role, len(nodes))
	for k, node := range nodes {
		byNode[k] = r.of(node)
	}
	return roles{byNode, r.names, r.numbers}
}

// partOfEdge returns the part that an edge between two nodes lies in, if there is one.
func (r *roles) partOfEdge(a, b int32) (part int32, ok bool) {
	ofA, ofB := r.of(a), r.of(b)
	if ofA.shared() {
		return ofB.part, true
	}
	return ofA.part, ofA.part == ofB.part || ofB.shared()
}
