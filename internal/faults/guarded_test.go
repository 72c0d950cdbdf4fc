//go:build unix

package faults

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"ccdsync/internal/testsupport/neo4jtest"
	"ccdsync/internal/testsupport/syncertest"
)

// guarded is the one server for all tests that need more than the usual: APOC, little
// memory for a transaction, or the extension testdata/PropertyGuard.java.
var guarded struct {
	once   sync.Once
	shared *neo4jtest.Shared
	folder string
}

func guardedServer(t *testing.T) *neo4jtest.Server {
	t.Helper()
	guarded.once.Do(func() {
		guarded.shared = neo4jtest.Share(neo4jtest.Options{
			APOC: true, Settings: []string{"db.memory.transaction.max=4m"},
			Env: []string{"NEO4J_PLUGIN_JARS=" + buildGuard(t)},
		})
	})
	return guarded.shared.Fresh(t)
}

// buildGuard returns the path of the extension's jar.
func buildGuard(t *testing.T) string {
	t.Helper()
	var err error
	guarded.folder, err = os.MkdirTemp("", "ccd-guard-")
	must(t, err)
	classes, jar := t.TempDir(), filepath.Join(guarded.folder, "guard.jar")
	services := filepath.Join(classes, "META-INF", "services")
	must(t, os.MkdirAll(services, 0o700))
	factories := filepath.Join(services, "org.neo4j.kernel.extension.ExtensionFactory")
	must(t, os.WriteFile(factories, []byte("PropertyGuard\n"), 0o600))
	buildJar(t, "testdata/PropertyGuard.java", classes, jar)
	return jar
}

// buildJar compiles an extension into a folder, and packs that.
func buildJar(t *testing.T, source, classes, jar string) {
	t.Helper()
	libraries := filepath.Join(shared.Get(t).Dir, "lib", "*")
	for _, command := range [][]string{
		{"javac", "--release", "17", "-proc:none", "-cp", libraries, "-d", classes, source},
		{"jar", "--create", "--file", jar, "-C", classes, "."},
	} {
		if out, err := exec.Command(command[0], command[1:]...).CombinedOutput(); err != nil {
			t.Fatalf("%s: %v\n%s", command[0], err, out)
		}
	}
}

func newGuardedRig(t *testing.T, teams int) *rig {
	t.Helper()
	r := newEmptyRig(t, guardedServer(t))
	r.plant(teams)
	return r
}

// direct returns the flag that reaches the server without the proxy, under some scheme.
func (r *rig) direct(scheme string) string { return "--uri=" + scheme + "://" + r.db.Addr() }

func TestLongAChangeOfLeaderIsRiddenOut(t *testing.T) {
	r := newGuardedRig(t, 4)
	demote := func(status string, after int) {
		r.upheave()
		r.db.Query(t, "CREATE (:Demotion {status: $status, after: $after, id: randomUUID()})",
			map[string]any{"status": status, "after": after})
	}
	for _, status := range []string{"NotALeader", "ForbiddenOnReadOnlyDatabase"} {
		// These strike the claim, and writes of labels and of communities.
		for _, after := range []int{0, 2, 4} {
			demote(status, after)
			r.run(r.direct("neo4j"))
			r.exec("MATCH (d:Demotion) DELETE d")
			r.agree()
		}
		// Without routing there is no other server to turn to. This also shows that the guard strikes.
		demote(status, 2)
		r.start("run", r.direct("bolt")).exits(1, "use a neo4j:// address")
		r.exec("MATCH (d:Demotion) DELETE d")
	}
}

// trigger installs an APOC trigger until the test ends.
func (r *rig) trigger(phase, statement string) {
	r.Helper()
	r.db.Query(r, "CALL apoc.trigger.add('test', $statement, {phase: $phase})",
		map[string]any{"statement": statement, "phase": phase})
	r.Cleanup(func() { r.exec("CALL apoc.trigger.removeAll()") })
}

func TestLongWhatABeforeTriggerWritesIsSeen(t *testing.T) {
	r := newGuardedRig(t, 4)
	const pair = "MATCH (a:N {k: 'core0_0'}), (b:N {k: 'core1_0'}) "
	for _, write := range []struct {
		statement string
		gap       bool
	}{
		{pair + "CREATE (a)-[:R {w: 0.5}]->(b)", false},
		{pair + "MATCH (a)-[r]->(b) SET r.w = 0.25", false},
		{pair + "CREATE (b)-[:R]->(:N {k: 'late'})", false},
		{"MATCH (n:N {k: 'late'}) SET n.k = 'later'", false},
		{"MATCH (n:N {k: 'later'}) REMOVE n:N", false},
		{pair + "MATCH (a)-[r]->(b) DELETE r", true},
	} {
		daemon := r.serve()
		r.await()
		r.trigger("before", "UNWIND $createdNodes AS order WITH order WHERE order:Order "+write.statement)
		r.exec("CREATE (:Order)")
		r.await()
		daemon.stop()
		r.matchesCache()
		// Only a deletion should cost a read of the whole scope.
		if gap := len(daemon.lines(`"reason":"the change feed has a gap"`)) > 0; gap != write.gap {
			t.Errorf("%s: a gap is %t", write.statement, gap)
		}
	}
}

