package engine

import (
	"cmp"
	"math"
	"slices"
)

// Survey is what a graph shows of its result before any trial is run.
type Survey struct {
	// Nodes leaves out the items.
	Nodes int
	// Isolated lists the nodes that no clustered edge touches.
	Isolated []int
	// Hubs is what [Model.Hubs] would give.
	Hubs []Hub
	// CutOff counts the isolated nodes that are such hubs, or are linked to one.
	CutOff int
	// Towering lists any other hubs that stand far apart from all other nodes, those with most
	// neighbours first. Where hubs are damped it lists them only if one is an item, which may be
	// a placeholder. MaxDegree is then a round value that would take the edges of just those,
	// and NextDegree the most neighbours that another node has.
	Towering              []Hub
	MaxDegree, NextDegree int
	// WouldDamp says that Options.DampHubs is off, and would make the towering hubs count for less.
	WouldDamp bool
	// Lightest and Heaviest are the weights of two edges between members, if the method ignores weights and
	// MinWeight is not set.
	Lightest, Heaviest float64
}

// Survey looks over the graph as some options would cluster it, in time linear in its size.
func (g *Graph) Survey(o Options) Survey {
	l := newLayout(&subject{g, o}, false)
	s := Survey{Hubs: l.hubs()}
	busy, ends := make([]Hub, 0, g.Nodes()+1), 0
	allClustered := g.roles.byNode == nil && len(s.Hubs) == 0
	for node := range g.Len() {
		if !g.Live(node) {
			continue
		}
		most := 0
		for _, degree := range l.degrees(int32(node)) {
			if o.MaxDegree == 0 || degree <= o.MaxDegree {
				most, ends = max(most, degree), ends+degree
			}
		}
		if !g.Item(node) {
			if s.Nodes++; (!allClustered || most == 0) && !l.linked(node) && l.bonds[int32(node)] == nil {
				s.Isolated = append(s.Isolated, node)
				s.CutOff += one(l.atHub(node))
			}
		}
		if most*hubGap > leastHub {
			busy = append(busy, Hub{node, most})
		} else {
			s.NextDegree = max(s.NextDegree, most)
		}
	}
	s.findTowering(g, busy, ends/2)
	a := findAlgorithm(o.Algorithm)
	components := a != nil && a.components
	if components && o.MinWeight == 0 {
		s.Lightest, s.Heaviest = g.weightsBetweenMembers()
	}
	if s.Towering == nil || components {
		return s
	}
	s.WouldDamp = !o.damps(g)
	if !s.WouldDamp && !slices.ContainsFunc(s.Towering, func(hub Hub) bool { return g.Item(hub.Node) }) {
		s.Towering, s.MaxDegree, s.NextDegree = nil, 0, 0
	}
	return s
}

func (g *Graph) weightsBetweenMembers() (lightest, heaviest float64) {
	for node := range g.Len() {
		for other, weight := range g.Neighbours(node) {
			if !g.Item(node) && !g.Item(other) {
				lightest, heaviest = min(cmp.Or(lightest, weight), weight), max(heaviest, weight)
			}
		}
	}
	return lightest, heaviest
}

// Clustered is [Model.Clustered] under some options, with no damping.
func (g *Graph) Clustered(o Options) *Graph {
	l := newLayout(&subject{g, o}, false)
	return l.clustered()
}

// atHub reports whether a node is over MaxDegree, or linked to one that is.
func (l *layout) atHub(node int) bool {
	for link := range l.graph.links(int32(node)) {
		if l.hubDegrees[link.node] > 0 {
			return true
		}
	}
	return l.hubDegrees[int32(node)] > 0
}

func (l *layout) linked(node int) bool {
	for range l.neighbours(node) {
		return true
	}
	return false
}

// A few hubs tower if each has leastHub neighbours or more, and hubGap times as many as any
// other node. In social and citation networks degrees fall off smoothly, by steps of under three.
const (
	leastHub, hubGap = 20, 5
	// A few is this many, or one node in hubShare.
	fewHubs, hubShare = 10, 100
)

// findTowering looks for the lowest gap among the degrees of the busy nodes. Hubs that have
// nearly all the edges are passed over: without them there would be nothing to cluster.
func (s *Survey) findTowering(g *Graph, busy []Hub, edges int) {
	slices.SortFunc(busy, func(x, y Hub) int { return y.Degree - x.Degree })
	busy, s.NextDegree = append(busy, Hub{Degree: s.NextDegree}), 0
	held := 0
	for k, hub := range busy[:min(len(busy)-1, max(fewHubs, g.Nodes()/hubShare))] {
		if held += hub.Degree; hub.Degree < leastHub || 10*held > 9*edges {
			break
		}
		if next := busy[k+1].Degree; hub.Degree >= hubGap*next {
			s.Towering, s.NextDegree = busy[:k+1], next
			s.MaxDegree = roundBetween(max(next, 1), hub.Degree)
		}
	}
	s.Towering = slices.Clone(s.Towering) // which lets go of the others
	sortHubs(g, s.Towering)
}

// roundBetween returns the geometric mean of two numbers, to one digit.
func roundBetween(low, high int) int {
	mean, unit := math.Sqrt(float64(low)*float64(high)), 1
	for ; mean >= 10; mean /= 10 {
		unit *= 10
	}
	return int(math.Round(mean)) * unit
}
