package syncer_test

import (
	"context"
	"net"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"

	"ccdsync/config"
	"ccdsync/internal/admin"
	"ccdsync/internal/errclass"
	"ccdsync/internal/syncer"
	"ccdsync/internal/testsupport/syncertest"
)

func TestConnectionFaults(t *testing.T) {
	r := newRig(t, syncertest.Triangles)
	sound := r.cfg.Neo4j
	// A server that hangs up keeps the port ours for the length of the test.
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			conn.Close()
		}
	}()
	for _, fault := range []struct {
		edit  func(*config.Neo4j)
		class errclass.Class
		words string
	}{
		{func(n *config.Neo4j) { n.Password = "not-the-password" }, errclass.Settings, "refused the password"},
		{func(n *config.Neo4j) { n.Database = "nowhere" }, errclass.Settings, `no database "nowhere"`},
		{func(n *config.Neo4j) { n.URI = "bolt://" + listener.Addr().String() }, errclass.Unavailable,
			"cannot reach Neo4j"},
		{func(n *config.Neo4j) { n.URI = "neo4j://" + listener.Addr().String() }, errclass.Unavailable,
			"cannot reach Neo4j"},
	} {
		r.cfg.Neo4j = sound
		fault.edit(&r.cfg.Neo4j)
		r.connect()
		r.refuses(fault.class, fault.words)
	}
	if files, _ := os.ReadDir(r.cfg.Cache.Dir); len(files) > 0 {
		t.Error("a run that could not connect made a cache")
	}
	r.cfg.Neo4j = sound
	r.cfg.Neo4j.URI, r.cfg.Neo4j.Database = strings.Replace(sound.URI, "bolt", "neo4j", 1), "neo4j"
	r.connect()
	r.expect(syncer.ModeFull, 6)
}

func TestLimits(t *testing.T) {
	r := newRig(t, syncertest.Triangles)
	// These would inflate an estimate that took the counters for the scope.
	r.exec("MATCH (n:N) UNWIND range(1, 5) AS i CREATE (n)-[:R]->(:Other), (n)<-[:R]-(:Other)")
	r.cfg.Limits.MaxEdges = 7
	r.sync()
	r.link("a-z")
	r.refuses(errclass.Limit, "8 relationships", "limits.max_edges is 7", "MiB")

	r.cfg.Limits.MaxEdges, r.cfg.Limits.Memory = 0, 1<<20
	r.connect()
	r.refuses(errclass.Limit, "need about", "limits.memory allows 1.0 MiB")
}

func TestAQueryThatNeverEnds(t *testing.T) {
	r := newRig(t, syncertest.Triangles)
	const forever = "MATCH (source:N)-->(target) UNWIND range(1, 1000000) AS i UNWIND range(1, 1000000) AS j "
	r.cfg.Limits.MaxEdges = 100
	r.job.Scope = config.Scope{EdgeQuery: forever + "RETURN source, target"}
	r.refuses(errclass.Limit, "max_edges")

	r.cfg.Limits.QueryTimeout = time.Second
	r.connect()
	r.job.Scope.EdgeQuery = forever + "MATCH (target)-->(n) WHERE n.k = toString(i + j) RETURN source, target"
	r.refuses(errclass.Settings, "limits.query_timeout")
}

func TestANewerRecordIsLeftAlone(t *testing.T) {
	r := newRig(t, syncertest.Triangles)
	r.exec("CREATE (:CCDJob {name: 'default', formatVersion: 2})")
	r.refuses(errclass.Denied, "newer ccd-sync")
	if r.count("(j:CCDJob) WHERE size(keys(j)) = 2") != 1 {
		t.Error("the job's node was changed")
	}
}

func TestASyncThatIsCutShortIsNotComplete(t *testing.T) {
	r := newRig(t, syncertest.Ring(6, 5))
	r.job.Write.BatchSize = 2
	ctx, cut := context.WithCancel(t.Context())
	defer cut()
	options := syncer.Options{Progress: func(p syncer.Progress) {
		if p.Phase == "write" {
			cut()
		}
	}}
	if _, err := syncer.Run(ctx, r.neo4j, *r.job, syncer.RunMode{}, options); errclass.Of(err) != errclass.Canceled {
		t.Fatalf("got %v, want a cancellation", err)
	}
	partial := r.communities()
	if len(partial) == 0 || len(partial) == 30 || r.count("(j:CCDJob {status: 'syncing', nextId: 7})") != 1 {
		t.Fatalf("%d nodes are written, and the job is %v", len(partial),
			r.db.Value(t, "MATCH (j:CCDJob) RETURN properties(j)", nil))
	}
	if s := r.sync(); s.Mode != syncer.ModeUnchanged {
		t.Errorf("the next run was %s; the cache had the result", s.Mode)
	}
	r.keeps(partial)
}

