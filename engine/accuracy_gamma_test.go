//go:build !race

package engine_test

import (
	"cmp"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/integrate"
	"gonum.org/v1/gonum/stat"

	"ccdsync/engine"
	"ccdsync/internal/generate"
)

var fiveGraphs = []string{"email-eu-core", "cora", "lastfm-asia", "facebook-pages", "ca-astroph"}

func auroc(scores []float64, positive []bool) float64 {
	scores, positive = slices.Clone(scores), slices.Clone(positive)
	stat.SortWeightedLabeled(scores, positive, nil)
	tpr, fpr, _ := stat.ROC(nil, scores, positive, nil)
	return integrate.Trapezoidal(fpr, tpr)
}

// largestOverlapsFirst lists the pairs of an old and a new community that share nodes, and counts those.
func largestOverlapsFirst(old, now []int64) ([][2]int64, map[[2]int64]int) {
	shared := map[[2]int64]int{}
	for node := range old {
		shared[[2]int64{old[node], now[node]}]++
	}
	return slices.SortedFunc(maps.Keys(shared), func(x, y [2]int64) int {
		return cmp.Or(shared[y]-shared[x], slices.Compare(x[:], y[:]))
	}), shared
}

// outsideTheMatch matches communities one to one, and returns the share of nodes that this leaves out.
func outsideTheMatch(old, now []int64) float64 {
	pairs, shared := largestOverlapsFirst(old, now)
	matchedOld, matchedNew, inside := map[int64]bool{}, map[int64]bool{}, 0
	for _, p := range pairs {
		if !matchedOld[p[0]] && !matchedNew[p[1]] {
			matchedOld[p[0]], matchedNew[p[1]], inside = true, true, inside+shared[p]
		}
	}
	return 1 - float64(inside)/float64(len(old))
}

// tornOverlap returns the Jaccard index of two models' lists of nodes with own γ of 0.4 or more.
func tornOverlap(a, b *engine.Model) float64 {
	var both, either float64
	for node := range a.Graph().Len() {
		inA, inB := a.Label(node).OwnGamma >= 0.4, b.Label(node).OwnGamma >= 0.4
		if inA && inB {
			both++
		}
		if inA || inB {
			either++
		}
	}
	return both / either
}

func TestAccuracySeedsAgree(t *testing.T) {
	floors := map[string]float64{
		"email-eu-core": 0.6, "cora": 0.7, "lastfm-asia": 0.7, "facebook-pages": 0.7, "ca-astroph": 0.6,
	}
	var allMoved, allMovedCCD []float64
	for _, name := range fiveGraphs {
		var models, ccdModels []*engine.Model
		var overlaps, moved, movedCCD, nmis []float64
		for seed := int64(1); seed <= 4; seed++ {
			m, ccd := modelOf(t, name, "resolution 1", seed), modelOf(t, name, "ccd", seed)
			for k, other := range models {
				overlaps = append(overlaps, tornOverlap(other, m))
				nmis = append(nmis, generate.NMI(communityColumn(other), communityColumn(m)))
				moved = append(moved, outsideTheMatch(communityColumn(other), communityColumn(m)))
				movedCCD = append(movedCCD, outsideTheMatch(communityColumn(ccdModels[k]), communityColumn(ccd)))
			}
			models, ccdModels = append(models, m), append(ccdModels, ccd)
		}
		t.Logf("%s: torn nodes overlap by %.2f (least %.2f); a new seed moves %.1f%% (ccd %.1f%%); least NMI %.3f", name,
			stat.Mean(overlaps, nil), slices.Min(overlaps), 100*stat.Mean(moved, nil), 100*stat.Mean(movedCCD, nil),
			slices.Min(nmis))
		if slices.Min(overlaps) < floors[name] {
			t.Errorf("%s: want an overlap of %v for every two seeds", name, floors[name])
		}
		if name == "lastfm-asia" && slices.Min(nmis) < 0.95 {
			t.Errorf("%s: two seeds agree to less than NMI 0.95", name)
		}
		allMoved, allMovedCCD = append(allMoved, moved...), append(allMovedCCD, movedCCD...)
	}
	rounds, ccd := stat.Mean(allMoved, nil), stat.Mean(allMovedCCD, nil)
	if t.Logf("on average a new seed moves %.1f%% (ccd %.1f%%)", 100*rounds, 100*ccd); rounds >= ccd {
		t.Error("want fewer nodes moved than under ccd")
	}
}

