package generate

import (
	"maps"
	"math"
	"slices"
)

// PlacedRight returns the share of the grouped nodes that labels place right, by
// Newman's strict rule (Phys. Rev. E 69, 066133): a group's right nodes are its
// largest set with one label, and none if another group claims that label too.
func (n Network) PlacedRight(labels []int) float64 {
	type claim struct{ label, nodes int }
	overlap, claims, grouped := map[[2]int]int{}, map[int]claim{}, 0
	for i, group := range n.Truth {
		if group == NoGroup {
			continue
		}
		grouped++
		pair := [2]int{group, labels[i]}
		if overlap[pair]++; overlap[pair] > claims[group].nodes {
			claims[group] = claim{labels[i], overlap[pair]}
		}
	}
	claimants, right := map[int]int{}, 0
	for _, c := range claims {
		claimants[c.label]++
	}
	for _, c := range claims {
		if claimants[c.label] == 1 {
			right += c.nodes
		}
	}
	return float64(right) / float64(max(grouped, 1))
}

// AMI returns the mutual information of some nodes' labels and their groups, adjusted for chance
// (Vinh, Epps and Bailey, JMLR 11, 2837) and over the mean of the two entropies.
func AMI(labels []int64, groups []int) float64 {
	n := float64(len(labels))
	byLabel, byGroup, both := map[int64]float64{}, map[int]float64{}, map[[2]int64]float64{}
	for i, label := range labels {
		byLabel[label]++
		byGroup[groups[i]]++
		both[[2]int64{label, int64(groups[i])}]++
	}
	information := func(common, a, b float64) float64 { return common / n * math.Log(n*common/(a*b)) }
	var mutual, expected, entropies float64
	for pair, common := range both {
		mutual += information(common, byLabel[pair[0]], byGroup[int(pair[1])])
	}
	for _, b := range byGroup {
		entropies += information(b, b, b)
	}
	for _, a := range byLabel {
		entropies += information(a, a, a)
		for _, b := range byGroup {
			for common := max(1, a+b-n); common <= min(a, b); common++ {
				chance := math.Exp(logChoose(a, common) + logChoose(n-a, b-common) - logChoose(n, b))
				expected += chance * information(common, a, b)
			}
		}
	}
	return (mutual - expected) / (entropies/2 - expected)
}

func logChoose(n, k float64) float64 {
	logFactorial := func(x float64) float64 {
		value, _ := math.Lgamma(x + 1)
		return value
	}
	return logFactorial(n) - logFactorial(k) - logFactorial(n-k)
}

// NMI compares two labellings of the same nodes: their mutual information over the geometric mean of their
// entropies. It is 1 if they differ only in names, and near 0 if they are unrelated.
func NMI[A, B comparable](a []A, b []B) float64 {
	pairs := make([][2]any, len(a))
	for i := range a {
		pairs[i] = [2]any{a[i], b[i]}
	}
	ofA, ofB := entropy(a), entropy(b)
	switch {
	case ofA+ofB == 0:
		return 1
	case ofA*ofB == 0:
		return 0
	}
	return (ofA + ofB - entropy(pairs)) / math.Sqrt(ofA*ofB)
}

func entropy[T comparable](labels []T) (sum float64) {
	counts := map[T]float64{}
	for _, label := range labels {
		counts[label]++
	}
	// In order, the sum is the same each time.
	for _, count := range slices.Sorted(maps.Values(counts)) {
		sum -= count / float64(len(labels)) * math.Log(count/float64(len(labels)))
	}
	return sum
}
