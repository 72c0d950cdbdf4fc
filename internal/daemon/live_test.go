package daemon_test

import (
	"errors"
	"fmt"
	"maps"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"
	"weak"

	"ccdsync/config"
	"ccdsync/connector/lookup"
	"ccdsync/engine"
	"ccdsync/internal/daemon"
	"ccdsync/internal/results"
	"ccdsync/internal/syncer"
	"ccdsync/internal/testsupport/syncertest"
)

// everyKindOfChange applies in turn to syncertest.Triangles.
var everyKindOfChange = []string{
	"CREATE (:N {k: 'new'})",
	"MATCH (a {k: 'a'}), (n {k: 'new'}) CREATE (n)-[:R]->(a), (a)-[:R {w: '2.5'}]->(n), (a)-[:R {w: 0.1}]->(n)",
	"MATCH ({k: 'c'})-[r]->({k: 'x'}) SET r.w = 9",
	"MATCH (c {k: 'c'})-[r]->({k: 'x'}), (y {k: 'y'}) DELETE r CREATE (c)-[:R {w: 9}]->(y)",
	"MATCH ({k: 'c'})-[r]->({k: 'y'}) REMOVE r.w",
	"MATCH (n {k: 'b'}) SET n.k = 'renamed'",
	"MATCH (a {k: 'a'}), (x {k: 'x'}) SET a.k = 'x', x.k = 'a'",
	"MATCH (n {k: 'c'}) REMOVE n:N",
	"MATCH (n {k: 'c'}) SET n:N",
	"MATCH (n {k: 'z'}) SET n.ccdCommunity = 99, n.ccdGamma = null",
	"MATCH (n {k: 'y'}) DETACH DELETE n",
	"MATCH (old {k: 'z'}), (c {k: 'c'}) DETACH DELETE old CREATE (:N {k: 'z'})-[:R]->(c)",
	"MATCH ()-[r]->() DELETE r",
	"MATCH (n:N) DETACH DELETE n",
}

func followsEveryKindOfChange(r *rig) {
	r.link(syncertest.Triangles)
	r.job.Write.OutlierLabel = "Odd"
	r.start()
	r.settle()
	for _, edit := range everyKindOfChange {
		r.Log(edit)
		r.exec(edit)
		r.settle()
	}
	r.stop()
	for _, o := range r.drain() {
		// A pull has no snapshot, so it may meet a key both before and after it moved.
		if o.Err != nil && r.job.Trigger.Source == config.SourcePlugin {
			r.Errorf("a sync failed: %v", o.Err)
		}
	}
}

func TestEveryKindOfChangeIsFollowed(t *testing.T) {
	bothSources(t, followsEveryKindOfChange)
}

func TestOnlyChangesInScopeCauseWrites(t *testing.T) {
	bothSources(t, func(r *rig) {
		r.cfg.Lease = 300 * time.Millisecond
		r.link(syncertest.Triangles)
		r.start()
		r.settle()
		r.link("a-leaf")
		r.settle()
		r.renewals(3)
		written := func() string {
			return fmt.Sprint(r.db.Query(r, `MATCH (n) WHERE n:N OR n:CCDCommunity OR n:CCDJob
				RETURN [n.lastSyncAt, n.serial, n.ccdCommunity, n.ccdGamma, n.meanGamma] AS marks ORDER BY id(n)`, nil))
		}
		before := written()
		r.drain()

		_, err := r.db.Try("MATCH (a {k: 'a'}) CREATE (a)-[r:R {w: 0}]->(:N {k: 'undone'}) RETURN 1 / r.w", nil)
		if err == nil {
			r.Fatal("the transaction was meant to roll back")
		}
		r.exec("MATCH (a {k: 'a'}), (z {k: 'z'}) SET a.note = 1 CREATE (a)-[:OTHER]->(z), (a)-[:R]->(:Other), (a)-[:R]->(a)")
		r.eventually(func() error {
			outcomes := r.drain()
			if len(outcomes) == 0 {
				return errors.New("the change was not looked at")
			}
			for _, o := range outcomes {
				if o.Summary.Mode != syncer.ModeUnchanged || o.Summary.Written > 0 {
					r.Fatalf("a change outside the scope caused %+v", o)
				}
			}
			return nil
		})
		if after := written(); after != before {
			r.Errorf("before: %s\nafter: %s", before, after)
		}

		// Our own renewals must not look like changes. One that commits in the
		// middle of a poll may cost a pull, so ask only for one quiet stretch.
		r.eventually(func() error {
			r.drain()
			r.renewals(4)
			if outcomes := r.drain(); len(outcomes) > 0 {
				return fmt.Errorf("an idle daemon keeps syncing: %+v", outcomes)
			}
			return nil
		})
	})
}

