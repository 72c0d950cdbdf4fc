//go:build unix

package faults

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"

	"ccdsync/internal/testsupport/syncertest"
)

// application is four writers. Each transaction adds one to a counter on two
// random nodes, in any order, which is the worst for deadlocks. One that is
// aborted is not repeated.
type application struct {
	// measuring, while it holds, has transactions that overlap it counted below.
	measuring atomic.Bool

	mu        sync.Mutex
	commits   int64
	latencies []time.Duration
	deadlocks int
}

// startApplication returns the function that stops the writers, checks that no
// commit was lost, and removes their counters.
func (r *rig) startApplication(app *application) (stop func()) {
	var nodes []any
	for _, row := range r.exec("MATCH (n:N) WHERE n.k STARTS WITH 'core' RETURN elementId(n) AS id") {
		nodes = append(nodes, row["id"])
	}
	app.commits = 0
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
				start, measured := time.Now(), app.measuring.Load()
				_, err := r.db.Try("UNWIND $ids AS id MATCH (n) WHERE elementId(n) = id SET n.visits = coalesce(n.visits, 0) + 1",
					map[string]any{"ids": []any{pick(), pick()}})
				if err != nil && !strings.Contains(err.Error(), "DeadlockDetected") {
					r.Errorf("the application failed: %v", err)
					return
				}
				app.note(time.Since(start), measured || app.measuring.Load(), err == nil)
			}
		})
	}
	return func() {
		r.Helper()
		halt()
		if sum := r.db.Value(r, "MATCH (n:N) RETURN sum(n.visits)", nil); sum != 2*app.commits || app.commits == 0 {
			r.Errorf("the application made %d commits of 2 visits, but %v visits are stored", app.commits, sum)
		}
		r.exec("MATCH (n:N) REMOVE n.visits")
	}
}

func (a *application) note(latency time.Duration, measured, committed bool) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if committed {
		a.commits++
	}
	if measured {
		a.latencies = append(a.latencies, latency)
		if !committed {
			a.deadlocks++
		}
	}
}

func TestContendingWritersLoseNothing(t *testing.T) {
	r := newRig(t, 8)
	for _, batch := range []string{"5000", "1"} {
		daemon := r.serve("--batch-size", batch)
		r.settle()
		app := &application{}
		app.measuring.Store(true)
		stop := r.startApplication(app)
		for range 6 {
			r.exec("MATCH (n:N) CALL (n) { REMOVE n.ccdGamma } IN TRANSACTIONS OF 1 ROW")
			r.await()
		}
		stop()
		r.finish(daemon)
		daemon.said(0, "cannot sync")
		t.Logf("batches of %s: %d commits, %d deadlocks", batch, app.commits, app.deadlocks)
		if batch == "1" && app.deadlocks > 0 {
			t.Error("writing one node at a time must abort nothing")
		}
	}
}

// While the application holds one node, a batch that waits for it must let go of
// the others.
func TestWaitingForOneNodeLocksNoOthers(t *testing.T) {
	r := newRig(t, 2)
	session := r.db.Driver.NewSession(t.Context(), neo4j.SessionConfig{})
	defer session.Close(t.Context())
	long, err := session.BeginTransaction(t.Context())
	must(t, err)
	result, err := long.Run(t.Context(), "MATCH (n:N) WITH n ORDER BY id(n) DESC LIMIT 1 SET n.note = 'about ' + n.k", nil)
	_, err = neo4j.CollectWithContext(t.Context(), result, err)
	must(t, err)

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
	must(t, long.Commit(t.Context()))
	run.exits(0)
	r.agree()
}

// BenchmarkApplication reports what the application feels while every one of
// 20,000 nodes is written, as in a first sync. Run it with -benchtime 10x.
func BenchmarkApplication(b *testing.B) {
	r := newRig(b, 1)
	r.exec(`UNWIND range(1, 4000) AS team CALL (team) {
		UNWIND range(1, 5) AS i CREATE (n:N {k: 'core' + team + '_' + i}) WITH collect(n) AS members
		UNWIND members AS a UNWIND members AS b WITH a, b WHERE a.k < b.k CREATE (a)-[:R {w: 1.0}]->(b) } IN TRANSACTIONS`)
	r.run("--batch-size", "5000", "--indexes")
	for _, batch := range []int{0, 5000, 500, 50} {
		name := fmt.Sprint("batch=", batch)
		if batch == 0 {
			name = "no-sync"
		}
		b.Run(name, func(b *testing.B) {
			app := &application{}
			var writing time.Duration
			for b.Loop() {
				r.exec("MATCH (n:N) REMOVE n.ccdCommunity, n.ccdGamma, n.ccdOutlier")
				stop := r.startApplication(app)
				over := func() { time.Sleep(time.Second) }
				if batch > 0 {
					began := r.proxy.strike(1, isLabelling, always(passed))
					p := r.start("run", "--batch-size", fmt.Sprint(batch), "--indexes")
					waitFor(b, "the write", began)
					over = func() { p.exits(0) }
				}
				start := time.Now()
				app.measuring.Store(true)
				over()
				app.measuring.Store(false)
				writing += time.Since(start)
				stop()
			}
			slices.Sort(app.latencies)
			n := len(app.latencies)
			for unit, i := range map[string]int{"p50-ms": n / 2, "p99-ms": n * 99 / 100, "max-ms": n - 1} {
				b.ReportMetric(app.latencies[i].Seconds()*1000, unit)
			}
			b.ReportMetric(float64(n)/writing.Seconds(), "tx/s")
			b.ReportMetric(float64(app.deadlocks)/float64(b.N), "aborts/sync")
			b.ReportMetric(writing.Seconds()/float64(b.N), "write-s")
			b.ReportMetric(0, "ns/op")
		})
	}
}
