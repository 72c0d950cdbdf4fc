//go:build unix

package faults

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"ccdsync/config"
	"ccdsync/engine"
	"ccdsync/internal/testsupport/neo4jtest"
	"ccdsync/internal/testsupport/syncertest"
)

// The batches are small so that a write has many moments to be cut short at.
// Indexes are slow to make and drop, so only the tests that need them ask.
const settings = `
cache: {dir: cache}
log: {format: json}
jobs:
  - name: default
    scope: {labels: [N], types: [R], weight: w, key: k}
    trigger: {debounce: 10ms, poll: 100ms}
    write: {batch_size: 3, indexes: false}
`

// rig is a database with a planted graph, and a folder to run ccd-sync in.
type rig struct {
	testing.TB
	db    *neo4jtest.Server
	proxy *proxy
	dir   string
	rng   *rand.Rand

	graph *graph
	// stored is the graph as last committed.
	stored  content
	started []*process
}

func newRig(t testing.TB, teams int) *rig {
	t.Helper()
	return newRigOn(t, shared, teams)
}

func newRigOn(t testing.TB, server *neo4jtest.Shared, teams int) *rig {
	t.Helper()
	r := newEmptyRig(t, server.Fresh(t))
	r.plant(teams)
	return r
}

// newEmptyRig plants no graph, so the checks that rely on one cannot be used.
func newEmptyRig(t testing.TB, db *neo4jtest.Server) *rig {
	t.Helper()
	seed := envInt(t, "CCD_SEED", 1)
	r := &rig{TB: t, db: db, proxy: newProxy(t, db.Addr()), dir: t.TempDir(), rng: rand.New(rand.NewPCG(uint64(seed), 0))}
	t.Cleanup(func() {
		for _, p := range r.started {
			p.kill()
			if strings.Contains(p.stderr.String(), db.Password) {
				t.Errorf("%v logged the password", p.cmd.Args[1:])
			}
		}
		if t.Failed() {
			t.Logf("CCD_SEED=%d", seed)
			for _, p := range r.started[max(0, len(r.started)-3):] {
				lines := p.lines()
				t.Logf("%v said:\n%s", p.cmd.Args[1:], strings.Join(lines[max(0, len(lines)-30):], ""))
			}
		}
	})
	r.configure("")
	return r
}

// configure adds to the settings: more jobs, and then top-level keys.
func (r *rig) configure(more string) {
	must(r, os.WriteFile(filepath.Join(r.dir, "ccd-sync.yaml"), []byte(settings+more), 0o600))
}

// plant fills an empty database.
func (r *rig) plant(teams int) {
	r.Helper()
	r.graph, r.stored = newGraph(r.rng, teams), content{}
	r.commit()
	r.exec("MATCH (n:N {k: 'core0_0'}) CREATE (n)-[:R {w: 7.0}]->(:Bystander {k: 'bystander', note: 'about bystander'})")
}

func (r *rig) exec(cypher string) []map[string]any {
	r.Helper()
	return r.db.Query(r, cypher, nil)
}

// commit writes the edits of the graph, as the application would.
func (r *rig) commit() {
	r.Helper()
	next := r.graph.content()
	r.db.Query(r, applyChanges, r.stored.changesTo(next))
	r.stored = next
}

func (r *rig) upheave() {
	r.Helper()
	r.graph.upheave()
	r.commit()
}

func (r *rig) cachePath(names ...string) string {
	return filepath.Join(append([]string{r.dir, "cache", "job-default"}, names...)...)
}

func (r *rig) record() map[string]any {
	r.Helper()
	for _, row := range r.exec("MATCH (j:CCDJob {name: 'default'}) RETURN properties(j) AS record") {
		return row["record"].(map[string]any)
	}
	return nil
}

// marks returns all that the job has written but for its own node.
func (r *rig) marks() map[string]string {
	r.Helper()
	marks := r.basicMarks()
	for _, row := range r.exec("MATCH (n:N) RETURN n.k AS k, [n.ccdOwnGamma, n.ccdReason] AS details") {
		marks[fmt.Sprint(row["k"])] += fmt.Sprint(row["details"])
	}
	return marks
}

// basicMarks leaves out own γ and the reason.
func (r *rig) basicMarks() map[string]string {
	r.Helper()
	marks := map[string]string{}
	for _, row := range r.exec(`MATCH (n:N)
		RETURN n.k AS k, [n.ccdCommunity, n.ccdGamma, n.ccdOutlier, n.ccdRunnerUp] AS marks
		UNION ALL MATCH (c:CCDCommunity {job: 'default'}) RETURN c.id AS k, [c.size, c.meanGamma, c.conductance] AS marks`) {
		marks[fmt.Sprint(row["k"])] += fmt.Sprint(row["marks"])
	}
	return marks
}

