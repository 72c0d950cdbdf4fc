// Package modularity maximises Newman's modularity, or its directed form by
// Leicht and Newman, with the Louvain and Leiden methods.
//
// With D a set's degree, S its outgoing less its incoming weight and 2m the
// graph's total degree, joining two sets that are tied by weight w changes
// modularity by (w - resolution·(D₁D₂ - S₁S₂)/2m) / m. S is 0 when direction is
// ignored, so one optimiser serves both forms.
//
// Products are converted with float64 before they are added: that forbids the
// fused multiply-add, which would round differently on some processors.
package modularity

import (
	"math"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/method"
)

// Rule is modularity's gain.
var Rule = method.Rule{Gain: Gain, Bounded: true, Propose: Parts}

// Gain is m times the change in modularity when unit joins comm.
func Gain(env method.Env, unit, comm method.Totals, tie float64) float64 {
	expected := float64(unit.Vol*comm.Vol) - float64(unit.Skew*comm.Skew)
	return tie - float64(env.Resolution*expected)/env.Total
}

// Totals describes each of the k communities of a partition. A node with a
// negative label is in none.
func Totals(g *csr.Graph, labels []int32, k int) []method.Totals {
	totals := make([]method.Totals, k)
	for i, c := range labels {
		if c < 0 {
			continue
		}
		t := &totals[c]
		t.Size++
		t.Vol += g.Deg[i]
		t.Cut += g.Deg[i] - ownTie(g, labels, int32(i))
		if g.Inside != nil {
			t.Cut -= g.Inside[i]
		}
		if g.Skew != nil {
			t.Skew += g.Skew[i]
		}
	}
	return totals
}

// Score returns the modularity, at resolution 1, and the mixing of a partition
// of a graph whose degrees add up to total.
func Score(totals []method.Totals, total float64) (q, mixing float64) {
	return ScoreAt(totals, total, 1)
}

// ScoreAt is Score at any resolution.
func ScoreAt(totals []method.Totals, total, resolution float64) (q, mixing float64) {
	if total <= 0 {
		return 0, 0
	}
	var cut, expected float64
	for _, t := range totals {
		cut += t.Cut
		expected += float64(t.Vol*t.Vol) - float64(t.Skew*t.Skew)
	}
	mixing = min(max(cut/total, 0), 1)
	return 1 - mixing - float64(resolution*expected)/float64(total*total), mixing
}

// ownTie is the weight of a node's edges into its own community.
func ownTie(g *csr.Graph, labels []int32, i int32) float64 {
	own := labels[i]
	if g.W == nil {
		count := 0
		for _, j := range g.Columns(i) {
			count += one(labels[j] == own)
		}
		return float64(count)
	}
	row, weights := g.Row(i)
	weights = weights[:len(row)]
	sum := 0.0
	for k, j := range row {
		mask := -uint32(one(labels[j] == own))
		sum += float64(math.Float32frombits(math.Float32bits(weights[k]) & mask))
	}
	return sum
}

// one compiles to a flag test. The conditions of the inner loops are coin
// tosses, on which a branch would cost more than the work.
func one(b bool) int {
	if b {
		return 1
	}
	return 0
}
