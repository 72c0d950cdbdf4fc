// Package connector holds all that speaks Bolt: it reads a job's scope into a
// graph, follows its changes, and writes labels back under a lease.
//
// A [Job] reads. What it reads comes with a [Mirror], which remembers where
// each node is in Neo4j and what is written on it. A [Lease] writes whatever
// differs between a model and that mirror.
package connector

import (
	"context"
	"errors"
	"fmt"
	"time"

	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/cypher"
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
	// ErrNoPlugin means that the server does not offer the change feed.
	ErrNoPlugin = errors.New("no plugin")
)

// Settings say how to reach a database.
type Settings struct {
	URI, Username string
	// Password is empty for a server without authentication.
	Password string
	// Database is empty for the user's home database.
	Database string
	// TLSCA names a PEM file of authorities to trust, and TLSCert and TLSKey those
	// of a client certificate. They need an encrypted scheme in URI.
	TLSCA, TLSCert, TLSKey string
	// QueryTimeout bounds a scan of the whole scope, and a job's own Cypher.
	QueryTimeout time.Duration
}

// DB is one database. It is safe for concurrent use.
type DB struct {
	conn        *bolt.Conn
	scanTimeout time.Duration
	// stepTimeout is for statements of bounded size. Its ceiling is how long a
	// stalled connection can go unnoticed.
	stepTimeout time.Duration
}

// Open checks the settings but does not yet connect.
func Open(s Settings) (*DB, error) {
	conn, err := bolt.Open(bolt.Settings{
		URI: s.URI, Username: s.Username, Password: s.Password, Database: s.Database,
		TLS: bolt.TLS{CA: s.TLSCA, Cert: s.TLSCert, Key: s.TLSKey},
	})
	if err != nil {
		return nil, err
	}
	if s.QueryTimeout <= 0 {
		s.QueryTimeout = 10 * time.Minute
	}
	return &DB{conn, s.QueryTimeout, min(max(s.QueryTimeout, 10*time.Second), 30*time.Second)}, nil
}

// Close ends the connections. No call may be in progress.
func (db *DB) Close() error { return db.conn.Close() }

// Ping reports whether the database answers.
func (db *DB) Ping(ctx context.Context) error {
	_, err := db.conn.Now(ctx, db.stepTimeout)
	return err
}

// Quote returns a label, type or property name as a Cypher identifier.
func Quote(name string) (string, error) { return cypher.Quote(name) }

// Literal returns text as a Cypher string.
func Literal(text string) string { return cypher.Literal(text) }

type params = map[string]any

// step is a statement of bounded size.
func (db *DB) step(text string, p params) bolt.Statement {
	return bolt.Statement{Text: text, Params: p, Timeout: db.stepTimeout}
}

// scan is a statement whose cost follows the size of the database.
func (db *DB) scan(text string, p params) bolt.Statement {
	return bolt.Statement{Text: text, Params: p, Timeout: max(db.scanTimeout, db.stepTimeout)}
}

// Describe names the server and the database for a person.
func (db *DB) Describe(ctx context.Context) (string, error) {
	rows, err := db.conn.Rows(ctx, db.step(`CALL db.info() YIELD name AS database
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
	_, err := db.conn.Rows(ctx, db.step(`CREATE (j:CCDJob {commits: 0}) RETURN 1 / j.commits`, nil))
	if bolt.Code(err) == "ArithmeticError" {
		return nil
	}
	return err
}

// names returns the first column of a statement's rows.
func (db *DB) names(ctx context.Context, text string, p params) ([]string, error) {
	rows, err := db.conn.Rows(ctx, db.step(text, p))
	names := make([]string, len(rows))
	for i, row := range rows {
		names[i] = bolt.As[string](row[0])
	}
	return names, err
}
