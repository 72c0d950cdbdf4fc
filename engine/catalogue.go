package engine

import (
	"math"
	"slices"
)

// group is a community of one part's own clustering, by the id that it has there, or one of its [pieces].
type group struct {
	part, piece int32
	id          int64
}

// catalogue holds the labels that users see of a division, and their sums. A group is listed,
// under an id of the catalogue's own, once it has MinSize members. Items are no members.
type catalogue struct {
	entries []entry // by node
	// sizes counts the members of each group that has any, and ids has those that are listed.
	sizes map[group]int32
	ids   map[group]int64
	// listings has the sums of each id, and under 0 those of the members with none.
	listings map[int64]*listing
	next     int64

	// These are sums over all members.
	nodes, outliers, isolatedNodes, uncertain, percents int
}

type listing struct {
	group          group
	size, percents int
}

// entry is a node's group and its label, packed.
type entry struct {
	group               group
	community, runnerUp int64
	percent, own        uint8
	reason              uint8 // an index into reasons
	member              bool
}

var reasons = []string{"", ReasonIsolated, ReasonBridge, ReasonGroup}

func newCatalogue(nodes int) catalogue {
	return catalogue{
		entries: make([]entry, nodes), sizes: map[group]int32{}, ids: map[group]int64{}, listings: map[int64]*listing{},
	}
}

func (c *catalogue) nextID() *int64 { return &c.next }

func (c *catalogue) isolated() int { return c.isolatedNodes }

func (c *catalogue) label(node int) Label {
	e := &c.entries[node]
	return Label{
		Community: e.community, RunnerUp: e.runnerUp, Outlier: e.reason != 0, Reason: reasons[e.reason],
		Gamma: float64(e.percent) / 100, OwnGamma: float64(e.own) / 100,
	}
}

// resize adds to the members of a group.
func (c *catalogue) resize(g group, by int32) {
	if c.sizes[g] += by; c.sizes[g] == 0 {
		delete(c.sizes, g)
	}
}

// enter gives a node a new label, and keeps the sums right.
func (c *catalogue) enter(node int32, g group, member bool, l Label) {
	c.book(c.entries[node], -1)
	c.entries[node] = entry{
		group: g, member: member, community: l.Community, runnerUp: l.RunnerUp,
		reason:  uint8(slices.Index(reasons, l.Reason)),
		percent: uint8(math.Round(100 * l.Gamma)), own: uint8(math.Round(100 * l.OwnGamma)),
	}
	c.book(c.entries[node], 1)
}

// book adds a member to the sums, or with sign -1 takes it out.
func (c *catalogue) book(e entry, sign int) {
	if !e.member {
		return
	}
	l := c.listings[e.community]
	if l == nil {
		l = new(listing)
		c.listings[e.community] = l
	}
	if sign > 0 {
		l.group = e.group
	}
	if l.size, l.percents = l.size+sign, l.percents+sign*int(e.percent); l.size == 0 {
		delete(c.listings, e.community)
	}
	c.nodes, c.percents = c.nodes+sign, c.percents+sign*int(e.percent)
	if e.percent > 0 {
		c.uncertain += sign
	}
	if e.reason != 0 {
		c.outliers += sign
	}
	if reasons[e.reason] == ReasonIsolated {
		c.isolatedNodes += sign
	}
}
