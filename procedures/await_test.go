package procedures

import (
	"fmt"
	"slices"
	"sync/atomic"
	"testing"

	"ccdsync/internal/testsupport/neo4jtest"
)

// These tests play the daemon's part by hand, so that they decide when and
// what it answers.

var jobsServed atomic.Int64

// serve creates a job with a live lease. Its name is new, because the plugin
// remembers jobs when the database is wiped.
func serve(t *testing.T, db *neo4jtest.Server) string {
	t.Helper()
	job := fmt.Sprint("job", jobsServed.Add(1))
	db.Query(t, `CREATE (:CCDJob {name: $job, formatVersion: 1, status: 'ok', source: 'plugin',
		lastSyncAt: datetime(), leaseDaemon: true, leaseUntil: datetime() + duration('PT1H')})`, params{"job": job})
	return job
}

func ack(t *testing.T, db *neo4jtest.Server, job, cursor, failure string) {
	t.Helper()
	db.Query(t, "CALL ccd.ack($job, $cursor, $failure)", params{"job": job, "cursor": cursor, "failure": failure})
}

func behind(t *testing.T, db *neo4jtest.Server) any {
	t.Helper()
	return db.Value(t, "CALL ccd.status() YIELD behind RETURN behind", nil)
}

// beginAwait calls ccd.await, and returns once the call has woken the feed.
func beginAwait(t *testing.T, db *neo4jtest.Server, job string, timeoutMs int) (cursor string, done <-chan error) {
	t.Helper()
	before := head(t, db)
	done = background(db, "CALL ccd.await($job, $timeoutMs)", params{"job": job, "timeoutMs": timeoutMs})
	p := changes(t, db, before, patienceMs)
	if p.cursor == before {
		t.Fatalf("ccd.await did not wake the feed: %v", <-done)
	}
	return p.cursor, done
}

func TestAwaitReturnsWhenTheJobCatchesUp(t *testing.T) {
	onEachVersion(t, func(t *testing.T, db *neo4jtest.Server) {
		job := serve(t, db)
		cursor, done := beginAwait(t, db, job, patienceMs)
		if !changes(t, db, cursor, 0).awaited {
			t.Error("the feed does not say that someone waits")
		}
		// A commit after the call must not prolong it, or busy graphs would starve it.
		db.Query(t, "CREATE (:P)", nil)
		ack(t, db, job, cursor, "")
		if err := <-done; err != nil {
			t.Error(err)
		}
		if changes(t, db, cursor, 0).awaited {
			t.Error("the feed still says that someone waits")
		}
	})
}

func TestAwaitAcceptsNoOtherAnswer(t *testing.T) {
	onEachVersion(t, func(t *testing.T, db *neo4jtest.Server) {
		job := serve(t, db)
		earlier := head(t, db)
		ack(t, db, job, earlier, "")
		cursor, done := beginAwait(t, db, job, patienceMs)
		ack(t, db, job, earlier, "")
		ack(t, db, job, earlier, "an error since mended")
		ack(t, db, "another job", cursor, "")
		ack(t, db, job, "another-epoch:999999", "")
		ack(t, db, job, cursor+"0", "")

		ack(t, db, job, cursor, "the weight is -1")
		wantRefusal(t, <-done, job, "the weight is -1")

		cursor, done = beginAwait(t, db, job, patienceMs)
		ack(t, db, job, cursor, "")
		if err := <-done; err != nil {
			t.Errorf("after the job recovered: %v", err)
		}
	})
}

