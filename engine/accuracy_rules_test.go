package engine_test

import (
	"math/rand/v2"
	"testing"

	"ccdsync/engine"
	"ccdsync/internal/review"
	"ccdsync/internal/testsupport/known"
	"ccdsync/internal/testsupport/testenv"
)

// A steward finds 100 pairs of records that the first result has wrong. She either says "same" or "not the same" of
// each, or pins both where most of its true duplicates are.
func TestAccuracyRulesMendMoreThanPins(t *testing.T) {
	sites, err := known.Read(testenv.Data(t, ""), "sites")
	if err != nil {
		t.Fatal(err)
	}
	d := arcsOf(sites.Network)
	for i := range sites.N {
		d.Nodes = append(d.Nodes, engine.Node{Key: sites.Key(i), Item: i >= sites.Members})
	}
	communities := func(m *engine.Model, label func(int) engine.Label) []int64 {
		ids := make([]int64, sites.Members)
		for i := range ids {
			node, _ := m.Graph().Find(sites.Key(i))
			ids[i] = label(node).Community
		}
		return ids
	}
	var first, pinned, ruled float64
	for seed := range int64(3) {
		m := mustDetect(t, d, withSeed(seed+1))
		ids := communities(m, m.Label)
		var rules engine.Delta
		pins := map[int]int64{}
		for _, pair := range drawErrors(rand.New(rand.NewPCG(uint64(seed), 0)), ids, sites.Truth, 100) {
			rule := engine.Rule{A: sites.Key(pair[0]), B: sites.Key(pair[1]), Kind: engine.Apart}
			if sites.Truth[pair[0]] == sites.Truth[pair[1]] {
				rule.Kind = engine.Together
			}
			rules.Rules = append(rules.Rules, rule)
			for _, record := range pair {
				node, _ := m.Graph().Find(sites.Key(record))
				pins[node] = homeOf(sites.Truth[record], ids, sites.Truth)
			}
		}
		first += sites.Score(ids) / 3
		pinned += sites.Score(communities(m, review.Pin(m, pins).Label)) / 3
		m, _ = follow(t, m, rules)
		ruled += sites.Score(communities(m, m.Label)) / 3
	}
	t.Logf("pairwise F1 is %.3f at first, %.3f with pins and %.3f with rules", first, pinned, ruled)
	if ruled <= pinned || ruled < first+0.03 {
		t.Error("the rules mend too little")
	}
}

// drawErrors picks among the pairs that are together in just one of two partitions.
func drawErrors(rng *rand.Rand, ids []int64, truth []int, count int) (pairs [][2]int) {
	for a := range ids {
		for b := range a {
			if (ids[a] == ids[b]) != (truth[a] == truth[b]) {
				pairs = append(pairs, [2]int{a, b})
			}
		}
	}
	rng.Shuffle(len(pairs), func(i, j int) { pairs[i], pairs[j] = pairs[j], pairs[i] })
	return pairs[:count]
}

// homeOf returns the community that has most of a true group.
func homeOf(group int, ids []int64, truth []int) (home int64) {
	counts := map[int64]int{}
	for record, id := range ids {
		if truth[record] == group {
			if counts[id]++; counts[id] > counts[home] {
				home = id
			}
		}
	}
	return home
}
