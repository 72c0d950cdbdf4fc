//go:build unix

package faults

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"ccdsync/internal/testsupport/syncertest"
)

// application is four writers. Each transaction adds one to a counter on two
// random nodes, in any order, which is the worst for deadlocks. One that is
// aborted is not repeated.
type application struct{ commits, deadlocks atomic.Int64 }

// startApplication returns the function that stops the writers, checks that no
// commit was lost, and removes their counters.
func (r *rig) startApplication(app *application) (stop func()) {
	var nodes []any
	for _, row := range r.exec("MATCH (n:N) WHERE n.k STARTS WITH 'core' RETURN elementId(n) AS id") {
		nodes = append(nodes, row["id"])
	}
	var stopped atomic.Bool
	var writers sync.WaitGroup
	halt := func() {
		stopped.Store(true)
		writers.Wait()
	}
	r.Cleanup(halt)
	const count = 4
	for writer := range count {
		rng := rand.New(rand.NewPCG(r.rng.Uint64(), 0))
		// Each has nodes of its own, so any wait or deadlock is ccd-sync's doing.
		pick := func() any { return nodes[rng.IntN(len(nodes)/count)*count+writer] }
		writers.Go(func() {
			for !stopped.Load() {
				_, err := r.db.Try("UNWIND $ids AS id MATCH (n) WHERE elementId(n) = id SET n.visits = coalesce(n.visits, 0) + 1",
					map[string]any{"ids": []any{pick(), pick()}})
				switch {
				case err == nil:
					app.commits.Add(1)
				case strings.Contains(err.Error(), "DeadlockDetected"):
					app.deadlocks.Add(1)
				default:
					r.Errorf("the application failed: %v", err)
					return
				}
			}
		})
	}
	return func() {
		r.Helper()
		halt()
		commits := app.commits.Load()
		if sum := r.db.Value(r, "MATCH (n:N) RETURN sum(n.visits)", nil); sum != 2*commits || commits == 0 {
			r.Errorf("the application made %d commits of 2 visits, but %v visits are stored", commits, sum)
		}
		r.exec("MATCH (n:N) REMOVE n.visits")
	}
}

func TestContendingWritersLoseNothing(t *testing.T) {
	r := newRig(t, 8)
	for _, batch := range []string{"5000", "1"} {
		daemon := r.serve("--batch-size", batch)
		r.settle()
		app := &application{}
		stop := r.startApplication(app)
		for range 6 {
			r.exec("MATCH (n:N) CALL (n) { REMOVE n.ccdGamma } IN TRANSACTIONS OF 1 ROW")
			r.await()
		}
		stop()
		r.finish(daemon)
		daemon.said(0, "cannot sync")
		if aborted := app.deadlocks.Load(); aborted > 0 {
			t.Errorf("batches of %s aborted %d transactions, beside %d commits", batch, aborted, app.commits.Load())
		}
	}
}

// While the application holds one node, a batch that waits for it must let go of
// the others.
func TestWaitingForOneNodeLocksNoOthers(t *testing.T) {
	r := newRig(t, 2)
	commit := r.db.Open(t, nil, "MATCH (n:N) WITH n ORDER BY id(n) DESC LIMIT 1 SET n.note = 'about ' + n.k")

	run := r.start("run", "--batch-size", "5000")
	eventually(t, func() error {
		if labelled := len(syncertest.Communities(t, r.db)); labelled != len(r.stored.nodes)-1 {
			return fmt.Errorf("%d of %d nodes are labelled", labelled, len(r.stored.nodes))
		}
		return nil
	})
	r.exec("MATCH (n:N) WHERE n.ccdCommunity IS NOT NULL SET n.note = 'about ' + n.k")
	if status := r.record()["status"]; status != "syncing" {
		t.Errorf("the status is %v with a node unwritten", status)
	}
	commit()
	run.exits(0)
	r.agree()
}
