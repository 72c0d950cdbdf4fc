package levels

import "ccdsync/engine/internal/csr"

// smallItem is the most neighbours that an item has if it is followed on to other
// items, as an order is to its products. A larger one is not read for each community.
const smallItem = 64

// inducer makes subgraphs. It serves one thread.
type inducer struct {
	// local is zero between calls. During one it has, by slot, 1 plus the number in the subgraph.
	local []int32
	slots []int32
}

// subgraph returns the graph of some members, in their order, followed by the items that join them.
// Its rows are not sorted.
func (in *inducer) subgraph(net Network, members []int32) *csr.Graph {
	g := net.Graph()
	in.local, in.slots = append(in.local, make([]int32, max(g.N()-len(in.local), 0))...), in.slots[:0]
	for _, node := range members {
		in.add(net.Slot(node))
	}
	defer func() {
		for _, slot := range in.slots {
			in.local[slot] = 0
		}
	}()
	if net.HasItems() {
		return in.withItems(net)
	}
	ends := 0
	for _, slot := range in.slots {
		ends += g.Len(slot)
	}
	start, to := make([]uint32, 1, len(members)+1), make([]int32, 0, ends)
	var w []float32
	for _, slot := range in.slots {
		row, weights := g.Row(slot)
		for k, j := range row {
			if in.local[j] == 0 {
				continue
			}
			if to = append(to, in.local[j]-1); g.W != nil {
				w = append(w, weights[k])
			}
		}
		start = append(start, uint32(len(to)))
	}
	return csr.New(start, to, w)
}

func (in *inducer) add(slot int32) {
	in.slots = append(in.slots, slot)
	in.local[slot] = int32(len(in.slots))
}

// withItems adds the members' items, and the items of the small ones among those.
func (in *inducer) withItems(net Network) *csr.Graph {
	g, members := net.Graph(), int32(len(in.slots))
	var edges []csr.Edge
	read := map[int32]bool{}
	follow := func(from int32) {
		row, weights := g.Row(in.slots[from])
		for k, j := range row {
			if in.local[j] == 0 && net.Member(j) < 0 {
				in.add(j)
			}
			if to := in.local[j] - 1; to > from || to >= members && !read[to] {
				edges = append(edges, csr.Edge{A: from, B: to, W: weights[k]})
			}
		}
	}
	for member := range members {
		follow(member)
	}
	for item, end := members, int32(len(in.slots)); item < end; item++ {
		if read[item] = g.Len(in.slots[item]) <= smallItem; read[item] {
			follow(item)
		}
	}
	return csr.FromEdges(len(in.slots), withoutDeadEnds(withoutDeadEnds(edges, members), members))
}

// withoutDeadEnds drops the edge of each item that has just one.
func withoutDeadEnds(edges []csr.Edge, members int32) []csr.Edge {
	degree := map[int32]int{}
	for _, e := range edges {
		degree[e.A]++
		degree[e.B]++
	}
	kept := edges[:0]
	for _, e := range edges {
		if (e.A < members || degree[e.A] > 1) && (e.B < members || degree[e.B] > 1) {
			kept = append(kept, e)
		}
	}
	return kept
}

// pieces returns the connected pieces of some members.
func (in *inducer) pieces(net Network, members []int32) [][]int32 {
	g := in.subgraph(net, members)
	labels := make([]int32, g.N())
	g.SplitDisconnected(labels)
	return byLabel(members, labels)
}

// byLabel groups members by the labels of their subgraph.
func byLabel(members, labels []int32) [][]int32 {
	labels = append([]int32(nil), labels[:len(members)]...)
	groups := make([][]int32, csr.Compact(labels))
	for k, label := range labels {
		groups[label] = append(groups[label], members[k])
	}
	return groups
}

// eachTie visits the members that a slot is tied to. Through each item it visits a few, which share the edge's weight.
func eachTie(net Network, slot int32, visit func(node int32, weight float64)) {
	const mostItems = 3
	g, budget := net.Graph(), 0
	var walk func(from, back int32, share float64, items int)
	walk = func(from, back int32, share float64, items int) {
		row, weights := g.Row(from)
		for k, j := range row {
			if budget--; items == 0 {
				budget = smallItem
			} else if budget < 0 {
				return
			}
			switch node, weight := net.Member(j), share*float64(weights[k]); {
			case j == back || j == slot:
			case node >= 0:
				visit(node, weight)
			case items < mostItems:
				walk(j, from, weight/g.Deg[j], items+1)
			}
		}
	}
	walk(slot, slot, 1, 0)
}