func TestLongALockThatATriggerWantsHoldsUpOnlyItsNode(t *testing.T) {
	r := newGuardedRig(t, 2)
	const touch = "MATCH (b:Bystander) SET b.touched = true REMOVE b.touched"
	r.trigger("before", "UNWIND $assignedNodeProperties.ccdGamma AS set WITH set WHERE set.node.k = 'core0_1' "+touch)
	commit := r.db.Open(t, nil, touch)
	daemon := r.serve()
	eventually(t, func() error {
		if record := r.record(); record["waitingFor"] == nil && record["lastError"] == nil {
			return fmt.Errorf("the job is %v", record)
		}
		return nil
	})
	if labels := syncertest.Communities(t, r.db); len(labels) != len(r.stored.nodes)-1 || labels["core0_1"] != 0 {
		t.Errorf("of %d nodes, these are labelled: %v", len(r.stored.nodes), labels)
	}
	commit()
	r.finish(daemon)
	daemon.said(0, "cannot sync")
}

func TestLongAStampingTriggerDoesNotMakeAnIdleDatabaseLookBusy(t *testing.T) {
	r := newGuardedRig(t, 3)
	r.trigger("afterAsync", `UNWIND keys($assignedNodeProperties) AS key WITH key WHERE key <> 'stamp'
		UNWIND $assignedNodeProperties[key] AS change WITH DISTINCT change.node AS n SET n.stamp = datetime.realtime()`)
	r.configure("lease: 1s\n")
	daemon := r.serve("--source", "poll", "--log-level", "debug")
	daemon.says(1, `"synced"`)
	// Each renewal is followed by a stamp, and by several polls.
	stamps := func(n int) {
		seen := map[any]bool{}
		eventually(t, func() error {
			if seen[r.db.Value(t, "MATCH (j:CCDJob) RETURN toString(j.stamp)", nil)] = true; len(seen) <= n {
				return fmt.Errorf("%d stamps", len(seen))
			}
			return nil
		})
	}
	idle := func() error {
		before := len(daemon.lines(`"synced"`))
		stamps(6)
		if reads := len(daemon.lines(`"synced"`)) - before; reads > 0 {
			return fmt.Errorf("the idle database was read %d times", reads)
		}
		return nil
	}
	eventually(t, idle)
	// This is one commit with no stamp of its own, and so the easiest to take for an echo.
	r.exec("MATCH (a:N {k: 'core0_0'}), (b:N {k: 'core1_0'}) CREATE (a)-[:R]->(b)")
	daemon.says(1, `"mode":"incremental"`)
	eventually(t, idle)
	daemon.stop()
	r.matchesCache()
}

func TestLongPagesAndBatchesShrinkToTheServersMemory(t *testing.T) {
	r := newEmptyRig(t, guardedServer(t))
	create := func(from, to int) {
		r.exec(fmt.Sprintf("UNWIND range(%d, %d) AS i CALL (i) { CREATE (:N {k: i}) } IN TRANSACTIONS OF 500 ROWS",
			from, to))
	}
	r.exec("CREATE INDEX FOR (n:N) ON (n.k)")
	r.exec("CALL db.awaitIndexes()")
	reads := func(nodes, edges int) {
		t.Helper()
		check := r.start("check", "--weight=")
		check.exits(0)
		if size := fmt.Sprintf("%d nodes, %d edges", nodes, edges); !strings.Contains(check.stdout.String(), size) {
			t.Fatalf("want %s:\n%s", size, check.stdout.String())
		}
	}

	t.Log("pages that have grown on nodes without edges meet nodes with many")
	create(1, 42_000)
	r.exec(`MATCH (a:N) WHERE a.k > 40000 CALL (a) {
		UNWIND range(1, 90) AS step MATCH (b:N {k: 40001 + (a.k + step) % 2000}) CREATE (a)-[:R]->(b)
		} IN TRANSACTIONS OF 5 ROWS`)
	reads(42_000, 180_000)

	t.Log("a batch is too large to write")
	if s := r.run("--weight=", "--trials", "2", "--batch-size", "20000"); s.Written != 42_000 {
		t.Errorf("wrote %d nodes", s.Written)
	}
	if s := r.run("--weight=", "--trials", "2"); s.Written != 0 {
		t.Errorf("a second run wrote %d nodes", s.Written)
	}

	t.Log("the ids do not fit in one list, and neither do the edges of one hub")
	r.exec("DROP INDEX " + r.db.Value(t, "SHOW RANGE INDEXES YIELD name", nil).(string))
	create(42_001, 400_000)
	r.exec(`MATCH (hub:N {k: 1}) WITH hub LIMIT 1 MATCH (b:N) WHERE b.k > 250000
		CALL (hub, b) { CREATE (hub)-[:R]->(b) } IN TRANSACTIONS OF 500 ROWS`)
	reads(400_000, 330_000)
}
