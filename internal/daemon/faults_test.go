package daemon_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"ccdsync/config"
	"ccdsync/internal/daemon"
	"ccdsync/internal/errclass"
	"ccdsync/internal/testsupport/neo4jtest"
	"ccdsync/internal/testsupport/syncertest"
)

func failing(class errclass.Class) func(daemon.State) bool {
	return func(s daemon.State) bool { return s.ErrorClass == class }
}

func (r *rig) logged(text string, times int) {
	r.Helper()
	if n := strings.Count(r.log.String(), text); n != times {
		r.Errorf("%q was logged %d times, want %d:\n%s", text, n, times, r.log.String())
	}
}

func TestBadDataStopsOnlyItsJobAndOnlyUntilMended(t *testing.T) {
	r := newRig(t, shared.Fresh(t), config.SourcePlugin)
	other := *r.job
	other.Name, other.Write.Prefix, other.Scope.Weight, other.Scope.Key = "other", "other", "", ""
	r.cfg.Jobs = append(r.cfg.Jobs, other)
	r.job = &r.cfg.Jobs[0]
	r.link(syncertest.Triangles)
	r.start()
	r.settle()
	for _, fault := range []struct{ harm, words, mend string }{
		{"MATCH (a {k: 'a'}), (z {k: 'z'}) CREATE (a)-[:R {w: -1}]->(z)", "weight -1",
			"MATCH ()-[r {w: -1}]->() SET r.w = 1"},
		{"CREATE (:N {k: 'a', twin: true})", "share the", "MATCH (n {twin: true}) SET n.k = 'twin'"},
		{"MATCH (n {twin: true}) REMOVE n.k", "has no property", "MATCH (n {twin: true}) DELETE n"},
	} {
		before := r.communities()
		delete(before, "twin")
		r.exec(fault.harm)
		for range 2 {
			_, err := r.db.Try("CALL ccd.await('default', 100000)", nil)
			if err == nil || !strings.Contains(err.Error(), fault.words) {
				t.Fatalf("after %s, ccd.await gave: %v", fault.harm, err)
			}
		}
		r.keeps(before)
		r.eventually(func() error { return r.disagreement(other) })
		r.exec(fault.mend)
		r.settle()
	}
	r.logged("cannot sync", 3)
	r.logged("recovered", 3)
}

func TestALabelThatMatchesNothingIsWaitedFor(t *testing.T) {
	bothSources(t, func(r *rig) {
		r.exec("CREATE (:n)")
		r.start()
		r.until("a complaint", failing(errclass.Settings))
		if err := r.daemon.Ready(r.Context()); err == nil || !strings.Contains(err.Error(), `did you mean "n"`) {
			r.Errorf("readiness: %v", err)
		}
		r.link(syncertest.Triangles)
		r.settle()
		if err := r.daemon.Ready(r.Context()); err != nil {
			r.Error(err)
		}
	})
}

func TestAStandbyTakesOver(t *testing.T) {
	db := shared.Fresh(t)
	first, second := newRig(t, db, config.SourcePlugin), newRig(t, db, config.SourcePlugin)
	first.link(syncertest.Triangles)
	first.start()
	first.settle()
	second.start()
	second.until("standby", func(s daemon.State) bool { return s.Standby })
	if err := second.daemon.Jobs()[0].Refresh(); errclass.Of(err) != errclass.Busy {
		t.Errorf("a refresh on standby: %v", err)
	}
	if err := second.daemon.Ready(t.Context()); err != nil {
		t.Error(err)
	}
	first.link(syncertest.Clique("big", 6))
	first.settle()
	before := first.communities()
	if outcomes := second.drain(); len(outcomes) > 0 {
		t.Errorf("the standby synced: %+v", outcomes)
	}

	first.stop()
	second.link("p-q")
	second.settle()
	second.keeps(before)

	// To the holder, this is what being frozen past its lease looks like.
	second.exec("MATCH (j:CCDJob) SET j.leaseOwner = 'usurper', j.leaseHomes = [], j.leaseUntil = datetime() + " +
		"duration('PT1H')")
	second.link("u-v")
	second.until("standby", func(s daemon.State) bool { return s.Standby })
	if id, written := second.communities()["u"]; written {
		t.Errorf("a daemon without the lease wrote community %d", id)
	}
	second.exec("MATCH (j:CCDJob) SET j.leaseUntil = datetime()")
	second.settle()
	second.keeps(before)
}

