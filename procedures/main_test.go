package procedures

import (
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"ccdsync/internal/testsupport/neo4jtest"
)

// patienceMs bounds waits that are expected to end much sooner.
const patienceMs = 120_000

var (
	lts    = neo4jtest.Common()
	latest = neo4jtest.Share(neo4jtest.Options{Version: neo4jtest.Latest, Settings: []string{
		// The LTS server covers Cypher 5.
		"db.query.default_language=CYPHER_25",
		"db.memory.transaction.max=64m",
	}})
)

func TestMain(m *testing.M) { os.Exit(neo4jtest.Run(m)) }

type (
	params = map[string]any
	row    = map[string]any
)

// onEachVersion runs a test on an empty database of each supported server.
func onEachVersion(t *testing.T, test func(*testing.T, *neo4jtest.Server)) {
	for version, shared := range map[string]*neo4jtest.Shared{"LTS": lts, "LongOnLatest": latest} {
		t.Run(version, func(t *testing.T) {
			t.Parallel()
			test(t, shared.Fresh(t))
		})
	}
}

// mustRun runs a program, and returns what it printed.
func mustRun(t *testing.T, program string, arguments ...string) string {
	t.Helper()
	out, err := exec.Command(program, arguments...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", program, err, out)
	}
	return string(out)
}

// page is the row of ccd.changes.
type page struct {
	cursor                                                       string
	gap, more, awaited                                           bool
	nodes, properties, deleted, sources, targets, types, refresh []string
}

func changes(t testing.TB, db *neo4jtest.Server, cursor string, waitMs int) page {
	t.Helper()
	rows := db.Query(t, "CALL ccd.changes($cursor, $waitMs)", params{"cursor": cursor, "waitMs": waitMs})
	if len(rows) != 1 {
		t.Fatalf("ccd.changes gave %d rows, want 1", len(rows))
	}
	r := rows[0]
	list := func(column string) (texts []string) {
		for _, text := range r[column].([]any) {
			texts = append(texts, text.(string))
		}
		return texts
	}
	return page{
		cursor: r["cursor"].(string), gap: r["gap"].(bool), more: r["more"].(bool), awaited: r["awaited"].(bool),
		nodes: list("nodes"), properties: list("properties"), deleted: list("deleted"),
		sources: list("sources"), targets: list("targets"), types: list("types"), refresh: list("refresh"),
	}
}

// head returns the cursor that follows everything committed so far.
func head(t testing.TB, db *neo4jtest.Server) string {
	t.Helper()
	return changes(t, db, "", 0).cursor
}

// background runs a statement that blocks, and delivers its error.
func background(db *neo4jtest.Server, cypher string, p params) <-chan error {
	done := make(chan error, 1)
	go func() {
		_, err := db.Try(cypher, p)
		done <- err
	}()
	return done
}

// running waits for the server to be running a statement, and returns the id
// of its transaction.
func running(t *testing.T, db *neo4jtest.Server, cypher string) any {
	t.Helper()
	for deadline := time.Now().Add(patienceMs * time.Millisecond); time.Now().Before(deadline); {
		rows := db.Query(t, "SHOW TRANSACTIONS YIELD transactionId, currentQuery WHERE currentQuery = $cypher",
			params{"cypher": cypher})
		if len(rows) > 0 {
			return rows[0]["transactionId"]
		}
		time.Sleep(10 * time.Millisecond)
	}
	t.Fatalf("the server never ran %s", cypher)
	return nil
}

// wantRefusal checks that an error says each thing, and shows no Java.
func wantRefusal(t *testing.T, err error, phrases ...string) {
	t.Helper()
	message := fmt.Sprint(err)
	for _, phrase := range phrases {
		if err == nil || !strings.Contains(message, phrase) {
			t.Errorf("got error %v, want one that says %q", err, phrase)
		}
	}
	if strings.Contains(message, "java.") || strings.Contains(message, "ccdsync.plugin") {
		t.Errorf("the error shows Java: %v", err)
	}
}