func (r *rig) unchanged(before map[string]string) {
	r.Helper()
	if diff := cmp.Diff(before, r.marks()); diff != "" {
		r.Fatalf("the labels changed:\n%s", diff)
	}
}

// await waits for the daemon's word that it has caught up.
func (r *rig) await() {
	r.Helper()
	eventually(r, func() error {
		_, err := r.db.Try("CALL ccd.await('default', 5000)", nil)
		return err
	})
}

// settle holds the daemon to that word.
func (r *rig) settle() {
	r.Helper()
	r.await()
	must(r, r.wrong())
}

// wrong says what is amiss in Neo4j. It relies on nothing but the planted graph.
func (r *rig) wrong() error {
	r.Helper()
	labels, record := syncertest.Communities(r, r.db), r.record()
	if record["status"] != "ok" || record["lastError"] != nil || record["nodes"] != int64(len(r.stored.nodes)) ||
		record["edges"] != int64(len(r.stored.ties)) || len(labels) != len(r.stored.nodes) {
		return fmt.Errorf("%d of %d nodes are labelled, there are %d edges, and CCDJob is %v", len(labels),
			len(r.stored.nodes), len(r.stored.ties), record)
	}
	sizes := map[any]any{}
	for _, id := range labels {
		size, _ := sizes[id].(int64)
		sizes[id] = size + 1
		if next, _ := record["nextId"].(int64); id >= next {
			return fmt.Errorf("the id %d is in use, but the next free one is %d", id, next)
		}
	}
	rows := r.exec("MATCH (c:CCDCommunity {job: 'default'}) RETURN c.id AS id, c.size AS size")
	listed := map[any]any{}
	for _, row := range rows {
		listed[row["id"]] = row["size"]
	}
	if len(rows) != len(sizes) || !maps.Equal(listed, sizes) {
		return fmt.Errorf("the CCDCommunity nodes are %v, but the labels add up to %v", rows, sizes)
	}
	return errors.Join(r.graph.judge(labels), r.harm())
}

// harm says how the user's data differs from what the user wrote.
func (r *rig) harm() error {
	r.Helper()
	want := map[string]int{"[Bystander] map[k:bystander note:about bystander]": 1, "core0_0 R map[w:7] bystander": 1}
	for k := range r.stored.nodes {
		want[fmt.Sprintf("[N] map[k:%s note:about %[1]s]", k)]++
	}
	for tie, weight := range r.stored.ties {
		want[fmt.Sprintf("%s R map[w:%v] %s", tie[0], weight, tie[1])]++
	}
	got := map[string]int{}
	for _, row := range r.exec("MATCH (n:!CCDJob&!CCDCommunity) RETURN labels(n) AS labels, properties(n) AS properties") {
		properties := row["properties"].(map[string]any)
		if properties["k"] != "bystander" {
			maps.DeleteFunc(properties, func(name string, _ any) bool { return strings.HasPrefix(name, "ccd") })
		}
		got[fmt.Sprintf("%v %v", row["labels"], properties)]++
	}
	rows := r.exec("MATCH (a)-[r]->(b) RETURN a.k AS a, type(r) AS type, properties(r) AS properties, b.k AS b")
	for _, row := range rows {
		got[fmt.Sprintf("%v %v %v %v", row["a"], row["type"], row["properties"], row["b"])]++
	}
	if !maps.Equal(want, got) {
		return fmt.Errorf("the user's data changed:\n%s", cmp.Diff(want, got))
	}
	return nil
}

// agree checks Neo4j, and compares it with the cache, which must not be in use.
func (r *rig) agree() {
	r.Helper()
	must(r, r.wrong())
	r.matchesCache()
}

// matchesCache compares Neo4j with the cache, which must not be in use.
func (r *rig) matchesCache() {
	r.Helper()
	must(r, syncertest.Read(r, r.db).Disagreement(syncertest.Config(r, r.db).Jobs[0], r.cached()))
}

func (r *rig) cached() *engine.Model {
	r.Helper()
	cfg := syncertest.Config(r, r.db)
	cfg.Cache.Dir = filepath.Join(r.dir, "cache")
	return syncertest.Cached(r, cfg, config.Default().Jobs[0].Name)
}

// finish has a daemon catch up and stop, and checks all that it leaves.
func (r *rig) finish(daemon *process) {
	r.Helper()
	r.await()
	daemon.stop()
	r.agree()
}

// quiet waits until Neo4j runs nothing for ccd-sync but long polls.
func (r *rig) quiet() {
	r.Helper()
	eventually(r, func() error {
		if rows := r.exec(`SHOW TRANSACTIONS YIELD metaData, currentQuery
			WHERE metaData.app = 'ccd-sync' AND NOT currentQuery CONTAINS 'ccd.changes' RETURN currentQuery`); len(rows) > 0 {
			return fmt.Errorf("still running: %v", rows)
		}
		return nil
	})
}
