package syncer_test

import (
	"os"
	"strings"
	"testing"

	"ccdsync/config"
	"ccdsync/internal/admin"
	"ccdsync/internal/errclass"
	"ccdsync/internal/syncer"
	"ccdsync/internal/testsupport/syncertest"
)

func TestTinyGraphs(t *testing.T) {
	r := newRig(t, "")
	r.job.Scope = config.Scope{}
	r.expect(syncer.ModeFull, 0)
	r.exec("CREATE (:N {k: 'lone'}), (:_Neodash_Dashboard)")
	r.sync()
	r.link("p-q p-q")
	r.sync()
	r.link("a-b b-c c-a")
	if s := r.sync(); s.Nodes != 6 || s.Edges != 4 {
		t.Errorf("got %d nodes and %d edges, want 6 and 4", s.Nodes, s.Edges)
	}
	if r.count("(:N {k: 'lone', ccdOutlier: true, ccdGamma: 1.0})") != 1 {
		t.Error("the lone node is not an outlier with γ = 1")
	}
}

func TestIDsHoldAcrossRuns(t *testing.T) {
	r := newRig(t, syncertest.Triangles)
	r.expect(syncer.ModeFull, 6)
	before := r.communities()
	if before["a"] == before["z"] {
		t.Fatalf("the triangles share a community: %v", before)
	}
	r.expect(syncer.ModeUnchanged, 0)
	for _, edge := range []string{"p-q", "a-leaf"} {
		r.link(edge)
		if s := r.sync(); s.Mode != syncer.ModeIncremental {
			t.Errorf("adding %s took a %s run", edge, s.Mode)
		}
		r.keeps(before)
	}
	if s := r.run(syncer.RunMode{Full: true}); s.Mode != syncer.ModeFull {
		t.Errorf("a full run was %s", s.Mode)
	}
	r.agree(*r.job)
	r.keeps(before)
}

func TestChangesThatAlterNoCountAreCaught(t *testing.T) {
	r := newRig(t, syncertest.Triangles)
	r.sync()
	for _, edit := range []string{
		"MATCH (:N {k: 'c'})-[r]->(:N {k: 'x'}) SET r.w = 0.25",
		"MATCH (c:N {k: 'c'})-[r]->(:N {k: 'x'}), (y:N {k: 'y'}) DELETE r CREATE (c)-[:R]->(y)",
		"MATCH (n:N {k: 'b'}) SET n.k = 'renamed'",
	} {
		r.exec(edit)
		if s := r.sync(); s.Mode == syncer.ModeUnchanged {
			t.Errorf("missed: %s", edit)
		}
	}
}

func TestLabelsFollowDeletions(t *testing.T) {
	r := newRig(t, syncertest.Triangles)
	r.sync()
	r.exec("MATCH ()-[r]->() DELETE r")
	if s := r.sync(); s.Outliers != 6 {
		t.Errorf("%d outliers without edges, want 6", s.Outliers)
	}
	r.exec("MATCH (n:N) DELETE n")
	r.sync()
	if n := r.count("(:CCDCommunity)"); n != 0 {
		t.Errorf("%d community nodes outlive the graph", n)
	}
}

func TestRetiredIDsAreNotReusedEvenWithoutTheCache(t *testing.T) {
	r := newRig(t, syncertest.Clique("a", 5)+syncertest.Clique("b", 4)+syncertest.Clique("c", 3))
	r.sync()
	retired := r.communities()["c0"]
	r.exec("MATCH (n:N) WHERE n.k STARTS WITH 'c' DETACH DELETE n")
	r.sync()
	before := r.communities()
	if err := os.RemoveAll(r.cfg.Cache.Dir); err != nil {
		t.Fatal(err)
	}
	// The largest, so a fresh numbering would give it 1.
	r.link(syncertest.Clique("d", 7))
	r.expect(syncer.ModeFull, 7)
	r.keeps(before)
	if id := r.communities()["d0"]; id <= retired {
		t.Errorf("the new community is %d, but %d was retired", id, retired)
	}
}