func TestAnEditIsOneSmallSync(t *testing.T) {
	r := newRig(t, shared.Fresh(t), config.SourcePlugin)
	r.job.Detect.Trials = engine.DefaultOptions().Trials
	r.link(syncertest.Ring(30, 5))
	r.start()
	r.settle()
	before := r.communities()
	r.drain()

	r.link("q0_2-q1_3")
	r.settle()
	outcomes := r.drain()
	if len(outcomes) != 1 || outcomes[0].Changes != 1 || outcomes[0].Summary.Mode != syncer.ModeIncremental {
		t.Errorf("got %+v, want one incremental sync of one pair", outcomes)
	}
	maps.DeleteFunc(before, func(key string, _ int64) bool {
		return slices.Contains([]string{"q28", "q29", "q0", "q1", "q2", "q3"}, strings.Split(key, "_")[0])
	})
	r.keeps(before)

	r.exec("CALL ccd.refresh()")
	r.settle()
	outcomes = r.drain()
	if len(outcomes) != 1 || outcomes[0].Trigger != "refresh" || outcomes[0].Summary.Mode != syncer.ModeFull {
		t.Errorf("got %+v, want one full run", outcomes)
	}
}

func TestDeletingACutNodeLeavesNoCommunityDisconnected(t *testing.T) {
	r := newRig(t, shared.Fresh(t), config.SourcePlugin)
	// So low a resolution makes one community of all that is connected.
	r.job.Detect.Resolution = engine.Resolution{Min: 0.01, Max: 0.01}
	r.link(syncertest.Clique("a", 5) + syncertest.Clique("b", 4) + syncertest.Clique("far",
		4) + "a0-cut a1-cut b0-cut b1-cut")
	r.start()
	r.settle()
	before := r.communities()
	if before["a0"] != before["b0"] {
		t.Fatalf("the cliques start apart: %v", before)
	}
	r.exec("MATCH (n {k: 'cut'}) DETACH DELETE n")
	r.settle()
	if after := r.communities(); after["a0"] != before["a0"] || after["b0"] == after["a0"] {
		t.Errorf("from %v to %v; want the larger clique to keep the id alone", before, after)
	}
	events := r.daemon.Jobs()[0].View().Events
	if !slices.ContainsFunc(events, func(e results.Event) bool { return e.Kind == "split" && !e.Time.IsZero() }) {
		t.Errorf("no split among %+v", events)
	}
}

func TestANodeThatInheritsAnElementIDGetsItsOwnLabel(t *testing.T) {
	bothSources(t, func(r *rig) {
		// The daemon syncs only when told, so it meets each death and its heir together.
		r.job.Scope.Key, r.job.Trigger.OnChange = "", false
		r.link(syncertest.Clique("a", 6) + syncertest.Clique("b", 6) + "a0-doomed")
		r.start()
		r.settle()
		dead := r.db.Value(r, "MATCH (n {k: 'doomed'}) WITH n, elementId(n) AS id DETACH DELETE n RETURN id", nil)

		// Neo4j frees ids in the background, and has older ones to use up.
		r.eventually(func() error {
			time.Sleep(200 * time.Millisecond)
			heirs := r.db.Query(r, `MATCH (b {k: 'b0'}) UNWIND range(1, 100) AS i CREATE (n:Filler)
				WITH b, n WHERE elementId(n) = $dead
				SET n:N, n.k = 'heir' CREATE (n)-[:R]->(b) RETURN n`, map[string]any{"dead": dead})
			if len(heirs) == 0 {
				return errors.New("the element id was not reused")
			}
			return nil
		})
		if r.job.Trigger.Source == config.SourcePoll {
			if err := r.daemon.Jobs()[0].Refresh(); err != nil {
				r.Fatal(err)
			}
		}
		r.settle()
		if ids := r.communities(); ids["heir"] == 0 || ids["heir"] == ids["a0"] {
			r.Errorf("the heir has its predecessor's label: %v", ids)
		}
	})
}

