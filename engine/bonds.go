package engine

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"ccdsync/engine/internal/parting"
)

// bonds has, for each member that Together rules bind to others, all that are bound, in the order of their keys.
// The first is their leader. In the graph of their part it stands for them all, and has all their edges.
type bonds map[int32][]int32

// of returns a node's bond, or else just the node. It must not be changed.
func (b bonds) of(node int32) []int32 {
	if bond := b[node]; bond != nil {
		return bond
	}
	return []int32{node}
}

func (b bonds) leader(node int32) int32 {
	if bond := b[node]; bond != nil {
		return bond[0]
	}
	return node
}

// follows reports whether another node stands for this one.
func (b bonds) follows(node int32) bool { return b.leader(node) != node }

// withFollowers appends those of the leaders in a list.
func (b bonds) withFollowers(nodes []int32) []int32 {
	if len(b) == 0 {
		return nodes
	}
	for _, node := range nodes {
		if bond := b[node]; bond != nil && bond[0] == node {
			nodes = append(nodes, bond[1:]...)
		}
	}
	return nodes
}

// Bond lists the members that Together rules bind a member to, itself included. It is nil if there are none.
func (m *Model) Bond(node int) (nodes []int) {
	for _, member := range m.result.bound()[int32(node)] {
		nodes = append(nodes, int(member))
	}
	return nodes
}

func (m *clustering) bound() bonds { return nil }

func (l *layout) bound() bonds { return l.bonds }

// rebind brings the bonds up to date, given the nodes whose rules have changed. It returns those whose bonds have.
func (l *layout) rebind(ruled []int32) (rebound []int32) {
	g, seen := l.graph, map[int32]bool{}
	for _, first := range ruled {
		if seen[first] {
			continue
		}
		seen[first] = true
		chained := []int32{first}
		for k := 0; k < len(chained); k++ {
			for _, other := range g.partners(chained[k], Together) {
				if !seen[other] {
					seen[other], chained = true, append(chained, other)
				}
			}
		}
		slices.SortFunc(chained, g.compareKeys)
		rebound = append(rebound, l.bind(chained)...)
	}
	return rebound
}

// bind is rebind for all the nodes that a chain of Together rules reaches, in the order of their keys.
func (l *layout) bind(chained []int32) (rebound []int32) {
	g := l.graph
	together := g.ruledPairs(chained, Together, nil)
	possible := slices.DeleteFunc(slices.Clone(together), func(p [2]int32) bool {
		return g.roles.of(chained[p[0]]).part != g.roles.of(chained[p[1]]).part
	})
	leaders, sets := parting.Join(len(chained), possible, g.ruledPairs(chained, Apart, nil)), map[int32][]int32{}
	for k, node := range chained {
		sets[leaders[k]] = append(sets[leaders[k]], node)
		delete(l.unmet, node)
	}
	for k, node := range chained {
		// All of a bond share one list, so comparing it once is enough.
		if set := sets[int32(k)]; set != nil && !slices.Equal(set, l.bonds.of(node)) {
			rebound = append(rebound, set...)
			for _, member := range set {
				l.bonds[member] = set
			}
			if len(set) == 1 {
				delete(l.bonds, node)
			}
		}
	}
	for _, p := range together {
		if leaders[p[0]] != leaders[p[1]] {
			l.unmet[chained[p[0]]] = append(l.unmet[chained[p[0]]], chained[p[1]])
		}
	}
	return rebound
}

// contradiction words the first Together rule that cannot be obeyed, if there is one.
func (l *layout) contradiction() string {
	if len(l.unmet) == 0 {
		return ""
	}
	g, count := l.graph, 0
	for _, others := range l.unmet {
		count += len(others)
	}
	a := slices.MinFunc(slices.Collect(maps.Keys(l.unmet)), g.compareKeys)
	b, cause := l.unmet[a][0], "they are of different tenants"
	if chain := l.chainThrough(a, b); chain != nil {
		cause = "the chain " + g.spell(chain) + " would join two nodes that are to be apart"
	}
	warning := fmt.Sprintf("the rule that %q and %q are together is ignored, since %s", g.keys[a], g.keys[b], cause)
	if count > 1 {
		warning += fmt.Sprintf(" (%d rules are ignored in all)", count)
	}
	return warning
}

// chainThrough returns the Together rules that lead from one end of an Apart rule to the other by way of a and b.
func (l *layout) chainThrough(a, b int32) []int32 {
	for _, member := range l.bonds.of(a) {
		for _, foe := range l.graph.partners(member, Apart) {
			if l.bonds.leader(foe) == l.bonds.leader(b) {
				back := l.chainWithin(foe, b)
				slices.Reverse(back)
				return append(l.chainWithin(member, a), back...)
			}
		}
	}
	return nil
}

// chainWithin returns the shortest chain of Together rules between two nodes of one bond.
func (l *layout) chainWithin(from, to int32) []int32 {
	next := map[int32]int32{to: to}
	for queue := []int32{to}; len(queue) > 0; queue = queue[1:] {
		for _, other := range l.graph.partners(queue[0], Together) {
			if _, seen := next[other]; !seen && l.bonds.leader(other) == l.bonds.leader(to) {
				next[other], queue = queue[0], append(queue, other)
			}
		}
	}
	chain := []int32{from}
	for ; from != to; from = next[from] {
		chain = append(chain, next[from])
	}
	return chain
}

// spell writes the keys of a chain, without the middle of a long one.
func (g *Graph) spell(chain []int32) string {
	const atEachEnd = 5
	var keys []string
	for _, node := range chain {
		keys = append(keys, strconv.Quote(g.keys[node]))
	}
	if len(keys) > 2*atEachEnd {
		keys = slices.Replace(keys, atEachEnd, len(keys)-atEachEnd, "…")
	}
	return strings.Join(keys, " = ")
}

// bondWeight is the weight of the arc between two leaders in the graph of their part.
// It adds in ascending order, as a Builder does, so that a restored graph has the same.
func (l *layout) bondWeight(from, to int32) (sum float64) {
	if l.bonds[from] == nil && l.bonds[to] == nil {
		return l.weight(int(from), int(to))
	}
	var weights []float64
	for _, a := range l.bonds.of(from) {
		for _, b := range l.bonds.of(to) {
			if weight := l.weight(int(a), int(b)); weight > 0 {
				weights = append(weights, weight)
			}
		}
	}
	slices.Sort(weights)
	for _, weight := range weights {
		sum = addWeights(sum, weight)
	}
	return sum
}
