package consensus

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/ensemble"
	"ccdsync/engine/internal/identity"
	"ccdsync/engine/internal/method"
	"ccdsync/engine/internal/modularity"
	"ccdsync/engine/internal/warm"
)

// On a small graph the usual budget frees every touched community whole. With
// none, the rest of each is contracted, as it is on a large graph. Some seeds
// also move the nodes in several batches, as a flood of changes does.
func TestMergedBlocksFollowRandomEdits(t *testing.T) {
	usual, usualEnds := regroupBudget, batchEnds
	defer func() { regroupBudget, batchEnds = usual, usualEnds }()
	for seed := range uint64(200) {
		if regroupBudget = usual; seed%4 > 0 {
			regroupBudget = warm.Budget{SureShare: math.Inf(1)}
		}
		if batchEnds = usualEnds; seed%3 == 0 {
			batchEnds = 8
		}
		rng := rand.New(rand.NewPCG(seed, 0))
		c := mergedConsensus(t, rng)
		for step := range 30 {
			if err := editAndCheck(t, c, rng); err != nil {
				t.Fatalf("seed %d, step %d: %v", seed, step, err)
			}
		}
	}
}

func mergedConsensus(t *testing.T, rng *rand.Rand) *Consensus {
	t.Helper()
	g, e, partitions := randomTrials(rng)
	hash, given := make([]uint64, g.N()), make([]int32, g.N())
	for i := range hash {
		hash[i], given[i] = rng.Uint64(), partitions[0][i]-ensemble.Alone
	}
	g.SplitDisconnected(given)
	c := New(g, e, hash, csr.Identity(nil, g.N()), Settings{
		Used: e.All(), Kept: e.All(), Threshold: 0.6, Jitter: 0.5, OutlierGamma: 0.4, Outliers: Incorporate,
		Given: given, Rule: &modularity.Rule, Rounds: true, Resolution: 1, Threads: 1,
	})
	if err := c.ProbeAll(t.Context()); err != nil {
		t.Fatal(err)
	}
	if _, err := c.Build(t.Context(), identity.Past{Of: func(int32) int64 { return 0 }, Next: 1}); err != nil {
		t.Fatal(err)
	}
	return c
}

// editAndCheck adds or removes a few edges, and holds the update to the literal meaning of its result.
func editAndCheck(t *testing.T, c *Consensus, rng *rand.Rand) error {
	g, ch := c.g, Change{Rand: rng}
	for range 1 + rng.IntN(3) {
		a, b, w := rng.Int32N(int32(g.N())), rng.Int32N(int32(g.N())), 0.5+rng.Float32()
		if row := g.Columns(a); len(row) > 0 && rng.IntN(2) == 0 && g.Edges() > 1 {
			b, w = row[rng.IntN(len(row))], 0
		}
		if a != b {
			ch.Edits = append(ch.Edits, g.SetEdge(a, b, w, 0))
		}
	}
	updaters := []*warm.Updater{warm.NewUpdater(g, c.e, modularity.Rule, method.Params{})}
	before, oldIDs, next := make([]Label, g.N()), slices.Clone(c.community), c.NextID
	for node := range before {
		before[node] = c.Label(int32(node))
	}
	out, err := c.Update(t.Context(), ch, func() ([]int32, error) {
		return warm.Update(t.Context(), updaters, ch.Edits, slices.Repeat([]*rand.Rand{rng}, len(c.e.Trials)))
	})
	if err != nil {
		return err
	}
	for i, old := range before {
		node := int32(i)
		if listed, ok := out.Before[node]; ok != (c.Label(node) != old) || (ok && listed != old) {
			return fmt.Errorf("node %d went from %+v to %+v, and is listed as %+v", node, old, c.Label(node), listed)
		}
		if want := literalBulkGamma(c, node); c.block[node] != nil && c.percent[node] != want {
			return fmt.Errorf("node %d has γ %d%%, not %d%%", node, c.percent[node], want)
		}
	}
	score := func(ids []int64) (q float64, connected bool) {
		labels := make([]int32, len(ids))
		for i, id := range ids {
			labels[i] = int32(id)
		}
		k := csr.Compact(labels)
		pieces := g.SplitDisconnected(labels)
		q, _ = modularity.Score(modularity.Totals(g, labels, pieces), g.Total)
		return q, pieces == k
	}
	was, _ := score(oldIDs)
	if q, connected := score(c.community); !connected || q < was-1e-6 || math.Abs(q-c.Figures().Modularity) > 1e-6 {
		return fmt.Errorf("connected: %v; modularity %v, booked as %v, and %v unmoved", connected, q,
			c.Figures().Modularity, was)
	}
	return checkIDs(c, oldIDs, next)
}

// literalBulkGamma counts the samples in which a node has another label than most of its community.
func literalBulkGamma(c *Consensus, node int32) uint8 {
	row, apart := c.probed.row(node, nil), 0.0
	for s, label := range row {
		counts, bulk := map[int32]int{}, label
		for _, member := range c.Members(c.community[node]) {
			counts[c.probed.row(member, nil)[s]]++
		}
		for other, count := range counts {
			if count > counts[bulk] || (count == counts[bulk] && other < bulk) {
				bulk = other
			}
		}
		if label != bulk {
			apart++
		}
	}
	return max(uint8(math.Round(100*(1-(float64(len(row))-apart)/float64(len(row))))), c.torn[node])
}

// checkIDs fails if a community and an old id share more nodes than either does with its partner.
func checkIDs(c *Consensus, oldIDs []int64, next int64) error {
	shared := map[[2]int64]int{}
	for node, old := range oldIDs {
		shared[[2]int64{old, c.community[node]}]++
	}
	for pair, count := range shared {
		old, now := pair[0], pair[1]
		if count > shared[[2]int64{old, old}] && count > shared[[2]int64{now, now}] {
			return fmt.Errorf("community %d should have had the id %d", now, old)
		}
		if now < next && shared[[2]int64{now, now}] == 0 {
			return fmt.Errorf("the id %d went to a community with none of its nodes", now)
		}
	}
	return nil
}
