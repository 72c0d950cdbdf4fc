package connector

import (
	"errors"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"ccdsync/config"
	"ccdsync/internal/mirror"
	"ccdsync/internal/testsupport/neo4jtest"
)

const manyNodes = 600

// manyBatches is a write that is long enough for its batches to share the job's node.
type manyBatches struct {
	server *neo4jtest.Server
	job    testJob
	plan   *mirror.Plan
}

func planManyBatches(t *testing.T, term time.Duration) manyBatches {
	w := manyBatches{server: Shared.Fresh(t)}
	w.server.Query(t, "UNWIND range(1, $n / 2) AS i CREATE (:N)-[:R]->(:N)", params{"n": manyNodes})
	// Each batch then reads and changes the reviews, in sight of the race detector.
	w.server.Query(t, "MATCH (n:N)-[r]-() WHERE id(n) % 7 = 0 SET n.ccdReviewed = true DELETE r", nil)
	w.job = openJob(t, w.server, settings{Write: config.Write{BatchSize: 10}})
	w.job.db.config.Lease = term
	mustClaim(t, w.job)
	w.plan = mustPlan(t, w.job)
	return w
}

// write calls after once each batch has committed.
func (w manyBatches) write(t *testing.T, after func(done int)) error {
	_, err := w.job.Writer.Write(t.Context(), Work{Plan: w.plan, Progress: func(done, _ int) { after(done) }})
	return err
}

// value is for the goroutines of a write, which must not end the test.
func (w manyBatches) value(t *testing.T, statement string) any {
	rows, err := w.server.Try(statement+" AS value", nil)
	if err != nil {
		t.Error(err)
		return nil
	}
	return rows[0]["value"]
}

const labelled = "MATCH (n:N) RETURN count(n.ccdCommunity)"

func TestLongNoBatchCommitsOnceTheLeaseIsTaken(t *testing.T) {
	for _, takeover := range []string{"SET j.leaseOwner = 'successor'", "DELETE j"} {
		w := planManyBatches(t, time.Hour)
		var atTakeover any
		err := w.write(t, func(done int) {
			if done >= manyNodes/3 && atTakeover == nil {
				w.value(t, "MATCH (j:CCDJob) "+takeover+" RETURN 1")
				atTakeover = w.value(t, labelled)
			}
		})
		if now := w.value(t, labelled); !errors.Is(err, ErrLease) || now != atTakeover {
			t.Errorf("after %s, %v nodes had labels and then %v; the write gave %v", takeover, atTakeover, now, err)
		}
	}
}

func TestALongWriteReservesItsIDsFirstAndKeepsItsLease(t *testing.T) {
	const term = 400 * time.Millisecond
	w := planManyBatches(t, term)
	renewals := map[any]bool{}
	err := w.write(t, func(done int) {
		if w.value(t, `MATCH (n:N) WITH max(n.ccdCommunity) AS highest MATCH (j:CCDJob)
			RETURN highest < j.nextId AND j.status = 'syncing'`) != true {
			t.Errorf("with %d nodes written, the job's node does not say so", done)
		}
		renewals[w.value(t, "MATCH (j:CCDJob) RETURN toString(j.leaseUntil)")] = true
		time.Sleep(term / 20)
	})
	if err != nil || len(renewals) < 3 {
		t.Errorf("in three terms the lease was renewed %d times, and the write gave %v", len(renewals), err)
	}
}

func TestOnlyAJobThatDoesNotPollLeavesBatchesUncounted(t *testing.T) {
	if err := planManyBatches(t, time.Hour).write(t, func(int) {}); err != nil { // A new name is a commit of its own.
		t.Fatal(err)
	}
	for source, wantCounted := range map[string]bool{"poll": true, "plugin": false} {
		w := planManyBatches(t, time.Hour)
		announced, changed := w.job.Lease.Announce(t.Context(), source), othersCommitted(t, w.job)
		if err := errors.Join(announced, w.write(t, func(int) {})); err != nil {
			t.Fatal(err)
		}
		if changed() == wantCounted {
			t.Errorf("under %s, a poll takes the write for a change: %t", source, wantCounted)
		}
	}
}

// The application locks the job's node in the middle of a write, and then wants every other node too.
func TestBatchesGiveWayToATransactionThatHasTheJobsNode(t *testing.T) {
	w := planManyBatches(t, time.Hour)
	var stopped atomic.Bool
	reached, locked, ended := make(chan struct{}), make(chan struct{}), make(chan error, 1)
	go func() {
		ended <- w.write(t, func(int) {
			if !stopped.Swap(true) {
				close(reached)
				<-locked
			}
		})
	}()
	<-reached
	commit := w.server.Open(t, nil, "MATCH (j:CCDJob) SET j.seen = true")
	close(locked)
	for waiting := ""; !strings.HasPrefix(waiting, "Blocked"); time.Sleep(10 * time.Millisecond) {
		if len(ended) > 0 {
			t.Fatalf("the write did not wait for the job's node, and gave %v", <-ended)
		}
		waiting, _ = w.value(t, "SHOW TRANSACTIONS YIELD status RETURN min(status)").(string)
	}
	if w.value(t, labelled) == int64(manyNodes) {
		t.Error("the batches went on while the job's node was locked, and so while the lease could change hands")
	}
	commit("MATCH (n:N) SET n.seen = true")
	if err, got := <-ended, w.value(t, labelled); err != nil || got != int64(manyNodes) {
		t.Errorf("%v nodes have labels, and the write gave %v", got, err)
	}
}
