package syncer_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"ccdsync/cache"
	"ccdsync/config"
	"ccdsync/internal/history"
	"ccdsync/internal/syncer"
	"ccdsync/internal/testsupport/syncertest"
)

func (r *rig) historyFolder() string { return filepath.Join(r.cfg.Cache.Dir, "job-default") }

// changesSince reads the history from its file, as the next process would.
func (r *rig) changesSince(since time.Time) history.Period {
	r.Helper()
	return r.storedHistory().Since(since)
}

func (r *rig) storedHistory() *history.History {
	r.Helper()
	log, err := history.Open(r.historyFolder(), config.History{}, time.Now())
	if err != nil {
		r.Fatal(err)
	}
	return log.History()
}

// recorded runs the job, and checks that the history gains just the difference in Neo4j.
func (r *rig) recorded(mode syncer.RunMode) history.Period {
	r.Helper()
	r.exec("MATCH (n:N) SET n.had = n.ccdCommunity, n.was = n.ccdOutlier")
	since := time.Now()
	r.run(mode)
	var want, got []string
	for _, row := range r.db.Query(r, `MATCH (n:N) UNWIND [
		CASE WHEN n.had <> n.ccdCommunity THEN 'moved' END,
		CASE WHEN n.ccdOutlier AND NOT coalesce(n.was, false) THEN 'became_outlier' END,
		CASE WHEN n.was AND NOT n.ccdOutlier THEN 'settled' END] AS kind WITH * WHERE kind IS NOT NULL
		MATCH (c:CCDCommunity {id: n.ccdCommunity})
		RETURN [kind, n.k, coalesce(n.had, c.id), c.id, c.size] AS change`, nil) {
		want = append(want, fmt.Sprint(row["change"]))
	}
	p := r.changesSince(since)
	for _, e := range p.Changes("") {
		c := e.Batch.ChangeRecord(e.Item)
		got = append(got, fmt.Sprint([]any{c.Kind, c.Key, c.Previous.ID, c.Community.ID, c.Community.Size}))
	}
	slices.Sort(want)
	slices.Sort(got)
	r.same("the changes", want, got)
	return p
}

// fuse links all of one clique of a ring to all of another.
func (r *rig) fuse(a, b int) {
	r.exec(fmt.Sprintf("MATCH (a:N), (b:N) WHERE a.k STARTS WITH 'q%d_' AND b.k STARTS WITH 'q%d_' "+
		"CREATE (a)-[:R {w: 1}]->(b)", a, b))
}

func TestTheHistoryHasWhatWasWritten(t *testing.T) {
	r := newRig(t, syncertest.Ring(6, 6))
	r.exec("CREATE (:N {k: 'alone'})")
	var told []*history.Batch
	r.options.Recorded = func(_ string, b *history.Batch, _ func()) { told = append(told, b) }
	r.sync()
	if p := r.changesSince(time.Time{}); p.Counts.Total() > 0 || p.Missing != "" || len(told) > 0 {
		t.Fatalf("the first labelling left %+v", p)
	}

	r.link("alone-q0_1 alone-q0_2 alone-q0_3 joiner-q1_2 joiner-q1_3")
	r.exec("CREATE (:N {k: 'stranger'})")
	r.run(syncer.RunMode{DryRun: true})
	r.recorded(syncer.RunMode{})
	r.same("the counts", history.Counts{Moved: 1, BecameOutliers: 1, Settled: 1, Events: 1},
		r.changesSince(time.Time{}).Counts)

	r.fuse(2, 3)
	// Whichever of these would move is gone before the write, and so must not be recorded.
	vanish := sync.OnceFunc(func() { r.exec("MATCH (n:N) WHERE n.k IN ['q2_5', 'q3_5'] DETACH DELETE n") })
	r.options.Progress = func(p syncer.Progress) {
		if p.Phase == "detect" {
			vanish()
		}
	}
	entry := r.recorded(syncer.RunMode{Full: true}).Events()[0]
	e := entry.Batch.EventRecord(entry.Item)
	ended := e.Others[0]
	ending := r.storedHistory().Endings([]int64{ended.ID})[ended.ID]
	r.same("the merge", []any{"merge", 6, 12, 6, 0},
		[]any{e.Kind, e.Community.SizeBefore, e.Community.Size, ended.SizeBefore, ended.Size})
	if ending.Name != "" || len(ending.Namesakes) == 0 {
		t.Errorf("the history should keep whom the community was named after, and not its name: %+v", ending)
	}
	r.same("the causes", []history.Cause{history.Edits, history.FullRun}, []history.Cause{told[0].Cause, told[1].Cause})
	r.exec("MATCH (a:N {k: 'q4_3'}), (b:N {k: 'q5_3'}) SET a.ccdPin = b.ccdCommunity")
	r.same("the moves when a pin is set", 1, r.recorded(syncer.RunMode{}).Counts.Moved)
	r.exec("MATCH (n:N) REMOVE n.ccdPin")
	r.same("the moves when a pin is removed", 1, r.recorded(syncer.RunMode{}).Counts.Moved)
	r.same("what is missing", "", r.changesSince(time.Time{}).Missing)

	if _, err := r.clean("default"); err != nil {
		t.Fatal(err)
	}
	if _, err := os.Stat(r.historyFolder()); err == nil {
		t.Error("clean left the job's folder")
	}
}

func TestTheHistoryKnowsWhatItMissed(t *testing.T) {
	r := newRig(t, syncertest.Ring(8, 6))
	lacks := func(since time.Time, why string) {
		t.Helper()
		if got := r.changesSince(since).Missing; !strings.Contains(got, why) {
			t.Errorf("the history says %q, want %q", got, why)
		}
	}
	start := time.Now()
	r.sync()
	r.fuse(0, 1)
	r.sync()

	// A release that kept no history has left its events in the cache.
	if err := cache.FileIn(r.historyFolder(), cache.History).Remove(); err != nil {
		t.Fatal(err)
	}
	r.sync()
	r.sync()
	lacks(start, "before this history began")
	r.same("the events from the cache", "merge", r.changesSince(start).Events()[0].Item.Kind)
	events := r.changesSince(start).Counts.Events

	// A write stops after its first node. The next run writes the others, and no event is lost or doubled.
	start = time.Now()
	r.fuse(2, 3)
	r.job.Write.BatchSize = 1
	ctx, cancel := context.WithCancel(t.Context())
	options := r.options
	options.Progress = func(p syncer.Progress) {
		if p.Phase == "write" {
			cancel()
		}
	}
	if _, err := syncer.Run(ctx, r.neo4j, *r.job, syncer.RunMode{}, options); err == nil {
		t.Fatal("the run was not cut short")
	}
	r.sync()
	r.sync()
	lacks(start, "cut short")
	r.same("the events, with the merge and the growth", events+2, r.changesSince(time.Time{}).Counts.Events)

	start, ours := time.Now(), r.cfg.Cache.Dir
	r.cfg.Cache.Dir = t.TempDir()
	r.sync()
	r.cfg.Cache.Dir = ours
	r.sync()
	lacks(start, "synced without this history")
	r.fuse(4, 5)
	r.same("what is missing afterwards", "", r.recorded(syncer.RunMode{}).Missing)
}
