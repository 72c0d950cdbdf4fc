package consensus

import (
	"maps"
	"slices"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/method"
)

// ledger keeps the communities and their figures current, one node or edge at
// a time, so that no summary has to scan the graph.
type ledger struct {
	net         *csr.Graph
	community   []int64 // by node
	position    []int32 // by node, among the members of its community
	communities map[int64]*community

	// These are sums over the communities.
	cut, volSquares, skewSquares float64
	// These are sums over the nodes.
	nodes, isolatedNodes, outliers, uncertain, percents int
	// dominant is the community with more than half of the volume, or unassigned.
	dominant int64
}

type community struct {
	method.Totals
	percents int
	members  []int32
}

func newLedger(g *csr.Graph) ledger {
	return ledger{
		net: g, community: slices.Repeat([]int64{unassigned}, g.N()), position: make([]int32, g.N()),
		communities: map[int64]*community{}, dominant: unassigned,
	}
}

// adjust adds to the totals of a community, and forgets it once it is empty.
func (l *ledger) adjust(id int64, by method.Totals) {
	if id == unassigned {
		return
	}
	c := l.communities[id]
	if c == nil {
		c = new(community)
		l.communities[id] = c
	}
	l.cut += by.Cut
	l.volSquares += float64(by.Vol * (c.Vol + c.Vol + by.Vol))
	l.skewSquares += float64(by.Skew * (c.Skew + c.Skew + by.Skew))
	c.Vol, c.Cut, c.Skew, c.Size = c.Vol+by.Vol, c.Cut+by.Cut, c.Skew+by.Skew, c.Size+by.Size
	if c.Size == 0 {
		delete(l.communities, id)
	}
}

// move puts a node, which must not be booked, in another community.
func (l *ledger) move(node int32, to int64) {
	from := l.community[node]
	if from == to {
		return
	}
	var tieFrom, tieTo float64
	neighbours, weights := l.net.Row(node)
	for k, j := range neighbours {
		switch l.community[j] {
		case from:
			tieFrom += float64(weights[k])
		case to:
			tieTo += float64(weights[k])
		}
	}
	if from != unassigned {
		c := l.communities[from]
		last := c.members[len(c.members)-1]
		c.members[l.position[node]], l.position[last] = last, l.position[node]
		c.members = c.members[:len(c.members)-1]
	}
	deg, skew := l.net.Deg[node], l.net.SkewOf(node)
	l.adjust(from, method.Totals{Vol: -deg, Cut: tieFrom + tieFrom - deg, Skew: -skew, Size: -1})
	l.adjust(to, method.Totals{Vol: deg, Cut: deg - tieTo - tieTo, Skew: skew, Size: 1})
	l.community[node] = to
	if to != unassigned {
		c := l.communities[to]
		l.position[node], c.members = int32(len(c.members)), append(c.members, node)
	}
}

// book adds a node's label to the sums, or with sign -1 takes it out.
func (c *Consensus) book(node int32, sign int) {
	l := c.Label(node)
	if l.Community == unassigned {
		return
	}
	c.nodes += sign
	c.percents += sign * int(l.Percent)
	c.communities[l.Community].percents += sign * int(l.Percent)
	if l.Percent > 0 {
		c.uncertain += sign
	}
	if l.Isolated {
		c.isolatedNodes += sign
	}
	if c.Outlier(l) {
		c.outliers += sign
	}
}

// findDominant updates l.dominant, which can only exist if the squares are large.
func (l *ledger) findDominant() {
	l.dominant = unassigned
	if half := l.net.Total / 2; l.volSquares > half*half {
		for id, c := range l.communities {
			if c.Vol > half {
				l.dominant = id
			}
		}
	}
}

// DominantSize returns the size of the community with more than half of the volume, or 0.
func (l *ledger) DominantSize() int { return len(l.Members(l.dominant)) }

// Figures sum up the labels.
type Figures struct {
	Communities, Outliers, Isolated               int
	Modularity, Mixing, MeanGamma, UncertainShare float64
	// LinkedGamma is the mean γ of the nodes that have an edge.
	LinkedGamma float64
}

// Figures returns the figures of the whole graph. The outlier group is not
// counted among the communities.
func (l *ledger) Figures() Figures {
	f := Figures{Communities: len(l.communities), Outliers: l.outliers, Isolated: l.isolatedNodes}
	if l.communities[outlierGroup] != nil {
		f.Communities--
	}
	if l.nodes > 0 {
		f.MeanGamma = float64(l.percents) / 100 / float64(l.nodes)
		f.UncertainShare = float64(l.uncertain) / float64(l.nodes)
	}
	if linked := l.nodes - l.isolatedNodes; linked > 0 {
		f.LinkedGamma = float64(l.percents-100*l.isolatedNodes) / 100 / float64(linked)
	}
	if total := l.net.Total; total > 0 {
		f.Mixing = min(max(l.cut/total, 0), 1)
		f.Modularity = 1 - f.Mixing - (l.volSquares-l.skewSquares)/float64(total*total)
	}
	return f
}

// IDs lists the communities, the outlier group included, in no order.
func (l *ledger) IDs() []int64 { return slices.Collect(maps.Keys(l.communities)) }

// Community returns the figures of one community. Its size is 0 if there is none.
func (l *ledger) Community(id int64) (size int, meanGamma, conductance float64) {
	c := l.communities[id]
	if c == nil {
		return 0, 0, 0
	}
	// The slack keeps the rounding errors of running sums from passing for edges.
	if smaller := min(c.Vol, l.net.Total-c.Vol); smaller > 1e-12*l.net.Total {
		conductance = min(max(c.Cut/smaller, 0), 1)
	}
	return int(c.Size), float64(c.percents) / 100 / float64(c.Size), conductance
}

// Members returns the nodes of a community, read-only and in no order.
func (l *ledger) Members(id int64) []int32 {
	if c := l.communities[id]; c != nil {
		return c.members
	}
	return nil
}
