package parting

import "math"

// Lightest is the Cut of least weight, found by Edmonds and Karp's maximum flow.
func Lightest(g Graph, pieces []int32, p Pair) []int32 {
	// flow is from the first node of an edge to the second, and the reverse is its negative.
	flow := map[Pair]float64{}
	type step struct {
		from   int32
		weight float64
	}
	for {
		reached, by := []int32{p[0]}, map[int32]step{p[0]: {}}
		for k := 0; k < len(reached) && by[p[1]].weight == 0; k++ {
			node := reached[k]
			for _, t := range g[node] {
				if _, seen := by[t.To]; !seen && pieces[t.To] == pieces[node] && flow[Pair{node, t.To}] < float64(full*t.Weight) {
					reached, by[t.To] = append(reached, t.To), step{node, t.Weight}
				}
			}
		}
		if by[p[1]].weight == 0 {
			return reached
		}
		more := math.MaxFloat64
		for node := p[1]; node != p[0]; node = by[node].from {
			more = min(more, by[node].weight-flow[Pair{by[node].from, node}])
		}
		for node := p[1]; node != p[0]; node = by[node].from {
			flow[Pair{by[node].from, node}] += more
			flow[Pair{node, by[node].from}] -= more
		}
	}
}

// full is the share of its weight at which an edge takes no more flow. It allows for rounding.
const full = 1 - 1e-9

// mostLookAlikes bounds the side that Natural grows, and so its cost in a large community.
const mostLookAlikes = 256

// Natural is the Cut that takes one of the pair away with its look-alikes. The lightest would mostly take it alone.
//
// It grows a side from each of the two, always by the node that has most of its weight there. Of all those sides it
// takes the one with the least weight to the rest, divided by the root of the smaller side's volume. So a small
// community is cut where it is thin, and a large and even one loses just a few nodes.
func Natural(g Graph, pieces []int32, p Pair) []int32 {
	degrees, total := make([]float64, len(g)), 0.0
	for node := range int32(len(g)) {
		if pieces[node] == pieces[p[0]] {
			degrees[node] = g.degree(pieces, node)
			total += degrees[node]
		}
	}
	best, least := p[:1], math.Inf(1)
	for _, ends := range []Pair{p, {p[1], p[0]}} {
		var side []int32
		var cut, volume float64
		// pull has the weight to the side, for each node that could join it.
		pull, barred := map[int32]float64{ends[0]: 0}, map[int32]bool{ends[1]: true}
		for len(pull) > 0 && len(side) < mostLookAlikes {
			node := mostPulled(pull, degrees)
			side, barred[node] = append(side, node), true
			cut, volume = cut+degrees[node]-2*pull[node], volume+degrees[node]
			delete(pull, node)
			for _, t := range g[node] {
				if pieces[t.To] == pieces[node] && !barred[t.To] {
					pull[t.To] += t.Weight
				}
			}
			if score := cut / math.Sqrt(min(volume, total-volume)); score < least {
				best, least = side, score
			}
		}
	}
	return best
}

func mostPulled(pull map[int32]float64, degrees []float64) int32 {
	best, most := int32(-1), 0.0
	for node, weight := range pull {
		// Where sums overflow the share is no number, and counts as none.
		share := weight / degrees[node]
		if math.IsNaN(share) {
			share = 0
		}
		if best < 0 || share > most || share == most && node < best {
			best, most = node, share
		}
	}
	return best
}
