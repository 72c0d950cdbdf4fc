package engine

import (
	"cmp"
	"iter"
	"maps"
	"slices"
)

// Hub is a node with very many neighbours.
type Hub struct {
	Node int
	// Degree counts its neighbours within one part.
	Degree int
}

func sortHubs(g *Graph, hubs []Hub) {
	slices.SortFunc(hubs, func(x, y Hub) int {
		return cmp.Or(y.Degree-x.Degree, cmp.Compare(g.Key(x.Node), g.Key(y.Node)))
	})
}

// place is where a node stands in the graph of one part.
type place struct {
	part int32
	// node is its number there. A node with no place has the zero place, so this counts from 1.
	node int32
	// cut marks a hub, which has no edges there.
	cut  bool
	item bool
	// popularity is the magnitude of its neighbours there, if hubs are damped.
	popularity magnitude
}

// unbound is the node of a place until the part's graph has it.
const unbound = -1

func (p place) number() int { return int(p.node - 1) }

// layout says which nodes and edges of a graph each part has. All of it follows from
// a node's role and from how many neighbours it has in a part, so a change is local:
//
//   - A node is in its own part. With more than MaxDegree neighbours there it has no edges.
//   - An item is in a part if it has from two to MaxDegree neighbours there.
//   - An edge is clustered if both its ends are in its part, and have edges there. One under MinWeight
//     is not, and makes no neighbour.
//   - The nodes of a bond have one number in their part.
type layout struct {
	*subject
	// first has each node's place, or for an item in several parts the first by name. more has the rest.
	first []place
	more  map[int32][]place
	// hubDegrees has the nodes that are over MaxDegree in some part.
	hubDegrees map[int32]int
	// headcounts counts the members of each part, and magnitudes has the rounded count that damping
	// goes by. Both are nil if hubs are not damped.
	headcounts map[int32]int
	magnitudes map[int32]magnitude
	bonds      bonds
	// unmet has the Together rules that cannot be obeyed, under the node with the lower key.
	unmet map[int32][]int32
}

func newLayout(s *subject, damped bool) layout {
	l := layout{subject: s, first: make([]place, s.graph.Len()), more: map[int32][]place{}, hubDegrees: map[int32]int{}}
	l.bonds, l.unmet = bonds{}, map[int32][]int32{}
	l.rebind(slices.Collect(maps.Keys(s.graph.rules)))
	if damped {
		l.headcounts, l.magnitudes = map[int32]int{}, map[int32]magnitude{}
	}
	var places []place
	for node := range int32(s.graph.Len()) {
		places = l.locate(node, places[:0])
		l.setPlaces(node, places)
	}
	for part, members := range l.headcounts {
		l.magnitudes[part] = magnitudeOf(members)
	}
	return l
}

func (l *layout) damped() bool { return l.magnitudes != nil }

// degrees yields the parts that a node may be in, in order of name, with its neighbours in each.
func (l *layout) degrees(node int32) iter.Seq2[int32, int] {
	return func(yield func(int32, int) bool) {
		g, r := l.graph, &l.graph.roles
		if r.byNode == nil && l.options.MinWeight == 0 {
			yield(0, g.Degree(int(node)))
			return
		}
		if own := r.of(node); !own.shared() || len(r.names) == 0 {
			degree := 0
			for link := range g.links(node) {
				if _, ok := r.partOfEdge(node, link.node); ok && !l.tooLight(node, link.node) {
					degree++
				}
			}
			yield(own.part, degree)
			return
		}
		byPart := map[int32]int{}
		for link := range g.links(node) {
			if !l.tooLight(node, link.node) {
				byPart[r.of(link.node).part]++
			}
		}
		byName := func(x, y int32) int { return cmp.Compare(r.name(x), r.name(y)) }
		for _, part := range slices.SortedFunc(maps.Keys(byPart), byName) {
			if !yield(part, byPart[part]) {
				return
			}
		}
	}
}

// WeightTolerance is the share by which a pair may fall short of Options.MinWeight. A score of 0.9 that was once
// a 32-bit number is a little less than that.
const WeightTolerance = 1e-6

