package engine

import (
	"math"
	"math/bits"
	"slices"
)

// Damping multiplies each edge's weight by ln(N/k), or 0.1 if that is more, as a search engine weighs a word. N counts
// the members of the edge's part. k counts the neighbours of its item, or else of the end that has more. The factor is
// divided by that of k = 2, so that it never exceeds 1. Both counts are rounded to powers of two, and so few changes to
// a graph alter any other edge's weight. The plugin's Damping.java has the same rule.

// magnitude is the exponent of the power of two that is nearest to a count, and at least 1.
type magnitude uint8

func magnitudeOf(count int) magnitude {
	return magnitude(max(bits.Len64(uint64(count)*uint64(count))/2, 1))
}

// fits reports whether a count is still near enough. The margin is wider than that of rounding,
// so that a part whose size wavers does not have all its edges weighed again and again.
func (m magnitude) fits(count int) bool {
	return magnitudeOf(count) == m || m > 0 && 5*count < 8<<m && 8*count > 5<<m
}

// factor returns the damping of an edge between two places, in a part whose members are of this magnitude.
func (m magnitude) factor(a, b place) float64 {
	const least = 0.1 / math.Ln2
	busiest := max(a.popularityBeside(b), b.popularityBeside(a))
	return max(float64(m)-float64(busiest), least) / max(float64(m)-1, least)
}

// popularityBeside is what a place adds to the damping of its edge to another. To have many items is no fault.
func (p place) popularityBeside(other place) magnitude {
	if other.item && !p.item {
		return 0
	}
	return p.popularity
}

// dampedWeight applies a factor, and lets no edge vanish by rounding.
func dampedWeight(weight, factor float64) float64 {
	return max(float64(weight*factor), min(weight, math.SmallestNonzeroFloat64))
}

// damps reports whether a full run on a graph damps its hubs.
func (o Options) damps(g *Graph) bool {
	if o.DampHubs != nil {
		return *o.DampHubs
	}
	return g.roles.anyItem()
}

// damping has what the evidence needs to know of the edges of a part's graph. It is nil if they are not damped.
type damping struct {
	members magnitude
	places  []place // by node
}

// dampingOf takes the division's node for each node of a part's graph.
func (l *layout) dampingOf(part int32, outer []int32) *damping {
	if !l.damped() {
		return nil
	}
	d := &damping{members: l.magnitudes[part], places: make([]place, len(outer))}
	for k, node := range outer {
		d.places[k] = *l.placeIn(node, part)
	}
	return d
}

// bySlot returns the factor of the edge between two slots of a network, or nil.
func (d *damping) bySlot(net *network) func(i, j int32) float64 {
	if d == nil {
		return nil
	}
	places := reordered(d.places, net.node)
	return func(i, j int32) float64 { return d.members.factor(places[i], places[j]) }
}

// resize notes the magnitude of each part that has a change. One that has outgrown its last gets all its weights anew.
func (u *divisionUpdate) resize() {
	for p := range u.changes {
		if members := u.headcounts[p.number]; !u.magnitudes[p.number].fits(members) {
			u.magnitudes[p.number] = magnitudeOf(members)
			for _, node := range u.bonds.withFollowers(slices.Clone(p.outer)) {
				u.restateAll(node, func(at, _ *place) bool { return at.part == p.number })
			}
		}
	}
}

// reweigh states the edges whose factor may have changed with a node's popularity. before is the place that it had.
func (u *divisionUpdate) reweigh(node int32, before place) {
	u.restateAll(node, func(at, other *place) bool {
		own := max(at.popularityBeside(*other), before.popularityBeside(*other))
		return at.part == before.part && own >= other.popularityBeside(*at)
	})
}
