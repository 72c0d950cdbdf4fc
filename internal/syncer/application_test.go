package syncer_test

import (
	"flag"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"ccdsync/internal/syncer"
)

var transactions = flag.Int("transactions", 500, "how many the application commits during writes")

// newTeamsRig has the default way of writing, and the ids of its nodes.
func newTeamsRig(t *testing.T) (r *rig, ids []any) {
	r = newRig(t, "")
	r.exec(`UNWIND range(1, 300) AS team UNWIND range(1, 5) AS i CREATE (n:N {k: team + '_' + i})
		WITH team, collect(n) AS members UNWIND range(0, 4) AS i
		WITH members[i] AS a, members[(i + 1) % 5] AS b CREATE (a)-[:R {w: 1}]->(b)`)
	r.job.Detect.Trials, r.job.Write.Indexes = 2, true
	return r, r.db.Value(t, "MATCH (n:N) RETURN collect(id(n))", nil).([]any)
}

// Each of the two writers has half of the nodes, so any deadlock would be with ccd-sync.
func TestLongWithoutThePluginNoTransactionOfTheApplicationFails(t *testing.T) {
	r, ids := newTeamsRig(t)
	var writing, stopped atomic.Bool
	var committed atomic.Int64
	var application sync.WaitGroup
	defer application.Wait()
	defer stopped.Store(true)
	for writer := range 2 {
		own, rng := slices.Clone(ids[writer*len(ids)/2:][:len(ids)/2]), rand.New(rand.NewPCG(uint64(writer), 0))
		application.Go(func() {
			for !stopped.Load() {
				rng.Shuffle(len(own), func(a, b int) { own[a], own[b] = own[b], own[a] })
				if _, err := r.db.Try("UNWIND $ids AS id MATCH (n) WHERE id(n) = id SET n.visits = coalesce(n.visits, 0) + 1",
					map[string]any{"ids": own[:100]}); err != nil {
					t.Errorf("after %d commits: %v", committed.Load(), err)
				} else if writing.Load() {
					committed.Add(1)
				}
			}
		})
	}
	r.options.Progress = func(p syncer.Progress) { writing.Store(p.Phase == "write") }
	rounds := 0
	for ; !t.Failed() && committed.Load() < int64(*transactions); rounds++ {
		if s := r.run(syncer.RunMode{}); s.Written != len(ids) {
			t.Fatalf("the run wrote %d nodes:\n%s", s.Written, r.log.String())
		}
		if _, err := r.clean(r.job.Name); err != nil {
			t.Fatal(err)
		}
		writing.Store(false)
	}
	t.Logf("%d transactions during %d full writes", committed.Load(), rounds)
}

// A prefix, a label and links that are new to the server make it commit their names, which is nobody else's work.
func TestLongAnIdleDatabaseIsWrittenInLargeBatches(t *testing.T) {
	r, ids := newTeamsRig(t)
	r.job.Write.Prefix, r.job.Write.OutlierLabel, r.job.Write.Links = "neverSeen", "NeverSeen", "graphrag"
	r.exec("UNWIND range(1, 5) AS i CREATE (:N {k: 'alone' + i})")
	r.sync()
	if commits := r.db.Value(t, "MATCH (j:CCDJob) RETURN j.commits", nil).(int64); commits > int64(len(ids)/50) {
		t.Errorf("%d nodes took %d transactions", len(ids), commits)
	}
	r.same("the indexes", 2, len(r.db.Query(t, "SHOW RANGE INDEXES", nil)))
}
