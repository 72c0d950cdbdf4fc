//go:build unix

package faults

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"ccdsync/internal/testsupport/neo4jtest"
	"ccdsync/internal/testsupport/syncertest"
)

// restartServer stops Neo4j, lets meanwhile at its files, and starts it with
// other options. The daemon sees it again only once the proxy is healed.
func (r *rig) restartServer(stop func() error, meanwhile func(), opts neo4jtest.Options) {
	r.Helper()
	must(r, stop())
	r.proxy.refuse()
	meanwhile()
	opts.TLS = r.db.Options.TLS
	r.db.Options = opts
	must(r, r.db.Restart())
}

// Restarts are slow, so one daemon lives through all that needs one.
func TestLongADaemonOutlastsWhatHappensToItsServer(t *testing.T) {
	r := newRigOn(t, private, 5)
	t.Cleanup(func() {
		if t.Failed() {
			r.restartServer(r.db.Kill, func() {}, neo4jtest.Options{})
		}
	})
	data, backup := filepath.Join(r.db.Dir, "data"), filepath.Join(t.TempDir(), "data")
	daemon := r.serve()
	r.settle()
	outages := 0
	recovers := func() {
		t.Helper()
		outages++
		daemon.said(outages, "recovered")
		daemon.said(outages, "cannot sync", `"unavailable"`)
	}

	t.Log("restarted without the plugin")
	backedUp := r.graph.clone()
	r.restartServer(r.db.Stop, func() { must(t, os.CopyFS(backup, os.DirFS(data))) }, neo4jtest.Options{NoPlugin: true})
	r.upheave()
	r.proxy.heal()
	eventually(t, r.wrong)
	recovers()
	daemon.said(1, "polling for changes")
	r.graph.found()
	r.commit()
	eventually(t, r.wrong)

	t.Log("killed, and restored from the backup, with the plugin")
	r.restartServer(r.db.Kill, func() {
		must(t, os.RemoveAll(data))
		must(t, os.CopyFS(data, os.DirFS(backup)))
	}, neo4jtest.Options{})
	// The ids given out since the backup stay retired. A team that died since then
	// is back with the id that the backup shows.
	backedUp.serial, r.graph = r.graph.serial, backedUp
	r.stored = r.graph.content()
	r.graph.found()
	r.commit()
	r.proxy.heal()
	r.settle()
	recovers()
	daemon.said(2, "following the plugin")
	daemon.said(1, "restored to an earlier state; taking the ids")

	t.Log("read-only")
	marks := r.marks()
	readOnly := neo4jtest.Options{Settings: []string{"server.databases.default_to_read_only=true"}}
	r.restartServer(r.db.Stop, func() {}, readOnly)
	r.proxy.heal()
	daemon.says(1, `"class":"denied"`, "read-only")
	r.start("check").exits(1)
	r.start("run", "--dry-run").exits(0)
	r.unchanged(marks)

	t.Log("replaced by another database, with labels of its own")
	r.restartServer(r.db.Stop, func() {
		for _, folder := range []string{"databases", "transactions"} {
			must(t, os.RemoveAll(filepath.Join(data, folder, "neo4j")))
		}
	}, neo4jtest.Options{})
	r.plant(4)
	for i, team := range r.graph.teams() {
		r.graph.ids[team] = int64(100 + i)
		r.db.Query(t, "MATCH (n:N) WHERE n.k IN $members SET n.ccdCommunity = $id, n.ccdGamma = 0.0",
			map[string]any{"members": r.graph.members(team), "id": r.graph.ids[team]})
	}
	r.proxy.heal()
	r.finish(daemon)
	daemon.said(1, "not the database that the cache was built from; taking the ids")
	daemon.said(1, `"class":"denied"`)
}

// The application empties the database, our nodes and all, and fills it again.
func TestADatabaseThatIsWipedUnderTheDaemon(t *testing.T) {
	r := newRig(t, 4)
	daemon := r.serve()
	r.settle()
	r.exec("MATCH (n) DETACH DELETE n")
	r.plant(6)
	eventually(t, func() error {
		if labels := syncertest.Communities(t, r.db); len(labels) != len(r.stored.nodes) {
			return fmt.Errorf("%d of %d nodes are labelled", len(labels), len(r.stored.nodes))
		}
		return nil
	})
	r.finish(daemon)
}