// One server of the newest release goes through everything that needs a restart.
func TestLongTheDaemonOutlastsItsServer(t *testing.T) {
	db := neo4jtest.New(t, neo4jtest.Options{Version: neo4jtest.Latest, NoPlugin: true})
	r := newRig(t, db, config.SourceAuto)
	r.cfg.Lease, r.job.Write.Indexes = 3*time.Second, true
	r.link(syncertest.Clique("kept", 4))
	r.start()
	r.settle()
	source := func(want string) {
		t.Helper()
		r.until(want, func(s daemon.State) bool { return s.Source == want && s.Phase == daemon.PhaseIdle })
		if got := db.Value(t, "MATCH (j:CCDJob) RETURN j.source", nil); got != want {
			t.Errorf("the job's node says %v, want %s", got, want)
		}
	}
	source(config.SourcePoll)
	r.eventually(func() error {
		r.drain()
		if r.renewals(2); len(r.drain()) > 0 {
			return errors.New("the cheap check does not work on this release")
		}
		return nil
	})
	before := r.communities()

	if err := db.Kill(); err != nil {
		t.Fatal(err)
	}
	r.until("an outage", failing(errclass.Unavailable))
	if r.daemon.Ready(t.Context()) == nil {
		t.Error("ready without a server")
	}
	db.Options.NoPlugin = false
	if err := db.Restart(); err != nil {
		t.Fatal(err)
	}
	r.link("p-q")
	source(config.SourcePlugin)
	r.settle()
	r.keeps(before)
	r.logged("cannot sync", 1)
	r.logged("recovered", 1)
	r.stop()

	t.Run("every change", func(t *testing.T) {
		db.Wipe(t)
		followsEveryKindOfChange(newRig(t, db, config.SourcePlugin))
	})
	t.Run("own Cypher", func(t *testing.T) {
		db.Wipe(t)
		own := newRig(t, db, config.SourcePlugin)
		own.link(syncertest.Triangles)
		plain := *own.job
		own.job.Scope = config.Scope{Key: "k", EdgeQuery: "MATCH (source:N)-[r]->(target) RETURN source, target, " +
			"r.w AS weight"}
		own.start()
		own.eventually(func() error { return own.disagreement(plain) })
	})

	// The same cache meets another database, whose own ids must prevail.
	elsewhere := newRig(t, shared.Fresh(t), config.SourcePlugin)
	elsewhere.link(syncertest.Clique("big", 6) + syncertest.Clique("kept", 4))
	elsewhere.start()
	elsewhere.settle()
	elsewhere.stop()
	theirs := elsewhere.communities()
	if theirs["kept0"] == before["kept0"] {
		t.Fatalf("both databases have the same id: %v", theirs)
	}
	elsewhere.cfg.Cache = r.cfg.Cache
	elsewhere.start()
	elsewhere.settle()
	elsewhere.keeps(theirs)
	elsewhere.logged("not the database that the cache was built from; taking the ids", 1)
}

// blockCache puts a file where the job's cache folder belongs, which stops root too.
func (r *rig) blockCache() (unblock func()) {
	r.Helper()
	folder := filepath.Join(r.cfg.Cache.Dir, "job-default")
	if err := errors.Join(os.RemoveAll(folder), os.WriteFile(folder, nil, 0o600)); err != nil {
		r.Fatal(err)
	}
	return func() {
		if err := os.Remove(folder); err != nil {
			r.Fatal(err)
		}
	}
}

func TestAwaitGivesTheErrorOfACacheThatCannotBeWritten(t *testing.T) {
	for _, fromTheStart := range []bool{false, true} {
		r := newRig(t, shared.Fresh(t), config.SourcePlugin)
		r.link(syncertest.Triangles)
		if !fromTheStart {
			r.start()
			r.settle()
		}
		unblock := r.blockCache()
		if fromTheStart {
			r.start()
		}
		r.link("p-q")
		r.until("a complaint", failing(errclass.Cache))
		for range 3 {
			_, err := r.db.Try("CALL ccd.await('default', 100000)", nil)
			if text := fmt.Sprint(err); !strings.Contains(text, "failed to sync: cache") {
				t.Fatalf("ccd.await gave %v", err)
			}
		}
		unblock()
		r.exec("CALL ccd.await('default', 100000)")
		r.settle()
		r.stop()
	}
}

func TestAStandbyTakesOverFromAHolderWhoseCacheFails(t *testing.T) {
	db := shared.Fresh(t)
	first, second := newRig(t, db, config.SourcePlugin), newRig(t, db, config.SourcePlugin)
	first.cfg.Lease = 6 * time.Second // It learns of the takeover when it next renews.
	first.link(syncertest.Triangles)
	first.start()
	first.settle()
	second.start()
	second.until("standby", func(s daemon.State) bool { return s.Standby })
	first.blockCache()
	first.link("p-q")
	second.settle()
	first.until("standby", func(s daemon.State) bool { return s.Standby })
}