func TestOwnCypherReconcilesOnChange(t *testing.T) {
	bothSources(t, func(r *rig) {
		r.link(syncertest.Triangles)
		plain := *r.job
		r.job.Scope = config.Scope{Key: "k", Types: []string{"R"},
			NodeQuery: "MATCH (node:N) WHERE node.asleep IS NULL RETURN node"}
		r.start()
		r.eventually(func() error { return r.disagreement(plain) })
		r.exec("MATCH (n {k: 'a'}) SET n.asleep = true")
		r.eventually(func() error {
			if ids := r.communities(); len(ids) != 5 {
				return fmt.Errorf("labelled: %v", ids)
			}
			return nil
		})
	})
}

func TestCaptionsAndSearch(t *testing.T) {
	r := newRig(t, shared.Fresh(t), config.SourcePlugin)
	r.link(syncertest.Triangles)
	r.exec("MATCH (a {k: 'a'}), (b {k: 'b'}) SET a.name = 'Ada <Lovelace>', b.title = 'Brontë' CREATE (:Other " +
		"{name: 'Ada too'})")
	r.start()
	r.settle()
	job := r.daemon.Jobs()[0]
	captions, err := job.Captions(t.Context(), []string{"a", "b", "c", "nobody"})
	want := map[string]string{"a": "Ada <Lovelace>", "b": "Brontë", "c": "c"}
	if err != nil || !maps.Equal(captions, want) {
		t.Errorf("got %v, %v; want %v", captions, err, want)
	}
	for text, want := range map[string][]lookup.Match{"ADA": {{Key: "a", Caption: "Ada <Lovelace>"}},
		"z": {{Key: "z", Caption: "z"}}, "' OR 1=1": {}} {
		if matches, err := job.Search(t.Context(), text, 0, 10); err != nil || !slices.Equal(matches, want) {
			t.Errorf("searching %q: got %v, %v; want %v", text, matches, err, want)
		}
	}
	if state := job.State(); state.Phase != daemon.PhaseIdle || state.Source != config.SourcePlugin || state.Version == 0 {
		t.Errorf("the state is %+v", state)
	}
}

func TestACopyOutsideTheScopeLosesOurProperties(t *testing.T) {
	bothSources(t, func(r *rig) {
		r.link(syncertest.Triangles)
		r.exec("CREATE (:Archive {k: 'older'})")
		r.start()
		r.settle()
		for _, copying := range []string{"CREATE (c:Archive)", "MATCH (c:Archive {k: 'older'})"} {
			r.exec("MATCH (a:N {k: 'a'}) " + copying + " SET c = properties(a)")
			r.settle()
			keys := r.db.Value(r, "MATCH (c:Archive) RETURN collect(DISTINCT keys(c))", nil)
			if fmt.Sprint(keys) != "[[k]]" {
				r.Errorf("the copies have the properties %v", keys)
			}
		}
	})
}

func TestBadKeysCanBeSkipped(t *testing.T) {
	bothSources(t, func(r *rig) {
		r.job.Scope.BadKey = config.BadKeySkip
		r.link(syncertest.Triangles)
		r.exec("MATCH (a {k: 'a'}) CREATE (a)-[:R]->(:N {odd: true})")
		r.start()
		for _, step := range []struct {
			edit    string
			skipped int
		}{
			{"RETURN 1", 1},
			{"MATCH (n {odd: true}) SET n.k = 'odd'", 0},
			{"MATCH (n {odd: true}) SET n.k = [1, 2]", 1},
			{"MATCH (n {odd: true}) SET n.k = 'z'", 2},
			{"CREATE (:N {k: 'z', third: true})", 3},
			{"MATCH (n {third: true}) DELETE n", 2},
			{"MATCH (n {odd: true}) REMOVE n.k", 1},
			{"MATCH (n {odd: true}) DETACH DELETE n", 0},
		} {
			r.exec(step.edit)
			r.settle()
			r.until(fmt.Sprint(step.skipped, " skipped after ", step.edit), func(s daemon.State) bool {
				return s.Summary.SkippedKeys == step.skipped
			})
		}
		r.logged("cannot sync", 0)
		if !strings.Contains(r.log.String(), "missing or shared key") {
			r.Error("the log does not tell of the skipped nodes")
		}
	})
}

