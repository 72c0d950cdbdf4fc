//go:build unix

package faults

import (
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"log/slog"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/dgraph-io/badger/v4"
	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"ccdsync/cache"
	"ccdsync/config"
	"ccdsync/connector"
	"ccdsync/internal/testsupport/neo4jtest"
	"ccdsync/internal/testsupport/syncertest"
)

// Each fixture holds a database and its cache as a released commit left them.
const firstRelease, releaseWithLevels = "testdata/released/91889c0", "testdata/released/8de40bf"

// newReleasedRig returns a rig whose database and cache are those of a fixture.
func newReleasedRig(t *testing.T, fixture string) *rig {
	t.Helper()
	r := newEmptyRig(t, shared.Fresh(t))
	dump, err := os.ReadFile(filepath.Join(fixture, "database.cypher"))
	must(t, err)
	for statement := range strings.SplitSeq(strings.TrimSuffix(string(dump), ";\n"), ";\n") {
		r.exec(statement)
	}
	// Cypher cannot spell bytes, so the dump has them in hexadecimal.
	for _, row := range r.exec("MATCH (c:CCDCommunity) WHERE c.roster IS NOT NULL RETURN c.id AS id, c.roster AS roster") {
		row["roster"], err = hex.DecodeString(row["roster"].(string))
		must(t, err)
		r.db.Query(t, "MATCH (c:CCDCommunity {id: $id}) SET c.roster = $roster", row)
	}
	must(t, os.CopyFS(filepath.Join(r.dir, "cache"), os.DirFS(filepath.Join(fixture, "cache"))))
	r.renameDatabaseInCache()
	return r
}

// databaseIdentity returns the name by which a cache knows the rig's database.
func (r *rig) databaseIdentity() string {
	r.Helper()
	job, err := syncertest.Open(r, syncertest.Config(r, r.db)).Connect(config.DefaultJob(), slog.New(slog.DiscardHandler))
	must(r, err)
	scope, err := job.Reader.Pull(r.Context(), connector.Record{}, nil, nil)
	must(r, err)
	return scope.Database
}

// renameDatabaseInCache makes the one edit that the fixture needs. A cache is
// used only with the database that it came from, and each test server has a new
// identity. The edit goes straight to Badger, since package cache would save
// the model in today's format.
func (r *rig) renameDatabaseInCache() {
	r.Helper()
	identity := r.databaseIdentity()
	generations, err := filepath.Glob(r.cachePath("gen-*"))
	if err != nil || len(generations) != 1 {
		r.Fatalf("the fixture has the generations %v: %v", generations, err)
	}
	db, err := badger.Open(badger.DefaultOptions(generations[0]).WithLogger(nil).WithCompression(0))
	must(r, err)
	key := []byte("head")
	must(r, db.Update(func(txn *badger.Txn) error {
		item, err := txn.Get(key)
		must(r, err)
		sealed, err := item.ValueCopy(nil)
		must(r, err)
		head := regexp.MustCompile(`"database":"[^"]*"`).
			ReplaceAllLiteral(sealed[:len(sealed)-crc32.Size], fmt.Appendf(nil, `"database":%q`, identity))
		sum := crc32.Checksum(slices.Concat(key, head), crc32.MakeTable(crc32.Castagnoli))
		return txn.Set(key, binary.BigEndian.AppendUint32(head, sum))
	}))
	must(r, db.Close())
}

// hasReleasedEvents checks that a daemon's history starts with the fixture's,
// which only the cache holds, and returns how many events have come since.
func hasReleasedEvents(daemon *process, fixture string) (newer int) {
	daemon.Helper()
	text, err := os.ReadFile(filepath.Join(fixture, "events.json"))
	must(daemon, err)
	var want []cache.Event
	must(daemon, json.Unmarshal(text, &want))
	_, body := daemon.get("/api/v1/jobs/default/events")
	var got struct{ Items []cache.Event }
	must(daemon, json.Unmarshal([]byte(body), &got))
	slices.Reverse(got.Items)
	oldest := got.Items[:min(len(want), len(got.Items))]
	if diff := cmp.Diff(want, oldest, cmpopts.EquateEmpty()); diff != "" || len(want) == 0 {
		daemon.Fatalf("the %d events of the fixture (-want +got):\n%s", len(want), diff)
	}
	return len(got.Items) - len(want)
}

// usedTheCache checks that a daemon went on from the stored model, and in which mode it first synced.
func usedTheCache(daemon *process, mode string) {
	daemon.Helper()
	daemon.said(1, `"msg":"synced"`, `"trigger":"start"`, `"mode":"`+mode+`"`)
	daemon.said(0, `"mode":"full"`)
	daemon.said(0, "taking the ids from the database")
	daemon.said(0, `"level":"WARN"`)
}

