// Package connector is all that speaks Bolt to Neo4j. [DB.Connect] gives a job its four parts: a [Reader] that
// fills and patches its mirror, a [Feed] of changes, a [Lease], and a [Writer] that carries out the mirror's plans.
//
// Package lookup has the dashboard's queries, and package load imports graphs and reads the schema.
package connector

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"ccdsync/config"
	"ccdsync/connector/internal/bolt"
	"ccdsync/internal/memory"
)

// Errors are classed by remedy; test for these with [errors.Is].
var (
	// ErrUnavailable is a fault of the network or the server: try again.
	ErrUnavailable = bolt.ErrUnavailable
	// ErrDenied means that the user lacks a right or the database is read-only.
	ErrDenied = bolt.ErrDenied
	// ErrSettings means that a password, name or query is wrong.
	ErrSettings = bolt.ErrSettings
	// ErrData means that a key or a weight in the graph is unusable.
	ErrData = errors.New("unusable data")
	// ErrLease means that another process holds the job.
	ErrLease = errors.New("lease held elsewhere")
	// ErrNoPlugin means that the server has no plugin that this release can use.
	ErrNoPlugin = errors.New("no plugin")
)

// DB is the database that a configuration names. It is safe for concurrent use.
type DB struct {
	// Now is the clock of the jobs' windows.
	Now    func() time.Time
	conn   *bolt.Conn
	config *config.Config
	budget func() memory.Budget
}

// Open checks the settings, but does not yet connect.
func Open(cfg *config.Config) (*DB, error) {
	s := cfg.Neo4j
	conn, err := bolt.Open(bolt.Settings{
		URI: s.URI, Username: s.Username, Password: s.Password.Reveal(), Database: s.Database,
		TLS: bolt.TLS{CA: s.TLSCA, Cert: s.TLSCert, Key: s.TLSKey}, QueryTimeout: cfg.Limits.QueryTimeout,
	})
	if err != nil {
		return nil, err
	}
	budget := sync.OnceValue(func() memory.Budget { return memory.Find(cfg.Limits.Memory) })
	return &DB{Now: time.Now, conn: conn, config: cfg, budget: budget}, nil
}

// Config returns the settings that the database was opened with.
func (db *DB) Config() *config.Config { return db.config }

// MemoryBudget returns the memory that each job may plan with.
func (db *DB) MemoryBudget() memory.Budget { return db.budget() }

// Conn is for the packages below this one.
func (db *DB) Conn() *bolt.Conn { return db.conn }

// Close ends the connections. No call may be in progress.
func (db *DB) Close() error { return db.conn.Close() }

// Ping reports whether the database answers.
func (db *DB) Ping(ctx context.Context) error {
	_, err := db.conn.Now(ctx)
	return err
}

// Describe names the server and the database for a person.
func (db *DB) Describe(ctx context.Context) (string, error) {
	rows, err := db.conn.Rows(ctx, db.conn.Step(`CALL db.info() YIELD name AS database
		CALL dbms.components() YIELD name, versions, edition WHERE name = 'Neo4j Kernel'
		RETURN versions[0], edition, database`, nil))
	if err != nil || len(rows) == 0 {
		return "Neo4j at " + db.conn.Address(), err
	}
	return fmt.Sprintf("Neo4j %v %v at %s, database %q", rows[0][0], rows[0][1], db.conn.Address(), rows[0][2]), nil
}

// ProbeWrite reports whether the user may write, and changes nothing: the
// statement creates a node and then fails on purpose.
func (db *DB) ProbeWrite(ctx context.Context) error {
	_, err := db.conn.Rows(ctx, db.conn.Step(`CREATE (j:CCDJob {commits: 0}) RETURN 1 / j.commits`, nil))
	if bolt.Code(err) == "ArithmeticError" {
		return nil
	}
	return err
}

type params = map[string]any

func mapped[T, U any](list []T, of func(T) U) []U {
	result := make([]U, len(list))
	for i, item := range list {
		result[i] = of(item)
	}
	return result
}

func distinct[T cmp.Ordered](list []T) []T { return slices.Compact(slices.Sorted(slices.Values(list))) }