func TestAStaleCacheYieldsToTheDatabase(t *testing.T) {
	r := newRig(t, syncertest.Triangles)
	r.sync()
	first := r.cfg.Cache.Dir
	copied := t.TempDir()
	if err := os.CopyFS(copied, os.DirFS(first)); err != nil {
		t.Fatal(err)
	}
	// The order of birth gives these ids that no cache would arrive at by itself.
	for _, clique := range []string{syncertest.Clique("s", 3), syncertest.Clique("t", 5)} {
		r.link(clique)
		r.sync()
	}
	before := r.communities()
	for _, dir := range []string{copied, t.TempDir(), first} {
		r.cfg.Cache.Dir = dir
		r.sync()
		r.keeps(before)
	}
}

func TestARestoredBackupKeepsTheIDsItShows(t *testing.T) {
	r := newRig(t, syncertest.Triangles+" p-q")
	r.sync()
	before := r.communities()
	backup := r.db.Value(t, "MATCH (n) WHERE n:N OR n:CCDJob RETURN collect([elementId(n), properties(n)])", nil)

	r.exec("MATCH (:N {k: 'p'})-[r]-() DELETE r")
	r.link("p-a q-z u-v")
	r.sync()
	retired := r.communities()["u"]

	r.exec("MATCH (n:N) WHERE n.k IN ['u', 'v'] DETACH DELETE n")
	r.exec("MATCH (n:N)-[r]->() WHERE n.k IN ['p', 'q'] DELETE r")
	r.db.Query(t, "UNWIND $backup AS row MATCH (n) WHERE elementId(n) = row[0] SET n = row[1]",
		map[string]any{"backup": backup})
	r.link("p-q s-t")
	r.sync()
	r.keeps(before)
	if id := r.communities()["s"]; id <= retired {
		t.Errorf("a new community is %d, but %d was used after the backup", id, retired)
	}
}

func TestTamperingIsRepaired(t *testing.T) {
	r := newRig(t, syncertest.Triangles)
	r.job.Write.OutlierLabel = "Odd"
	r.sync()
	before := r.communities()
	for _, vandal := range []string{
		"SET n.ccdCommunity = 99", "REMOVE n.ccdCommunity", "SET n.ccdGamma = 'high'", "SET n.ccdGamma = 0.0 / 0.0",
		"SET n.ccdOutlier = 1", "SET n.ccdRunnerUp = 'x'", "SET n:Odd",
	} {
		r.exec("MATCH (n:N {k: 'a'}) " + vandal)
		r.expect(syncer.ModeUnchanged, 1)
	}
	for _, vandal := range []string{
		"MATCH (c:CCDCommunity) SET c.size = 0", "MATCH (c:CCDCommunity) DELETE c", "MATCH (j:CCDJob) DELETE j",
		"MATCH (c:CCDCommunity) CREATE (d:CCDCommunity) SET d = properties(c)", "CREATE (:CCDCommunity {job: " +
			"'default', id: 77})",
	} {
		r.exec(vandal)
		r.expect(syncer.ModeUnchanged, 0)
	}
	r.keeps(before)
}

func TestAForgedIDIsNotRecovered(t *testing.T) {
	r := newRig(t, syncertest.Triangles)
	r.sync()
	r.exec("MATCH (n:N) WHERE n.k IN ['a', 'b', 'c'] SET n.ccdCommunity = 9223372036854775807")
	r.cfg.Cache.Dir = t.TempDir()
	r.sync()
	if id := r.communities()["a"]; id != 3 {
		t.Errorf("got community %d, want the next free id, 3", id)
	}
}