// The application locks the last node and, once we hold the first and wait for
// the last, asks for the first. Neo4j aborts whoever holds fewer locks, and
// the ballast makes that us.
func TestWeGiveWayInADeadlock(t *testing.T) {
	r := newRig(t, syncertest.Triangles)
	r.exec("UNWIND range(1, 100) AS i CREATE (:Ballast)")
	ctx := t.Context()
	session := r.db.Driver.NewSession(ctx, neo4j.SessionConfig{})
	defer session.Close(ctx)
	app, err := session.BeginTransaction(ctx)
	if err != nil {
		t.Fatal(err)
	}
	do := func(cypher string) {
		result, err := app.Run(ctx, cypher, nil)
		if _, err = neo4j.CollectWithContext(ctx, result, err); err != nil {
			t.Fatal(err)
		}
	}
	do("MATCH (n:Ballast) SET n.x = 1")
	do("MATCH (n:N) WITH n ORDER BY id(n) DESC LIMIT 1 SET n.app = true")

	finished := make(chan error, 1)
	go func() {
		_, err := r.try(syncer.RunMode{})
		finished <- err
	}()
	const blocked = "SHOW TRANSACTIONS YIELD status WHERE status STARTS WITH 'Blocked'"
	for len(finished) == 0 && len(r.db.Query(t, blocked, nil)) == 0 {
		time.Sleep(20 * time.Millisecond)
	}
	do("MATCH (n:N) WITH n ORDER BY id(n) LIMIT 1 SET n.app = true")
	if err := app.Commit(ctx); err != nil {
		t.Fatal(err)
	}
	if err := <-finished; err != nil {
		t.Fatal(err)
	}
	r.agree(*r.job)
	if n := r.count("(:N {app: true})"); n != 2 {
		t.Errorf("%d of the application's 2 writes survive", n)
	}
}

func TestCheckFindsWhatARunWouldAndWritesNothing(t *testing.T) {
	r := newRig(t, syncertest.Triangles)
	r.job.Scope.Caption = config.Caption{"": {"nickname"}}
	levels := func() map[string]string {
		found := map[string]string{}
		for _, f := range admin.Check(t.Context(), r.neo4j, func(string, int, int) {}) {
			if f.Level != admin.LevelOK {
				found[f.Subject] = f.Level
			}
		}
		return found
	}
	r.same("findings", map[string]string{"caption": admin.LevelWarning}, levels())
	r.job.Scope.Caption, r.job.Trigger.Source = config.Caption{"": {"k"}}, config.SourcePlugin
	r.exec("MATCH (n:N {k: 'a'}) SET n.k = 'b'")
	r.same("findings", map[string]string{"plugin": admin.LevelError, "scope": admin.LevelError}, levels())
	if files, _ := os.ReadDir(r.cfg.Cache.Dir); len(files) > 0 || r.count("(n)") != 6 {
		t.Error("the check left something behind")
	}
}

func TestAConstraintThatRefusesOurWriteIsNamed(t *testing.T) {
	for _, on := range []string{
		"(n:N) REQUIRE n.ccdCommunity", "(n:N) REQUIRE (n.ccdGamma, n.ccdOutlier)",
		"(n:CCDCommunity) REQUIRE n.size", "(n:Odd) REQUIRE n.kind",
	} {
		r := newRig(t, syncertest.Triangles)
		r.job.Write.OutlierLabel = "Odd"
		r.exec("CREATE (:N {k: 'lone', kind: 1}), (:N {k: 'loner', kind: 1})")
		r.exec("CREATE CONSTRAINT innocent FOR (n:N) REQUIRE n.k IS UNIQUE")
		r.exec("CREATE CONSTRAINT `in the way` FOR " + on + " IS UNIQUE")
		_, err := r.try(syncer.RunMode{})
		if errclass.Of(err) != errclass.Denied ||
			!strings.Contains(err.Error(), `the constraint "in the way" refuses`) {
			t.Fatalf("%s: got %v", on, err)
		}
		r.exec("DROP CONSTRAINT `in the way`")
		r.sync()
	}
}
