package procedures

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"ccdsync/config"
	"ccdsync/internal/admin"
	"ccdsync/internal/syncer"
	"ccdsync/internal/testsupport/neo4jtest"
	"ccdsync/internal/testsupport/syncertest"
)

var transactions = flag.Int("transactions", 300, "how many the application commits during writes, on each server")

// Each of these takes 100 ids, and locks in their order. The last also locks the relationships next to ours.
var applicationWrites = []string{
	"UNWIND $ids AS id MATCH (n) WHERE id(n) = id SET n.visits = coalesce(n.visits, 0) + 1",
	`UNWIND range(0, 98, 2) AS i MATCH (a) WHERE id(a) = $ids[i] MATCH (b) WHERE id(b) = $ids[i + 1]
		MERGE (a)-[:SAW]->(b)`,
	`UNWIND $ids AS id MATCH (n) WHERE id(n) = id CALL (n) { MATCH (n)-[r:SAW]->() WITH r LIMIT 1 DELETE r }
		CALL (n) { MATCH (n)-[r:R]->() SET r.visits = 1 }`,
}

// The application is one writer, so any deadlock would be with ccd-sync. That writes everything and removes it
// all again, over and over: properties, a label, links in each layout, its own nodes, and indexes.
func TestNoTransactionOfTheApplicationFails(t *testing.T) {
	onEachVersion(t, func(t *testing.T, db *neo4jtest.Server) {
		db.Query(t, `UNWIND range(1, 300) AS team UNWIND range(1, 5) AS i CREATE (n:N {k: team + '_' + i})
			WITH team, collect(n) AS members UNWIND range(0, 4) AS i
			WITH members[i] AS a, members[(i + 1) % 5] AS b CREATE (a)-[:R {w: 1}]->(b)`, nil)
		ids := db.Value(t, "MATCH (n:N) RETURN collect(id(n))", nil).([]any)
		cfg := syncertest.Config(t, db)
		job, backend := &cfg.Jobs[0], syncertest.Open(t, cfg)
		job.Detect.Trials, job.Write.Indexes, job.Write.OutlierLabel = 2, true, "Odd"

		var writing, stopped atomic.Bool
		var committed atomic.Int64
		var application sync.WaitGroup
		defer application.Wait()
		defer stopped.Store(true)
		application.Go(func() {
			rng := rand.New(rand.NewPCG(1, 0))
			for i := 0; !stopped.Load(); i++ {
				rng.Shuffle(len(ids), func(a, b int) { ids[a], ids[b] = ids[b], ids[a] })
				if _, err := db.Try(applicationWrites[i%len(applicationWrites)], params{"ids": ids[:100]}); err != nil {
					t.Errorf("after %d commits: %v", i, err)
				} else if writing.Load() {
					committed.Add(1)
				}
			}
		})
		options := syncer.Options{Progress: func(p syncer.Progress) { writing.Store(p.Phase == "write") }}
		layouts := []string{config.LinksCCD, config.LinksNone, config.LinksGraphRAG}
		rounds := 0
		for ; !t.Failed() && (rounds < len(layouts) || committed.Load() < int64(*transactions)); rounds++ {
			// A write of many batches locks the job's node in another way.
			job.Write.Links, job.Write.BatchSize = layouts[rounds%len(layouts)], 300*(rounds%2)
			summary, err := syncer.Run(t.Context(), backend, *job, syncer.RunMode{}, options)
			if err != nil || summary.Written != len(ids) {
				t.Fatalf("the run wrote %d nodes: %v", summary.Written, err)
			}
			unlinked := db.Value(t, `MATCH (n:N) WHERE n.ccdCommunity IS NULL OR
				COUNT { (n)-[:CCD_IN|IN_COMMUNITY]->() } <> $links RETURN count(n)`, params{"links": 1 - rounds%3%2})
			if _, err := admin.Clean(t.Context(), backend, job.Name, options.Logger("")); err != nil || unlinked != int64(0) {
				t.Fatalf("%v nodes lacked a label or a link, and the clean gave %v", unlinked, err)
			}
			writing.Store(false)
		}
		t.Logf("%d transactions during %d full writes", committed.Load(), rounds)
	})
}

func TestASharedNodeIsOpenToOtherSharersAndToNoWriter(t *testing.T) {
	onEachVersion(t, func(t *testing.T, db *neo4jtest.Server) {
		node := params{"id": db.Value(t, "CREATE (n:N) RETURN id(n)", nil)}
		const share, takeAlone = "CALL ccd.share($id)", "CALL ccd.lock([$id]) YIELD free RETURN size(free)"
		commit := db.Open(t, node, share)
		db.Query(t, share, node)
		if db.Value(t, takeAlone, node) != int64(0) {
			t.Error("a writer got the node while it was shared")
		}
		commit()
		if db.Value(t, takeAlone, node) != int64(1) {
			t.Error("the node stayed locked after the commit")
		}
		db.Open(t, node, "MATCH (n:N) SET n.seen = true")
		_, err := db.Try(share, node)
		if err == nil || !strings.Contains(err.Error(), "Another transaction has locked") {
			t.Errorf("sharing a node that is being written gave %v", err)
		}
	})
}