func TestDryRunChangesNothing(t *testing.T) {
	r := newRig(t, syncertest.Triangles)
	if s := r.run(syncer.RunMode{DryRun: true}); s.Written != 6 || !s.DryRun {
		t.Errorf("got %+v, want 6 nodes to write", s)
	}
	if files, _ := os.ReadDir(r.cfg.Cache.Dir); len(files) > 0 || r.count("(n)") != 6 || len(r.communities()) > 0 {
		t.Error("a first dry run left something behind")
	}
	r.sync()
	r.link("p-q")
	before := r.everything()
	rehearsed := r.run(syncer.RunMode{DryRun: true})
	r.same("nodes after a dry run", before, r.everything())
	r.expect(syncer.ModeIncremental, rehearsed.Written)
}

func TestSettingsInvalidateOnlyWhatTheyAffect(t *testing.T) {
	r := newRig(t, syncertest.Ring(4, 5)+"odd-q0_2 odd-q1_2 odd-q2_2 odd-q3_2")
	trials := 0
	r.options.Progress = func(p syncer.Progress) {
		if p.Phase == "detect" {
			trials++
		}
	}
	r.sync()
	for _, step := range []struct {
		name   string
		edit   func()
		mode   string
		trials bool
	}{
		{"workers", func() { r.job.Detect.Workers = 1 }, syncer.ModeUnchanged, false},
		{"tolerance", func() { r.job.Write.GammaTolerance = 0 }, syncer.ModeUnchanged, false},
		{"the same scope in other words", func() { r.job.Scope.Types = nil }, syncer.ModeUnchanged, false},
		{"threshold", func() { r.job.Detect.Threshold = 0.9 }, syncer.ModeFull, false},
		{"outliers", func() { r.job.Detect.Outliers = "group" }, syncer.ModeFull, false},
		{"seed", func() { r.job.Detect.Seed = 2 }, syncer.ModeFull, true},
		{"seed and graph", func() { r.job.Detect.Seed = 3; r.link("p-q") }, syncer.ModeFull, true},
		{"key", func() { r.job.Scope.Key = "" }, syncer.ModeFull, true},
	} {
		trials = 0
		before := r.communities()
		step.edit()
		if s := r.sync(); s.Mode != step.mode || trials > 0 != step.trials {
			t.Errorf("%s: mode %s after %d reports of trials; want %s, trials %t", step.name, s.Mode, trials,
				step.mode, step.trials)
		}
		r.keeps(map[string]int64{"q0_3": before["q0_3"], "q2_3": before["q2_3"]})
	}
}

func TestADeadHoldersLeaseIsWaitedForUnlessItIsOurOwn(t *testing.T) {
	r := newRig(t, syncertest.Triangles)
	r.sync()
	job, err := r.neo4j.Connect(*r.job, r.options.Log)
	if err != nil {
		t.Fatal(err)
	}
	holder := syncer.New(*r.job, r.cfg.Cache.Dir, job, r.options)
	if err := holder.Claim(t.Context(), true); err != nil {
		t.Fatal(err)
	}
	r.refuses(errclass.Busy, "a daemon", "ccd.refresh", "in use")
	if s := r.run(syncer.RunMode{DryRun: true}); s.Written != 0 {
		t.Errorf("a dry run beside a daemon would write %d nodes", s.Written)
	}
	status, err := admin.Statuses(t.Context(), r.neo4j)
	if err != nil || !status[0].Daemon || !strings.Contains(status[0].Holder, "pid") || status[0].Nodes != 6 {
		t.Errorf("status beside a daemon: %+v, %v", status, err)
	}

	// Putting the lease back after Close is what a kill -9 leaves.
	lease := r.db.Value(t, "MATCH (j:CCDJob) RETURN properties(j)", nil)
	holder.Close()
	r.db.Query(t, "MATCH (j:CCDJob) SET j = $lease, j.leaseUntil = datetime() + duration('PT1H')",
		map[string]any{"lease": lease})
	home := r.cfg.Cache.Dir
	r.cfg.Cache.Dir = t.TempDir()
	r.refuses(errclass.Busy, "a daemon", "its lease ends in")
	r.cfg.Cache.Dir = home
	r.expect(syncer.ModeUnchanged, 0)
}
