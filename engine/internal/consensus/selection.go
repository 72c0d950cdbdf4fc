package consensus

import (
	"context"
	"math"
	"slices"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/ensemble"
	"ccdsync/engine/internal/method"
	"ccdsync/engine/internal/modularity"
	"ccdsync/engine/internal/parallel"
	"ccdsync/engine/internal/portable"
)

// Valid lists the trials that found structure: more than one community, and no
// more than half of the weight between them. With disassortative, groups that
// avoid themselves count as structure too. Without edges there is nothing to
// get wrong, and every trial is valid.
func Valid(g *csr.Graph, e *ensemble.Ensemble, disassortative bool) []int {
	var valid []int
	for i := range e.Trials {
		t := &e.Trials[i]
		ok := t.Cut <= g.Total*(0.5+1e-9)
		if !ok && disassortative {
			q, _ := modularity.Score(t.Totals, g.Total)
			ok = q < 0
		}
		if k := t.Communities(); k == 0 || (k > 1 && ok) {
			valid = append(valid, i)
		}
	}
	return valid
}

// pruneSample is about how many nodes the trials are compared on. Ranking
// them needs no more, and the cost is quadratic in the trials.
const pruneSample = 1 << 15

// Prune returns the trials whose mean NMI with the others is at least its
// q-quantile.
func Prune(
	ctx context.Context, e *ensemble.Ensemble, hash []uint64, trials []int, q float64, threads int,
) ([]int, error) {
	if len(trials) < 3 || q == 0 {
		return trials, nil
	}
	scores, err := meanNMI(ctx, distinctRows(e, hash, trials), threads)
	if err != nil {
		return nil, err
	}
	return Best(trials, scores, q), nil
}

// Best returns the trials whose score is at least the q-quantile of the scores.
func Best(trials []int, scores []float64, q float64) []int {
	// An interpolated quantile admits the same trials as the next score up.
	cutoff := slices.Sorted(slices.Values(scores))[atLeast(q, len(trials)-1)]
	var kept []int
	for i, t := range trials {
		if scores[i] >= cutoff-1e-9 {
			kept = append(kept, t)
		}
	}
	return kept
}

// atLeast returns ⌈share·n⌉, forgiving the rounding of shares such as 0.6.
func atLeast(share float64, n int) int {
	return int(math.Ceil(share * float64(n) * (1 - 1e-12)))
}

// table has a column of labels for each trial, and a row for each distinct
// vector of labels, which stands for weight nodes.
type table struct {
	columns [][]int32
	weight  []int32
}

func distinctRows(e *ensemble.Ensemble, hash []uint64, trials []int) table {
	linked := uint64(0)
	for i := range hash {
		if e.Row(int32(i))[0] != ensemble.Alone {
			linked++
		}
	}
	tb := table{columns: make([][]int32, len(trials))}
	index := map[uint64]int{}
	for i, h := range hash {
		row := e.Row(int32(i))
		if row[0] == ensemble.Alone || (linked > pruneSample && h%linked >= pruneSample) {
			continue
		}
		sig := signature(row, trials)
		at, ok := index[sig]
		if !ok {
			at, index[sig] = len(tb.weight), len(tb.weight)
			tb.weight = append(tb.weight, 0)
			for k, t := range trials {
				tb.columns[k] = append(tb.columns[k], row[t])
			}
		}
		tb.weight[at]++
	}
	return tb
}

// signature hashes a node's labels in some trials. At 64 bits a collision,
// which would at worst misjudge how typical one node is, can be ignored.
func signature(row []int32, trials []int) uint64 {
	h := uint64(0)
	for _, t := range trials {
		h = (h ^ h>>29 ^ uint64(row[t])) * 0x9e3779b97f4a7c15
	}
	return method.Mix(h)
}

func meanNMI(ctx context.Context, tb table, threads int) ([]float64, error) {
	t, n := len(tb.columns), int32(0)
	for _, w := range tb.weight {
		n += w
	}
	xLogX := make([]float64, n+1)
	for x := int32(2); x <= n; x++ {
		xLogX[x] = float64(x) * portable.Log(float64(x))
	}
	// entropy returns n times the entropy of the pairs of a group and a label.
	entropy := func(groups *csr.Groups, k int, labels, count []int32) float64 {
		sum := xLogX[n]
		for c := range int32(k) {
			rows := groups.Of(c)
			for _, r := range rows {
				count[labels[r]] += tb.weight[r]
			}
			for _, r := range rows {
				sum -= xLogX[count[labels[r]]]
				count[labels[r]] = 0
			}
		}
		return sum
	}
	sizes, own := make([]int, t), make([]float64, t)
	whole, count := csr.Group(make([]int32, len(tb.weight)), 1), make([]int32, len(tb.weight))
	for a, column := range tb.columns {
		sizes[a] = csr.Compact(column)
		own[a] = entropy(&whole, 1, column, count)
	}
	// Whole numbers add up the same in any order, and so on any number of threads.
	const unit = 1 << 40
	sums := make([][]int64, threads)
	for i := range sums {
		sums[i] = make([]int64, t)
	}
	err := parallel.Each(ctx, threads, t, func(thread, a int) error {
		groups, count := csr.Group(tb.columns[a], sizes[a]), make([]int32, len(tb.weight))
		for b := a + 1; b < t; b++ {
			nmi := int64(math.Round(unit * NMI(own[a], own[b], entropy(&groups, sizes[a], tb.columns[b], count))))
			sums[thread][a] += nmi
			sums[thread][b] += nmi
		}
		return nil
	})
	scores := make([]float64, t)
	for a := range scores {
		total := int64(0)
		for _, s := range sums {
			total += s[a]
		}
		scores[a] = float64(total) / unit / float64(t-1)
	}
	return scores, err
}

// NMI returns the mutual information of two partitions over the geometric mean
// of their entropies, given those and their joint entropy.
func NMI(a, b, joint float64) float64 {
	const none = 1e-12
	switch {
	case a < none && b < none:
		return 1
	case a < none || b < none:
		return 0
	}
	return min(max((a+b-joint)/math.Sqrt(a*b), 0), 1)
}