// Neo4j aborts whichever of two deadlocked transactions holds fewer locks. It also hands
// the bookkeeping of one transaction on to a later one, which may be the application's.
func TestATransactionThatTriedLocksIsTheVictimAndNoLaterOneIs(t *testing.T) {
	onEachVersion(t, func(t *testing.T, db *neo4jtest.Server) {
		ids := db.Value(t, "UNWIND range(1, 50) AS i CREATE (n:N) RETURN collect(id(n))", nil)
		// On the LTS release, only the second of these shows the count that decides, and only as its change.
		const counts = `SHOW TRANSACTIONS YIELD activeLockCount AS a, currentQueryActiveLockCount AS b
			RETURN min(CASE WHEN b < a THEN b ELSE a END)`
		const call = "CALL ccd.lock($ids) YIELD free CALL ccd.changes($cursor, $waitMs) YIELD gap RETURN gap"
		for _, locked := range []any{[]int{}, ids} {
			done := background(db, call, params{"ids": locked, "cursor": head(t, db), "waitMs": patienceMs})
			running(t, db, call)
			_, some := locked.([]any)
			for deadline := time.Now().Add(patienceMs * time.Millisecond); some && db.Value(t, counts, nil).(int64) >= 0; {
				if time.Now().After(deadline) {
					t.Fatal("the transaction never counted as holding fewer locks than any other")
				}
			}
			db.Query(t, "CREATE (:EndsTheWait)", nil)
			if err := <-done; err != nil {
				t.Fatal(err)
			}
			// Several at once, so that one of them gets what the call has used.
			var commits []func(...string)
			for range 8 {
				commits = append(commits, db.Open(t, nil, "CREATE (:Later)"))
			}
			if least := db.Value(t, counts, nil).(int64); least < 0 {
				t.Errorf("after locking %v, a transaction counts %d locks", locked, least)
			}
			for _, commit := range commits {
				commit()
			}
		}
	})
}

func TestAnOpenTransactionHoldsUpOnlyItsOwnNodes(t *testing.T) {
	onEachVersion(t, func(t *testing.T, db *neo4jtest.Server) {
		syncertest.Link(t, db, syncertest.Ring(4, 4))
		cfg := syncertest.Config(t, db)
		cfg.Jobs[0].Trigger.Debounce = time.Millisecond
		serveJobs(t, cfg)
		syncertest.Link(t, db, "q0_0-late")
		db.Query(t, "CALL ccd.await()", nil)

		// The community grows while its node is locked.
		commit := db.Open(t, nil, `MATCH (n {k: 'q1_0'}), (c:CCDCommunity {id: n.ccdCommunity}) SET c.summary = 'mine'`)
		locked := db.Value(t, "MATCH (c:CCDCommunity), (n {k: 'q1_0', ccdCommunity: c.id}) RETURN id(c)", nil)
		for _, key := range []string{"first", "second"} {
			syncertest.Link(t, db, "q1_1-"+key)
			for deadline := time.Now().Add(patienceMs * time.Millisecond); syncertest.Communities(t, db)[key] == 0; {
				if time.Sleep(10 * time.Millisecond); time.Now().After(deadline) {
					t.Fatalf("%s got no label beside the open transaction", key)
				}
			}
		}
		waitingFor := fmt.Sprintf("a node that another transaction has locked, with id(n) = %d", locked)
		_, err := db.Try("CALL ccd.await('default', 1000)", nil)
		wantRefusal(t, err, "did not catch up", waitingFor)
		status := db.Query(t, "CALL ccd.status()", nil)[0]
		if status["waitingFor"] != waitingFor || status["behind"] != true {
			t.Errorf("the status is %v", status)
		}

		commit()
		db.Query(t, "CALL ccd.await()", nil)
		after := db.Value(t, `MATCH (c:CCDCommunity), (j:CCDJob) WHERE id(c) = $id
			RETURN [c.size, c.summary, j.status, j.waitingFor]`, params{"id": locked})
		if got := fmt.Sprint(after); got != "[6 mine ok <nil>]" {
			t.Errorf("once the transaction has ended, the community and the job say %s", got)
		}
	})
}

func TestTheDaemonsProceduresRefuseBadArguments(t *testing.T) {
	onEachVersion(t, func(t *testing.T, db *neo4jtest.Server) {
		got := db.Value(t, "CALL ccd.capabilities() YIELD name RETURN collect(name)", nil)
		if fmt.Sprint(got) != "[lock share read write]" {
			t.Errorf("the plugin can do %v", got)
		}
		for _, call := range []string{
			"lock(null)", "lock([null])", "lock([1], [null])", "lock([1], [], -1)", "readNodes(null, [])",
			"readNodes([1], [null])", "readRelationships([null], [], [])", "readRelationships([], null, [])",
			"share(null)", "share(-1)", "share(1, -1)", "readNodes([1], null)", "writeNodes(null, [], [], null, null, [], [])",
		} {
			_, err := db.Try("CALL ccd."+call, nil)
			if wantRefusal(t, err, "must be"); !strings.Contains(fmt.Sprint(err), "ProcedureCallFailed") {
				t.Errorf("%s gave %v", call, err)
			}
		}
	})
}
