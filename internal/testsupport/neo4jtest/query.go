package neo4jtest

import (
	"context"
	"strings"
	"testing"
	"time"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"
)

// queryTimeout only keeps a stuck test from hanging.
const queryTimeout = 5 * time.Minute

// Try runs one statement in its own transaction, once, as an application
// would, and returns its rows by column name.
func (s *Server) Try(cypher string, params map[string]any) ([]map[string]any, error) {
	// Under a context that can end, the driver would start goroutines for every row.
	ctx := context.Background()
	session := s.Driver.NewSession(ctx, neo4j.SessionConfig{})
	defer session.Close(ctx)
	result, err := session.Run(ctx, cypher, params, neo4j.WithTxTimeout(queryTimeout))
	records, err := neo4j.CollectWithContext(ctx, result, err)
	if err != nil {
		return nil, err
	}
	rows := make([]map[string]any, len(records))
	for i, record := range records {
		rows[i] = record.AsMap()
	}
	return rows, nil
}

// Query is Try for a statement that must succeed. Like any application, it
// tries again when it is chosen as the victim of a deadlock.
func (s *Server) Query(t testing.TB, cypher string, params map[string]any) []map[string]any {
	t.Helper()
	const attempts = 20
	for attempt := 1; ; attempt++ {
		rows, err := s.Try(cypher, params)
		if err == nil {
			return rows
		}
		if attempt == attempts || !strings.Contains(err.Error(), "DeadlockDetected") {
			t.Fatalf("%s\n%v", cypher, err)
		}
	}
}

// Value runs a statement that must give one row of one column.
func (s *Server) Value(t testing.TB, cypher string, params map[string]any) any {
	t.Helper()
	rows := s.Query(t, cypher, params)
	if len(rows) == 1 && len(rows[0]) == 1 {
		for _, value := range rows[0] {
			return value
		}
	}
	t.Fatalf("%s\nwant one value, got %v", cypher, rows)
	return nil
}

// Wipe deletes all nodes, relationships, constraints and indexes, but for the
// lookup indexes that a new database has.
func (s *Server) Wipe(t testing.TB) {
	t.Helper()
	s.dropAll(t, "CONSTRAINT", "SHOW CONSTRAINTS YIELD name")
	s.dropAll(t, "INDEX", "SHOW INDEXES YIELD name, type WHERE type <> 'LOOKUP'")
	s.Query(t, "MATCH ()-[r]->() CALL (r) { DELETE r } IN TRANSACTIONS OF 1000 ROWS", nil)
	s.Query(t, "MATCH (n) CALL (n) { DETACH DELETE n } IN TRANSACTIONS OF 200 ROWS", nil)
}

func (s *Server) dropAll(t testing.TB, kind, show string) {
	t.Helper()
	for _, row := range s.Query(t, show, nil) {
		s.Query(t, "DROP "+kind+" $name IF EXISTS", map[string]any{"name": row["name"]})
	}
}

// Open runs statements in a transaction that it leaves open, with whatever they have locked.
// commit runs some more, and commits. Otherwise the transaction ends with the test.
func (s *Server) Open(t testing.TB, params map[string]any, statements ...string) (commit func(more ...string)) {
	t.Helper()
	ctx := context.Background()
	session := s.Driver.NewSession(ctx, neo4j.SessionConfig{})
	t.Cleanup(func() { _ = session.Close(ctx) })
	tx, err := session.BeginTransaction(ctx)
	run := func(statements []string) {
		t.Helper()
		for i := 0; i < len(statements) && err == nil; i++ {
			result, runErr := tx.Run(ctx, statements[i], params)
			_, err = neo4j.CollectWithContext(ctx, result, runErr)
		}
		if err != nil {
			t.Fatalf("in an open transaction of %q: %v", statements, err)
		}
	}
	run(statements)
	return func(more ...string) {
		t.Helper()
		run(more)
		if err := tx.Commit(ctx); err != nil {
			t.Fatalf("the open transaction did not commit: %v", err)
		}
	}
}
