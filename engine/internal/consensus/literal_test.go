package consensus

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/stat"

	"ccdsync/engine/internal/csr"
)

// This file is the consensus as its definition reads, with the whole n × n
// matrix. It shares nothing with the real one but the random factors.

// cooccurrence returns the share of partitions that put each two nodes together.
func cooccurrence(partitions [][]int32) [][]float64 {
	n := len(partitions[0])
	d := make([][]float64, n)
	for i := range d {
		d[i] = make([]float64, n)
		for j := range n {
			for _, p := range partitions {
				if i == j || (p[i] == p[j] && p[i] >= 0) {
					d[i][j]++
				}
			}
			d[i][j] /= float64(len(partitions))
		}
	}
	return d
}

func literalNMI(a, b []int32) float64 {
	pa, pb, pab := map[int32]float64{}, map[int32]float64{}, map[[2]int32]float64{}
	n := 0.0
	for _, label := range a {
		if label >= 0 {
			n++
		}
	}
	for i := range a {
		if a[i] >= 0 {
			pa[a[i]] += 1 / n
			pb[b[i]] += 1 / n
			pab[[2]int32{a[i], b[i]}] += 1 / n
		}
	}
	if len(pa) <= 1 || len(pb) <= 1 {
		if len(pa) == len(pb) {
			return 1
		}
		return 0
	}
	var mutual, ha, hb float64
	for pair, p := range pab {
		mutual += p * math.Log(p/pa[pair[0]]/pb[pair[1]])
	}
	for _, p := range pa {
		ha -= p * math.Log(p)
	}
	for _, p := range pb {
		hb -= p * math.Log(p)
	}
	return mutual / math.Sqrt(ha*hb)
}

func literalPrune(partitions [][]int32, q float64) []int {
	scores := make([]float64, len(partitions))
	for a := range partitions {
		for b := range partitions {
			if a != b {
				scores[a] += literalNMI(partitions[a], partitions[b]) / float64(len(partitions)-1)
			}
		}
	}
	// The quantile as R and NumPy define it by default.
	sorted, at := slices.Sorted(slices.Values(scores)), q*float64(len(scores)-1)
	cutoff := stat.Mean([]float64{sorted[int(at)], sorted[int(math.Ceil(at))]},
		[]float64{1 - (at - math.Floor(at)), at - math.Floor(at)})
	var kept []int
	for t, score := range scores {
		if score >= cutoff-1e-10 {
			kept = append(kept, t)
		}
	}
	return kept
}

// literalBlocks returns the pivot of each node's block.
func literalBlocks(g *csr.Graph, kept [][]int32, hash []uint64, p float64, scattered bool) []int {
	n, d := g.N(), cooccurrence(kept)
	count, top := make([]int, n), make([]uint64, n)
	order := make([]int, n)
	for i := range n {
		order[i] = i
		for j := range n {
			if d[i][j] == 1 {
				count[i], top[i] = count[i]+1, max(top[i], hash[j])
			}
		}
	}
	sort.SliceStable(order, func(x, y int) bool {
		a, b := order[x], order[y]
		return count[a] > count[b] || (count[a] == count[b] && top[a] < top[b])
	})
	block := slices.Repeat([]int{-1}, n)
	for _, pivot := range order {
		if block[pivot] >= 0 {
			continue
		}
		block[pivot] = pivot
		for range n {
			for j := range n {
				touches := slices.ContainsFunc(g.Columns(int32(j)), func(k int32) bool { return block[k] == pivot })
				if block[j] < 0 && d[pivot][j] >= p-1e-12 && (touches || scattered) {
					block[j] = pivot
				}
			}
		}
	}
	return block
}

// meanWith returns a node's mean co-occurrence with the others in a block, and how many those are.
func meanWith(d [][]float64, block []int, node, pivot int) (float64, int) {
	sum, others := 0.0, 0
	for j, b := range block {
		if b == pivot && j != node {
			sum, others = sum+d[node][j], others+1
		}
	}
	return sum / float64(max(others, 1)), others
}

// bestNeighbouring returns a node's highest mean co-occurrence with a neighbour's block.
func bestNeighbouring(g *csr.Graph, d [][]float64, block []int, node int) float64 {
	best := 0.0
	for _, j := range g.Columns(int32(node)) {
		mean, _ := meanWith(d, block, node, block[j])
		best = max(best, mean)
	}
	return best
}

func literalGamma(g *csr.Graph, d [][]float64, block []int, node int) float64 {
	if mean, others := meanWith(d, block, node, block[node]); others > 0 {
		return 1 - mean
	}
	return 1 - bestNeighbouring(g, d, block, node)
}

// literalProbe lets every node pick, at once, its best community under jittered weights.
func literalProbe(g *csr.Graph, labels []int32, hash []uint64, sample, probe int, jitter float64) []int32 {
	factors, probed := newNoise(jitter).factors, slices.Clone(labels)
	for i := range int32(g.N()) {
		ties, degree := map[int32]float64{labels[i]: 0}, 0.0
		row, weights := g.Row(i)
		for k, j := range row {
			bits := draws(drawSeed(hash[i]+hash[j], sample/samplesPerSeed), sample)
			w := float64(weights[k]) * float64(factors[uint8(bits>>(8*probe))])
			ties[labels[j]] += w
			degree += w
		}
		gain := func(label int32) float64 {
			volume := 0.0
			for j, other := range labels {
				if other == label && int32(j) != i {
					volume += g.Deg[j]
				}
			}
			return ties[label] - degree*volume/g.Total
		}
		for label := range ties {
			if gain(label) > gain(probed[i]) {
				probed[i] = label
			}
		}
	}
	return probed
}

// literalOwnGamma is 1 − Σw·c² / Σw·c, where c is the share of probes in which
// the node picks the community that its neighbour has in that probe's trial.
func literalOwnGamma(g *csr.Graph, trials, probes [][]int32, node int) float64 {
	var sum, squares float64
	neighbours, weights := g.Row(int32(node))
	for k, j := range neighbours {
		c := 0.0
		for p := range probes {
			if probes[p][node] == trials[p][j] {
				c += 1 / float64(len(probes))
			}
		}
		sum, squares = sum+float64(weights[k])*c, squares+float64(weights[k])*c*c
	}
	if sum == 0 {
		return 1
	}
	return 1 - squares/sum
}