func TestAwaitAndRefreshFailClearly(t *testing.T) {
	onEachVersion(t, func(t *testing.T, db *neo4jtest.Server) {
		refuse := func(cypher string, phrases ...string) {
			t.Helper()
			_, err := db.Try(cypher, nil)
			wantRefusal(t, err, phrases...)
		}
		refuse("CALL ccd.await()", "no ccd-sync job", "ccd-sync serve")

		job := serve(t, db)
		refuse("CALL ccd.await('default', 20)", job, "did not catch up within 20 ms")
		refuse("CALL ccd.await('typo')", "no job named 'typo'", job)
		refuse("CALL ccd.await('default', -5)", "timeoutMs")
		refuse("CALL ccd.await('default', null)", "timeoutMs")
		refuse("CREATE (p:P) WITH p CALL ccd.await() RETURN p", "Commit them")
		db.Query(t, "MATCH (j:CCDJob) SET j.source = 'poll'", nil)
		refuse("CALL ccd.await('default', 0)", "trigger.source")
		db.Query(t, "MATCH (j:CCDJob) SET j.source = 'plugin'", nil)

		_, done := beginAwait(t, db, job, 10*patienceMs)
		db.Query(t, "MATCH (j:CCDJob) SET j.leaseUntil = datetime() - duration('PT1S'), j.lastError = 'disk full'", nil)
		wantRefusal(t, <-done, "has no daemon", "disk full")

		for _, lease := range []string{
			"{leaseDaemon: true, leaseUntil: datetime() - duration('PT1S')}",
			"{leaseDaemon: false, leaseUntil: datetime() + duration('PT1H')}",
			"{leaseDaemon: true, leaseUntil: null}",
		} {
			db.Query(t, "MATCH (j:CCDJob) SET j += "+lease, nil)
			refuse("CALL ccd.await('default', 9999999)", "has no daemon", "ccd-sync serve")
			refuse("CALL ccd.refresh()", "has no daemon")
			if db.Value(t, "CALL ccd.status() YIELD daemonAlive RETURN daemonAlive", nil) != false {
				t.Errorf("a lease of %s counts as a daemon", lease)
			}
		}
		if changes(t, db, "", 0).awaited {
			t.Error("a failed ccd.await still counts as waiting")
		}
	})
}

func TestRefreshReachesTheDaemonOnce(t *testing.T) {
	onEachVersion(t, func(t *testing.T, db *neo4jtest.Server) {
		job, other := serve(t, db), serve(t, db)
		before := head(t, db)
		db.Query(t, "CALL ccd.refresh($job)", params{"job": job})
		p := changes(t, db, before, patienceMs)
		if !slices.Equal(p.refresh, []string{job}) {
			t.Errorf("got %v, want %s and not %s", p.refresh, job, other)
		}
		if next := changes(t, db, p.cursor, 0); len(next.refresh) > 0 {
			t.Errorf("the request came again: %v", next.refresh)
		}
		if !slices.Contains(changes(t, db, "", 0).refresh, job) {
			t.Error("a gap lost the request")
		}
		ack(t, db, job, p.cursor, "")
		if slices.Contains(changes(t, db, "", 0).refresh, job) {
			t.Error("a gap revived a request that was met")
		}
	})
}

func TestStatusTellsWhetherAJobIsBehind(t *testing.T) {
	onEachVersion(t, func(t *testing.T, db *neo4jtest.Server) {
		if rows := db.Query(t, "CALL ccd.status()", nil); len(rows) > 0 {
			t.Errorf("got %v with no job", rows)
		}
		job := serve(t, db)
		got := db.Query(t, "CALL ccd.status()", nil)[0]
		if got["job"] != job || got["status"] != "ok" || got["daemonAlive"] != true || got["lastSyncAt"] == nil {
			t.Errorf("got %v", got)
		}
		first := head(t, db)
		catchUp := func() { ack(t, db, job, head(t, db), "") }
		for i, step := range []struct {
			do   func()
			want any
		}{
			{func() {}, nil},
			{catchUp, false},
			{func() { db.Query(t, "CREATE (:P)", nil) }, true},
			{catchUp, false},
			{func() { ack(t, db, job, first, "") }, false},
			{func() { db.Query(t, "CALL ccd.refresh()", nil) }, true},
			{func() { ack(t, db, job, head(t, db), "failed") }, true},
			{catchUp, false},
		} {
			step.do()
			if got := behind(t, db); got != step.want {
				t.Errorf("step %d: behind is %v, want %v", i, got, step.want)
			}
		}
	})
}
