package belief

import (
	"math"

	"ccdsync/engine/internal/portable"
)

const (
	// These keep J and J′ finite on cliques and on groups with no edge between them.
	maxInsideShare = 0.98
	maxDensity     = 0.9
	// maxJ keeps the product of safeProduct factors within a float64.
	maxJ        = 12
	safeProduct = 32
)

// guess sets constants that are strength times as far from a random graph's as
// the weakest groups that can be detected (Decelle et al., Phys. Rev. E 84, 066106).
func (m *potts) guess(strength float64) {
	q := float64(m.q)
	contrast := min(strength/math.Sqrt(2*m.edges/m.nodes), 0.9)
	m.setConstants((1 + float64((q-1)*contrast)) / q)
}

// learn sets the constants that the present beliefs make likeliest: one step of
// expectation–maximisation.
func (m *potts) learn() {
	inside := 0.0
	for _, i := range m.order {
		row, weights := m.g.Row(i)
		for k, j := range row {
			if j > i {
				break
			}
			e := m.g.Spans[i].Start + uint32(k)
			there, back := m.belief(i), m.belief(j)
			if m.cavity {
				there, back = m.message(m.back[e]), m.message(e)
			}
			same := 0.0
			for r, p := range there {
				same += float64(float64(p) * float64(back[r]))
			}
			if m.cavity { // messages leave out the edge itself
				boost := m.boost[e]
				same = same * (1 + boost) / (1 + float64(same*boost))
			}
			inside += float64(same * float64(weights[k]))
		}
	}
	m.setConstants(2 * inside / m.g.Total)
}

// setConstants applies Eq. 4 to the p_in and p_out at which the given share of
// the edges lies inside equal groups.
func (m *potts) setConstants(edgesInside float64) {
	pairsInside := 1 / float64(m.q)
	edgesInside = min(max(edgesInside, pairsInside), maxInsideShare)
	density := 2 * m.edges / (m.nodes * m.nodes)
	pIn := min(density*edgesInside/pairsInside, maxDensity)
	pOut := min(density*(1-edgesInside)/(1-pairsInside), pIn)
	m.jPrime = portable.Log((1 - pIn) / (1 - pOut))
	m.j = portable.Log(pIn/pOut) - m.jPrime

	// An edge of w times the mean weight counts as w sightings of the pair.
	perWeight := m.j * 2 * m.edges / m.g.Total
	unweighted := portable.Exp(min(m.j, maxJ)) - 1
	for e := range m.boost {
		m.boost[e] = unweighted
		if m.g.W != nil {
			m.boost[e] = portable.Exp(min(perWeight*float64(m.g.W[e]), maxJ)) - 1
		}
	}
}

// logLikelihood is that of Eq. 1 in its sparse limit, at the best p_in ≥ p_out
// for these labels, less that of a random graph, for each edge.
func (m *potts) logLikelihood(labels []int32) float64 {
	sizes := make([]float64, m.q)
	var edges, pairs float64 // the shares of each inside groups
	for _, i := range m.order {
		pairs += float64(2 * sizes[labels[i]])
		sizes[labels[i]]++
		row, weights := m.g.Row(i)
		for k, j := range row {
			if labels[j] == labels[i] {
				edges += float64(weights[k])
			}
		}
	}
	edges, pairs = edges/m.g.Total, pairs/(m.nodes*(m.nodes-1))
	if edges <= pairs || pairs == 1 {
		return 0
	}
	score := float64(edges * portable.Log(edges/pairs))
	if edges < 1 {
		score += float64((1 - edges) * portable.Log((1-edges)/(1-pairs)))
	}
	return score
}