func TestAFullRunLetsGoOfTheOldModelAndLeavesTheViewReadable(t *testing.T) {
	r := newRig(t, shared.Fresh(t), config.SourcePlugin)
	var old atomic.Pointer[weak.Pointer[engine.Model]]
	r.progress = func(p syncer.Progress) {
		if model := old.Load(); model != nil && p.Phase == "read" && p.Total > 0 && old.CompareAndSwap(model, nil) {
			runtime.GC()
			view := r.daemon.Jobs()[0].View()
			if _, found := view.Find("a"); model.Value() != nil || !found {
				t.Errorf("in a full run, the old model is kept (%t) or the view is gone", model.Value() != nil)
			}
		}
	}
	r.link(syncertest.Triangles)
	r.start()
	r.settle()
	r.mu.Lock()
	old.Store(new(r.original))
	r.mu.Unlock()
	if old.Load().Value() == nil {
		t.Fatal("the job has no model")
	}
	r.exec("CALL ccd.refresh()")
	r.settle()
	if old.Load() != nil {
		t.Error("no full run took place")
	}
}

func TestAFullRunThatFailsWithoutItsModelLosesNoIDs(t *testing.T) {
	r := newRig(t, shared.Fresh(t), config.SourcePlugin)
	var spoil atomic.Bool
	r.progress = func(p syncer.Progress) {
		if p.Phase == "read" && spoil.CompareAndSwap(true, false) {
			// With the labels gone too, the ids can only come from the cache.
			if _, err := r.db.Try("MATCH (n:N)-[e:R]-() SET e.w = -1 REMOVE n.ccdCommunity", nil); err != nil {
				t.Error(err)
			}
		}
	}
	r.link(syncertest.Ring(4, 6))
	r.start()
	r.settle()
	r.exec("MATCH (n:N) WHERE n.k STARTS WITH 'q0_' DETACH DELETE n")
	r.settle()
	before := r.communities()
	spoil.Store(true)
	r.exec("CALL ccd.refresh()")
	r.until("the bad weights to be seen", func(s daemon.State) bool { return s.LastError != "" })
	r.exec("MATCH ()-[e:R]->() SET e.w = 1")
	r.until("the recovery", func(s daemon.State) bool { return s.LastError == "" })
	r.settle()
	r.keeps(before)
}

// A γ within the tolerance stays as it is, and other tampering is repaired. Neither changes the model.
func TestTheViewFollowsMarksThatChangeWithoutTheModel(t *testing.T) {
	r := newRig(t, shared.Fresh(t), config.SourcePlugin)
	r.job.Write.GammaTolerance = 0.05
	r.link(syncertest.Ring(4, 6))
	r.start()
	r.settle()
	for _, repaired := range []string{"n.ccdOutlier = null", "n.ccdCommunity = 99", "n.ccdGamma = 0.9"} {
		for _, tampering := range []string{"n.ccdGamma = n.ccdGamma + 0.03", repaired} {
			r.exec("MATCH (n:N {k: 'q0_3'}) SET " + tampering)
			r.settle()
		}
	}
}

func TestAWarningComesAndGoesWithItsCause(t *testing.T) {
	r := newRig(t, shared.Fresh(t), config.SourcePlugin)
	r.link(syncertest.Ring(4, 5))
	r.start()
	for _, step := range []struct{ edit, words string }{
		{"RETURN 1", ""},
		{"UNWIND range(1, 30) AS i CREATE (:N {k: 'alone' + i, i: i})", "30 of the 50 nodes have no edge"},
		{"MATCH (n {i: 30}) DELETE n", "29 of the 49 nodes have no edge"},
		{"MATCH (a:N), (b:N) WHERE a.i < b.i AND a.i / 5 = b.i / 5 CREATE (a)-[:R {w: 1}]->(b)", ""},
	} {
		r.exec(step.edit)
		r.settle()
		warning, _ := r.db.Value(r, "CALL ccd.status() YIELD warning RETURN warning", nil).(string)
		if !strings.Contains(warning, step.words) || (warning == "") != (step.words == "") {
			t.Errorf("after %s, the warning is %q", step.edit, warning)
		}
	}
	if !strings.Contains(r.log.String(), "30 of the 50 nodes have no edge") {
		t.Errorf("the log lacks the warning:\n%s", r.log.String())
	}
}