// keepsCommunities checks that the nodes of before have the same ids now.
func (r *rig) keepsCommunities(before map[string]int64) {
	r.Helper()
	now := syncertest.Communities(r, r.db)
	for key, id := range before {
		if now[key] != id {
			r.Errorf("node %s moved from community %d to %d", key, id, now[key])
		}
	}
}

// addLeaf hangs a new node on one that is certain of its community.
const addLeaf = `MATCH (n:N {ccdGamma: 0.0}) WITH n ORDER BY n.k LIMIT 1 CREATE (n)-[:R {w: 1}]->(:N {k: 'leaf'})`

func TestAnUpgradeRelabelsNothing(t *testing.T) {
	r := newReleasedRig(t, firstRelease)
	marks, ids, record := r.basicMarks(), syncertest.Communities(t, r.db), r.record()
	if rows := r.exec("CALL ccd.outliers() YIELD ownGamma, reason RETURN DISTINCT ownGamma, reason"); len(rows) != 1 ||
		rows[0]["ownGamma"] != nil || rows[0]["reason"] != nil {
		t.Errorf("before the upgrade, the outliers have %v", rows)
	}

	daemon := r.serve()
	r.await()
	usedTheCache(daemon, "unchanged")
	if newer := hasReleasedEvents(daemon, firstRelease); newer > 0 {
		t.Errorf("the upgrade added %d events", newer)
	}
	daemon.stop()
	if diff := cmp.Diff(marks, r.basicMarks()); diff != "" {
		t.Fatalf("the upgrade changed labels (-before +after):\n%s", diff)
	}
	for _, name := range strings.Fields("formatVersion lineage nextId status communities outliers modularity") {
		if now := r.record()[name]; now != record[name] {
			t.Errorf("%s went from %v to %v", name, record[name], now)
		}
	}
	r.matchesCache()
	if len(r.exec("MATCH (n:N {ccdReason: 'bridge'}) WHERE n.ccdOwnGamma > 0 RETURN n")) == 0 {
		t.Error("no bridge was found in a graph with fuzzy communities")
	}
	if s := r.run(); s.Mode != "unchanged" || s.Written != 0 {
		t.Errorf("the second start gave %+v", s)
	}

	r.exec(addLeaf)
	if s := r.run(); s.Mode != "incremental" {
		t.Errorf("a small change took a %s run", s.Mode)
	}
	r.keepsCommunities(ids)
	r.matchesCache()

	if s := r.run("--full"); s.Mode != "full" {
		t.Errorf("a full run was %s", s.Mode)
	}
	r.matchesCache()
	carriesIDsOver(t, ids, syncertest.Communities(t, r.db))
}

// carriesIDsOver checks that each community which still has most of its members, and few others, has its old id.
func carriesIDsOver(t *testing.T, before, after map[string]int64) {
	t.Helper()
	oldSizes, newSizes, overlaps := map[int64]int{}, map[int64]int{}, map[[2]int64]int{}
	for key, id := range before {
		oldSizes[id]++
		newSizes[after[key]]++
		overlaps[[2]int64{id, after[key]}]++
	}
	kept := 0
	for pair, shared := range overlaps {
		if pair[0] == pair[1] {
			kept += shared
		} else if shared > 1 && 3*shared > 2*oldSizes[pair[0]] && 3*shared > 2*newSizes[pair[1]] {
			t.Errorf("community %d became %d, with %d of its %d members", pair[0], pair[1], shared, oldSizes[pair[0]])
		}
	}
	if 10*kept < 8*len(before) {
		t.Errorf("only %d of %d nodes kept their id", kept, len(before))
	}
}

func TestAnUpgradeFollowsWhatChangedWhileTheDaemonWasDown(t *testing.T) {
	r := newReleasedRig(t, firstRelease)
	ids := syncertest.Communities(t, r.db)
	r.exec(addLeaf)
	daemon := r.serve()
	r.await()
	usedTheCache(daemon, "incremental")
	hasReleasedEvents(daemon, firstRelease)
	daemon.stop()
	r.keepsCommunities(ids)
	r.matchesCache()
}

func TestLongAPluginThatIsTooOldGetsOneWarningAndIsDoneWithout(t *testing.T) {
	jar := filepath.Join(t.TempDir(), "old.jar")
	buildJar(t, "testdata/OldPlugin.java", t.TempDir(), jar)
	r := newEmptyRig(t, neo4jtest.New(t, neo4jtest.Options{NoPlugin: true, Env: []string{"NEO4J_PLUGIN_JARS=" + jar}}))
	r.plant(3)
	daemon := r.serve()
	eventually(t, r.wrong)
	r.upheave()
	eventually(t, r.wrong)
	daemon.said(1, "too old", "replace its jar")
	daemon.said(1, "polling for changes")
}
