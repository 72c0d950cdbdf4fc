// Package syncertest helps tests judge a sync against a real Neo4j. Its oracle
// reads the database in the plainest way, and shares no code with the connector.
package syncertest

import (
	"bytes"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/spf13/pflag"

	"ccdsync/config"
	"ccdsync/connector"
	"ccdsync/internal/testsupport/neo4jtest"
)

// Config returns settings for a server, with a cache of their own and one job
// over (:N {k})-[:R {w}]->(:N).
func Config(t testing.TB, db *neo4jtest.Server) *config.Config {
	t.Helper()
	cfg := config.Default()
	cfg.Neo4j = config.Neo4j{URI: db.URI, Username: db.Username, Password: config.Secret(db.Password)}
	cfg.Cache.Dir = t.TempDir()
	job := &cfg.Jobs[0]
	job.Scope.Labels, job.Scope.Types, job.Scope.Weight, job.Scope.Key = []string{"N"}, []string{"R"}, "w", "k"
	// Indexes are slow to make and drop, and have tests of their own.
	job.Write.Indexes = false
	return &cfg
}

// Jobs returns those of a settings file with this text.
func Jobs(t testing.TB, text string) []config.Job {
	t.Helper()
	path, flags := filepath.Join(t.TempDir(), "ccd-sync.yaml"), pflag.NewFlagSet("", pflag.ContinueOnError)
	loader := config.NewLoader(flags)
	if err := errors.Join(os.WriteFile(path, []byte(text), 0o600), flags.Set("config", path)); err != nil {
		t.Fatal(err)
	}
	cfg, err := loader.Load()
	if err != nil {
		t.Fatalf("%v\n%s", err, text)
	}
	return cfg.Jobs
}

// Link adds edges written as "a-b b-c" to the graph of Config, in one
// transaction, with any nodes that they lack.
func Link(t testing.TB, db *neo4jtest.Server, edges string) {
	t.Helper()
	// There is no index, so each key is looked up only once.
	keys, ends, positions := []string{}, []int{}, map[string]int{}
	for edge := range strings.FieldsSeq(edges) {
		for _, key := range strings.Split(edge, "-")[:2] {
			if _, known := positions[key]; !known {
				positions[key], keys = len(keys), append(keys, key)
			}
			ends = append(ends, positions[key])
		}
	}
	db.Query(t, `UNWIND $keys AS key CALL (key) { MERGE (n:N {k: key}) RETURN collect(n) AS owners }
		WITH collect(owners) AS nodes UNWIND range(0, size($ends) - 1, 2) AS i
		UNWIND nodes[$ends[i]] AS a UNWIND nodes[$ends[i + 1]] AS b CREATE (a)-[:R {w: 1}]->(b)`,
		map[string]any{"keys": keys, "ends": ends})
}

// Triangles is two triangles joined by one edge.
const Triangles = "a-b b-c c-a x-y y-z z-x c-x"

// Clique returns the edges among the nodes name0, name1 and so on.
func Clique(name string, size int) string {
	var edges strings.Builder
	for i := range size {
		for j := range i {
			fmt.Fprintf(&edges, "%s%d-%s%d ", name, j, name, i)
		}
	}
	return edges.String()
}

// Ring returns cliques with nodes such as q2_0, each joined to the next by one edge.
func Ring(cliques, size int) string {
	var edges strings.Builder
	for q := range cliques {
		fmt.Fprintf(&edges, "%s q%d_0-q%d_1 ", Clique(fmt.Sprintf("q%d_", q), size), q, (q+1)%cliques)
	}
	return edges.String()
}

// Communities returns the ccdCommunity of each node that has one, by k.
func Communities(t testing.TB, db *neo4jtest.Server) map[string]int64 {
	t.Helper()
	ids := map[string]int64{}
	rows := db.Query(t, `MATCH (n) WHERE n.ccdCommunity IS NOT NULL RETURN toString(n.k) AS k, n.ccdCommunity AS id`, nil)
	for _, row := range rows {
		key, _ := row["k"].(string)
		ids[key], _ = row["id"].(int64)
	}
	return ids
}

// Log keeps what is logged, from level info up.
type Log struct {
	mu   sync.Mutex
	text bytes.Buffer
}

// Logger returns a logger that writes to l.
func (l *Log) Logger() *slog.Logger { return slog.New(slog.NewTextHandler(l, nil)) }

func (l *Log) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.Write(p)
}

func (l *Log) String() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.String()
}

// Open opens the database of some settings until the test ends.
func Open(t testing.TB, cfg *config.Config) *connector.DB {
	t.Helper()
	db, err := connector.Open(cfg)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { db.Close() })
	return db
}
