package daemon_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"ccdsync/config"
	"ccdsync/internal/testsupport/syncertest"
)

// edits each take two keys and a weight. Any may match nothing.
var edits = []string{
	"MATCH (a {k: $a}), (b {k: $b}) CREATE (a)-[:R {w: $w}]->(b)",
	"MATCH (a {k: $a}), (b {k: $b}) CREATE (a)-[:R {w: $w}]->(b), (a)-[:R]->(b), (b)-[:OTHER]->(a)",
	"MATCH (a {k: $a})-[r]-() WITH r LIMIT 2 DELETE r",
	"MATCH (a {k: $a})-[r]->() SET r.w = $w",
	"MATCH (a {k: $a}) DETACH DELETE a",
	"MATCH (b {k: $b}) MERGE (a {k: $a}) SET a:N CREATE (b)-[:R {w: toString($w)}]->(a)",
	"MATCH (a {k: $a}) REMOVE a:N",
	"MATCH (a {k: $a}) SET a:N",
	"MATCH (a {k: $a}) OPTIONAL MATCH (b {k: $b}) SET b.k = $a, a.k = $b",
	"MATCH (a:N {k: $a}) SET a.ccdCommunity = 1, a.ccdOutlier = null",
}

// The edits race with the daemon's syncs, so the seed fixes what is done but
// not how it is batched.
func TestARandomHistoryAlwaysConverges(t *testing.T) {
	for seed, variant := range []struct {
		source, key string
		batch       int
	}{
		{config.SourcePlugin, "k", 3},
		{config.SourcePlugin, "", 5000},
		{config.SourcePoll, "k", 5000},
	} {
		t.Run(fmt.Sprintf("seed %d %v", seed, variant), func(t *testing.T) {
			rng := rand.New(rand.NewPCG(uint64(seed), 1))
			key := func() string { return fmt.Sprintf("q%d_%d", rng.IntN(8), rng.IntN(6)) }
			r := newRig(t, shared.Fresh(t), variant.source)
			r.job.Scope.Key, r.job.Write.BatchSize = variant.key, variant.batch
			r.link(syncertest.Ring(8, 5))
			r.start()
			r.settle()
			for round := range 12 {
				down := round%4 == 3
				if down {
					r.stop()
					if err := syncertest.Read(t, r.db).Disagreement(*r.job, syncertest.Cached(t, r.cfg, r.job.Name)); err != nil {
						t.Fatalf("the cache after round %d: %v", round, err)
					}
				}
				for range []int{1, 4, 16}[rng.IntN(3)] {
					r.db.Query(t, edits[rng.IntN(len(edits))], map[string]any{"a": key(), "b": key(), "w": float64(rng.IntN(30)) / 10})
				}
				if down {
					r.start()
				}
				r.settle()
			}
		})
	}
}