// thinned drops one edge in twenty, but no node's last.
func thinned(d engine.Delta, rng *rand.Rand) engine.Delta {
	degree := map[string]int{}
	for _, a := range d.Arcs {
		degree[a.From]++
		degree[a.To]++
	}
	return engine.Delta{Arcs: slices.DeleteFunc(slices.Clone(d.Arcs), func(a engine.Arc) bool {
		if rng.Float64() >= 0.05 || degree[a.From] == 1 || degree[a.To] == 1 {
			return false
		}
		degree[a.From]--
		degree[a.To]--
		return true
	})}
}

// movers marks the nodes that are outside the new community that holds most of their old one.
func movers(old, now []int64) []bool {
	pairs, _ := largestOverlapsFirst(old, now)
	heir := map[int64]int64{}
	for _, p := range slices.Backward(pairs) {
		heir[p[0]] = p[1]
	}
	moved := make([]bool, len(old))
	for node := range old {
		moved[node] = now[node] != heir[old[node]]
	}
	return moved
}

// gammaAndBaseline returns each node's γ, and the share of its edges that leave its community.
func gammaAndBaseline(m *engine.Model) (gamma, leaving []float64) {
	for node := range m.Graph().Len() {
		l, outside := m.Label(node), 0.0
		for j := range m.Graph().Neighbours(node) {
			if m.Label(j).Community != l.Community {
				outside++
			}
		}
		gamma, leaving = append(gamma, l.Gamma), append(leaving, outside/float64(m.Graph().Degree(node)))
	}
	return gamma, leaving
}

func TestAccuracyGammaPredictsWhichNodesMove(t *testing.T) {
	var all, allBaseline []float64
	var byGamma moveRates
	for _, name := range fiveGraphs {
		arcs := readArcs(t, name)
		var afterThinning [][]int64
		for k := range int64(3) {
			thin := thinned(arcs, rand.New(rand.NewPCG(uint64(k), 0)))
			afterThinning = append(afterThinning, communityColumn(mustDetect(t, thin, withSeed(100+k))))
		}
		var areas, baseline []float64
		for seed := int64(1); seed <= 3; seed++ {
			m := modelOf(t, name, "default", seed)
			gamma, leaving := gammaAndBaseline(m)
			for _, after := range afterThinning {
				moved := movers(communityColumn(m), after)
				byGamma.add(gamma, moved)
				areas, baseline = append(areas, auroc(gamma, moved)), append(baseline, auroc(leaving, moved))
			}
		}
		t.Logf("%s: AUROC %.2f, baseline %.2f", name, stat.Mean(areas, nil), stat.Mean(baseline, nil))
		all, allBaseline = append(all, areas...), append(allBaseline, baseline...)
	}
	mean := stat.Mean(all, nil)
	if t.Logf("mean AUROC %.3f, baseline %.3f", mean, stat.Mean(allBaseline, nil)); mean < 0.84 {
		t.Error("want a mean of 0.84")
	}
	t.Logf("with γ up to %v, the shares that moved are %.3f", gammaBands, byGamma.shares())
	if !slices.IsSorted(byGamma.shares()) {
		t.Error("want more to move in each band than in the last")
	}
}

var gammaBands = [...]float64{0, 0.1, 0.25, 0.4, 0.6, 1}

// moveRates counts the nodes in each band of γ, and those of them that moved.
type moveRates [len(gammaBands)]struct{ nodes, moved float64 }

func (r *moveRates) add(gamma []float64, moved []bool) {
	for node := range gamma {
		band, _ := slices.BinarySearch(gammaBands[:], gamma[node])
		if r[band].nodes++; moved[node] {
			r[band].moved++
		}
	}
}

func (r *moveRates) shares() (shares []float64) {
	for _, band := range r {
		shares = append(shares, band.moved/band.nodes)
	}
	return shares
}