func (l *layout) tooLight(a, b int32) bool {
	least := l.options.MinWeight
	return least > 0 && addWeights(l.graph.out.At(a, b), l.graph.out.At(b, a)) < least*(1-WeightTolerance)
}

// locate appends the places that a node should have now, and notes whether it is a hub.
func (l *layout) locate(node int32, places []place) []place {
	delete(l.hubDegrees, node)
	if !l.graph.Live(int(node)) {
		return places
	}
	for part, degree := range l.degrees(node) {
		hub := l.options.MaxDegree > 0 && degree > l.options.MaxDegree
		if hub {
			l.hubDegrees[node] = max(l.hubDegrees[node], degree)
		}
		at := place{part: part, node: unbound, cut: hub, item: l.graph.Item(int(node))}
		if l.damped() {
			at.popularity = magnitudeOf(degree)
		}
		if !at.item || (!hub && degree >= 2) {
			places = append(places, at)
		}
	}
	return places
}

func (l *layout) setPlaces(node int32, places []place) {
	l.countMembers(node, -1)
	l.first[node] = place{}
	delete(l.more, node)
	if len(places) > 0 {
		l.first[node] = places[0]
	}
	if len(places) > 1 {
		l.more[node] = slices.Clone(places[1:])
	}
	l.countMembers(node, 1)
}

// countMembers gives a part a headcount even if it has only items.
func (l *layout) countMembers(node int32, change int) {
	if l.damped() {
		for at := range l.places(node) {
			l.headcounts[at.part] += change * one(!at.item)
		}
	}
}

// places yields a node's places, which may be changed.
func (l *layout) places(node int32) iter.Seq[*place] {
	return func(yield func(*place) bool) {
		if l.first[node].node == 0 || !yield(&l.first[node]) {
			return
		}
		more := l.more[node]
		for k := range more {
			if !yield(&more[k]) {
				return
			}
		}
	}
}

// placeIn returns a node's place in a part, or nil.
func (l *layout) placeIn(node, part int32) *place {
	for p := range l.places(node) {
		if p.part == part {
			return p
		}
	}
	return nil
}

// ends returns the places between which an edge of two nodes is clustered, or nil twice.
func (l *layout) ends(a, b int32) (ofA, ofB *place) {
	if part, ok := l.graph.roles.partOfEdge(a, b); ok {
		if ofA, ofB = l.placeIn(a, part), l.placeIn(b, part); ofA != nil && ofB != nil && !ofA.cut && !ofB.cut {
			return ofA, ofB
		}
	}
	return nil, nil
}

// factor returns what the weight between two nodes is multiplied by, which is 0 if their edge is not clustered.
func (l *layout) factor(a, b int) float64 {
	if l.tooLight(int32(a), int32(b)) {
		return 0
	}
	return l.factorBetween(l.ends(int32(a), int32(b)))
}

func (l *layout) factorBetween(a, b *place) float64 {
	switch {
	case a == nil:
		return 0
	case !l.damped():
		return 1
	}
	return l.magnitudes[a.part].factor(*a, *b)
}

// weigh returns the weight with which an arc is clustered.
func (l *layout) weigh(from, to int, weight float64) float64 {
	if factor := l.factor(from, to); factor > 0 {
		return dampedWeight(weight, factor)
	}
	return 0
}

func (l *layout) weight(from, to int) float64 { return l.weigh(from, to, l.graph.Weight(from, to)) }

func (l *layout) neighbours(node int) iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) {
		for other, weight := range l.graph.Neighbours(node) {
			factor := l.factor(node, other)
			if factor > 0 && factor < 1 {
				weight = addWeights(l.weight(node, other), l.weight(other, node))
			}
			if factor > 0 && !yield(other, weight) {
				return
			}
		}
	}
}

func (l *layout) clustered() *Graph {
	g, _ := l.graph.subgraph(func(node int) bool { return l.first[node].node != 0 }, l.weigh) // Its arcs are sound.
	return g
}

func (l *layout) hubs() []Hub {
	var hubs []Hub
	for node, degree := range l.hubDegrees {
		hubs = append(hubs, Hub{int(node), degree})
	}
	sortHubs(l.graph, hubs)
	return hubs
}
