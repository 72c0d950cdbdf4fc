// Package known reads published networks that have known groups, and scores results against those.
package known

import (
	"context"

	"ccdsync/engine"
	"ccdsync/internal/generate"
)

// Groups is a network with known groups. Its nodes from Members on are items.
type Groups struct {
	generate.Network
	Members int
	// Measure names what Score gives for the community of each member.
	Measure string
	Score   func(labels []int64) float64
}

// Labelled names the published networks in which each node has one known group.
var Labelled = []string{
	"karate", "polbooks", "football", "polblogs", "email-eu-core", "primary-school", "cora", "lastfm-asia",
	"facebook-pages",
}

// ByAMI scores a network in which each node has one known group.
func ByAMI(n generate.Network) Groups {
	return Groups{n, n.N, "AMI", func(labels []int64) float64 { return generate.AMI(labels, n.Truth) }}
}

// Recovery returns the mean score of three seeds, with some change to the default options.
func (k Groups) Recovery(ctx context.Context, change func(*engine.Options)) (float64, error) {
	b := engine.NewBuilder()
	for i := range k.N {
		b.AddNew(engine.Node{Key: k.Key(i), Item: i >= k.Members})
	}
	for _, e := range k.Edges {
		if err := b.Link(int(e[0]), int(e[1]), 1); err != nil {
			return 0, err
		}
	}
	g, o, mean := b.Build(), engine.DefaultOptions(), 0.0
	change(&o)
	for o.Seed = 1; o.Seed <= 3; o.Seed++ {
		m, err := engine.Detect(ctx, g, o)
		if err != nil {
			return 0, err
		}
		labels := make([]int64, k.Members)
		for i := range labels {
			node, _ := g.Find(k.Key(i))
			labels[i] = m.Label(node).Community
		}
		mean += k.Score(labels) / 3
	}
	return mean, nil
}

// pairwiseF1 scores the pairs of nodes that have the same label, by those that have the same group.
// Nodes with no group are left out.
func pairwiseF1(labels []int64, groups []int) float64 {
	byLabel, byGroup, both := map[int64]int{}, map[int]int{}, map[[2]int64]int{}
	var found, known, right int
	for i, label := range labels {
		if group := groups[i]; group != generate.NoGroup {
			pair := [2]int64{label, int64(group)}
			found, known, right = found+byLabel[label], known+byGroup[group], right+both[pair]
			byLabel[label]++
			byGroup[group]++
			both[pair]++
		}
	}
	return 2 * float64(right) / float64(found+known)
}

// bestMatchF1 is the mean, over groups that may overlap, of the F1 with the community that fits each best.
func bestMatchF1(labels []int64, groups map[string][]int) float64 {
	sizes, sum := map[int64]int{}, 0.0
	for _, label := range labels {
		sizes[label]++
	}
	for _, nodes := range groups {
		common, best := map[int64]int{}, 0.0
		for _, node := range nodes {
			common[labels[node]]++
			best = max(best, 2*float64(common[labels[node]])/float64(len(nodes)+sizes[labels[node]]))
		}
		sum += best
	}
	return sum / float64(len(groups))
}
