package ties

import "slices"

// Tie is an edge. If it has a member and an item, the member comes first.
type Tie struct {
	A, B   int
	Weight float64
}

// Within lists the ties among some members, and those through the items that join two or more of them.
// An item may do so by way of one other item, as orders do by their products.
func Within(g Graph, members []int) (list []Tie) {
	inside := make(map[int]bool, len(members))
	for _, node := range members {
		inside[node] = true
	}
	var items []int
	// reached has up to two of the members that lead to each item.
	reached, direct := map[int][]int{}, map[int]bool{}
	reach := func(item int, from ...int) {
		for _, member := range from {
			if len(reached[item]) < 2 && !slices.Contains(reached[item], member) {
				reached[item] = append(reached[item], member)
			}
		}
	}
	for _, node := range members {
		for other, weight := range g.Neighbours(node) {
			if g.Item(other) {
				if !direct[other] {
					direct[other], items = true, append(items, other)
				}
				reach(other, node)
			}
			if g.Item(other) || inside[other] && node < other {
				list = append(list, Tie{node, other, weight})
			}
		}
	}
	var onward []Tie
	for _, item := range items {
		for other, weight := range g.Neighbours(item) {
			if g.Item(other) && (!direct[other] || item < other) {
				reach(other, reached[item]...)
				onward = append(onward, Tie{item, other, weight})
			}
		}
	}
	joins := func(node int) bool { return inside[node] || len(reached[node]) > 1 }
	onward = slices.DeleteFunc(onward, func(t Tie) bool { return !joins(t.B) })
	for _, t := range onward {
		inside[t.A] = true
	}
	return append(slices.DeleteFunc(list, func(t Tie) bool { return !joins(t.B) }), onward...)
}
