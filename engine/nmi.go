package engine

import (
	"maps"
	"math"
	"slices"

	"ccdsync/engine/internal/consensus"
)

// NMI compares two labellings of the same nodes: their mutual information over
// the geometric mean of their entropies. It is 1 if they differ only in names,
// near 0 if they are unrelated, and NaN if their lengths differ.
func NMI[A, B comparable](a []A, b []B) float64 {
	if len(a) != len(b) {
		return math.NaN()
	}
	type pair struct {
		a A
		b B
	}
	inA, inB, inBoth := map[A]int{}, map[B]int{}, map[pair]int{}
	for i := range a {
		inA[a[i]]++
		inB[b[i]]++
		inBoth[pair{a[i], b[i]}]++
	}
	return consensus.NMI(entropy(inA, len(a)), entropy(inB, len(a)), entropy(inBoth, len(a)))
}

func entropy[K comparable](counts map[K]int, n int) float64 {
	sum := 0.0
	// A fixed order gives the same sum on every call.
	for _, count := range slices.Sorted(maps.Values(counts)) {
		p := float64(count) / float64(n)
		sum -= p * math.Log(p)
	}
	return sum
}
