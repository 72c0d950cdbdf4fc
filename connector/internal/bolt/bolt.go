// Package bolt runs single statements on Neo4j, each with a deadline, and
// classes their errors by remedy.
//
// Every statement is its own auto-commit transaction. The server then never
// waits for us while it holds locks, so a frozen or cut-off process blocks
// neither the application nor its own successor.
package bolt

import (
	"context"
	"errors"
	"strings"
	"sync/atomic"
	"time"

	"github.com/cenkalti/backoff/v5"
	"github.com/neo4j/neo4j-go-driver/v5/neo4j"
	"github.com/neo4j/neo4j-go-driver/v5/neo4j/config"
)

const (
	connectTimeout = 10 * time.Second
	// grace lets the server report its own time-out before we give up on it.
	grace = 5 * time.Second
	// retryBudget bounds the repeats of a statement that meets contention.
	retryBudget = 20 * time.Second
)

// Settings say how to reach a database.
type Settings struct {
	URI, Username, Password, Database string
	TLS                               TLS
	// QueryTimeout bounds a scan of the whole scope, and a job's own Cypher.
	QueryTimeout time.Duration
}

// Conn is a pool of connections, safe for concurrent use.
type Conn struct {
	// StepTimeout is for statements of bounded size. Its ceiling is how long a stalled connection can go unnoticed.
	QueryTimeout, StepTimeout time.Duration

	driver   neo4j.DriverWithContext
	username string
	database string

	// The driver (5.28.4) sets up its dialler at first use without a lock, so
	// the first statement goes alone, and closes dialled.
	started atomic.Bool
	dialled chan struct{}
}

// Open checks the address but does not yet connect.
func Open(s Settings) (*Conn, error) {
	auth := neo4j.NoAuth()
	if s.Password != "" {
		auth = neo4j.BasicAuth(s.Username, s.Password, "")
	}
	tlsConfig, err := s.TLS.load(s.URI)
	if err != nil {
		return nil, err
	}
	driver, err := neo4j.NewDriverWithContext(s.URI, auth, func(c *config.Config) {
		c.TlsConfig = tlsConfig
		c.UserAgent = "ccd-sync"
		c.TelemetryDisabled = true
		c.SocketConnectTimeout = connectTimeout
		c.ConnectionAcquisitionTimeout = 2 * connectTimeout
		c.ConnectionLivenessCheckTimeout = 5 * time.Second
		c.FetchSize = neo4j.FetchAll
		c.ReadBufferSize = 64 << 10
	})
	if err != nil {
		// The driver's message repeats the address, which may hold a password.
		return nil, Errorf(ErrSettings,
			"neo4j.uri is not a Bolt address; write one such as bolt://localhost:7687 or neo4j+s://host")
	}
	return &Conn{
		QueryTimeout: s.QueryTimeout, StepTimeout: min(max(s.QueryTimeout, 10*time.Second), 30*time.Second),
		driver: driver, username: s.Username, database: s.Database, dialled: make(chan struct{}),
	}, nil
}

// Close ends the connections. No statement may be running.
func (c *Conn) Close() error {
	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	return c.driver.Close(ctx)
}

// Address returns the server's host and port.
func (c *Conn) Address() string { return c.driver.Target().Host }

// routes reports whether the driver looks for a cluster's leader by itself.
func (c *Conn) routes() bool { return strings.HasPrefix(c.driver.Target().Scheme, "neo4j") }

// Statement is a query and how to run it.
type Statement struct {
	Text    string
	Params  map[string]any
	Timeout time.Duration
	// ReadOnly makes the server refuse writes. In a cluster it may also pick a
	// follower, which first catches up with After; all else runs on the leader.
	ReadOnly bool
	After    Bookmark
	// AsUser leaves out the metadata by which the plugin skips our writes.
	AsUser bool
}

// Step returns a statement of bounded size.
func (c *Conn) Step(text string, params map[string]any) Statement {
	return Statement{Text: text, Params: params, Timeout: c.StepTimeout}
}

// Scan returns a statement whose cost follows the size of the database.
func (c *Conn) Scan(text string, params map[string]any) Statement {
	return Statement{Text: text, Params: params, Timeout: max(c.QueryTimeout, c.StepTimeout)}
}

// Result is what the server says of a statement besides its rows.
type Result struct {
	neo4j.ResultSummary
	Columns  []string
	Bookmark Bookmark
}

// Stream runs a statement once and hands each row to visit, whose error ends it.
func (c *Conn) Stream(ctx context.Context, st Statement, visit func(row []any) error) (Result, error) {
	// Without a deadline the driver does not notice cancellation.
	bounded, cancel := context.WithTimeout(ctx, st.Timeout+grace)
	defer cancel()
	settings := neo4j.SessionConfig{DatabaseName: c.database, Bookmarks: st.After}
	if st.ReadOnly {
		settings.AccessMode = neo4j.AccessModeRead
	}
	session := c.driver.NewSession(bounded, settings)
	defer session.Close(bounded)

	rows, err := c.start(bounded, session, st)
	if err != nil {
		return Result{}, c.classify(ctx, bounded, err)
	}
	for rows.Next(bounded) {
		if err := visit(rows.Record().Values); err != nil {
			cancel() // or closing the session would read a stream that may never end
			return Result{}, err
		}
	}
	var result Result
	if result.ResultSummary, err = rows.Consume(bounded); err != nil {
		return Result{}, c.classify(ctx, bounded, err)
	}
	result.Columns, _ = rows.Keys()
	result.Bookmark = session.LastBookmarks()
	return result, nil
}

func (c *Conn) start(
	ctx context.Context, session neo4j.SessionWithContext, st Statement,
) (neo4j.ResultWithContext, error) {
	if c.started.CompareAndSwap(false, true) {
		defer close(c.dialled)
	} else {
		select {
		case <-c.dialled:
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
	return session.Run(ctx, st.Text, st.Params, func(tx *neo4j.TransactionConfig) {
		tx.Timeout = st.Timeout
		if !st.AsUser {
			tx.Metadata = map[string]any{"app": "ccd-sync"}
		}
	})
}

// Once runs a statement once and returns its rows.
func (c *Conn) Once(ctx context.Context, st Statement) ([][]any, error) {
	var rows [][]any
	_, err := c.Stream(ctx, st, func(row []any) error {
		rows = append(rows, row)
		return nil
	})
	if err != nil {
		return nil, err
	}
	return rows, nil
}

// Rows is Once, repeated while the statement loses to other transactions or meets a change of leader.
// A lost connection is not retried: it leaves the outcome unknown.
func (c *Conn) Rows(ctx context.Context, st Statement) ([][]any, error) {
	pace := backoff.NewExponentialBackOff()
	pace.InitialInterval, pace.MaxInterval = 10*time.Millisecond, time.Second
	return backoff.Retry(ctx, func() ([][]any, error) {
		rows, err := c.Once(ctx, st)
		if err != nil && !errors.Is(err, ErrContention) {
			err = backoff.Permanent(err)
		}
		return rows, err
	}, backoff.WithBackOff(pace), backoff.WithMaxElapsedTime(retryBudget))
}

// Names returns the first column of a step's rows.
func (c *Conn) Names(ctx context.Context, text string, params map[string]any) ([]string, error) {
	rows, err := c.Rows(ctx, c.Step(text, params))
	names := make([]string, len(rows))
	for i, row := range rows {
		names[i] = As[string](row[0])
	}
	return names, err
}

// Exists reports whether a scan gives a row.
func (c *Conn) Exists(ctx context.Context, probe string) (bool, error) {
	rows, err := c.Rows(ctx, c.Scan(probe, nil))
	return len(rows) > 0, err
}

// Value returns the first column of the first row, or nil.
func (c *Conn) Value(ctx context.Context, st Statement) (any, error) {
	rows, err := c.Rows(ctx, st)
	if len(rows) == 0 {
		return nil, err
	}
	return rows[0][0], nil
}

// Named runs a statement that gives one row, once, and returns the row by the names of its columns.
func (c *Conn) Named(ctx context.Context, st Statement) (map[string]any, error) {
	var values []any
	result, err := c.Stream(ctx, st, func(row []any) error {
		values = row
		return nil
	})
	if err != nil {
		return nil, err
	}
	named := make(map[string]any, len(values))
	for i, value := range values {
		named[result.Columns[i]] = value
	}
	return named, nil
}

// As returns a value of a row as a T, or the zero T if it is anything else.
func As[T any](value any) T {
	t, _ := value.(T)
	return t
}

// List returns the elements of a list value that are Ts.
func List[T any](value any) []T {
	items := As[[]any](value)
	list := make([]T, 0, len(items))
	for _, item := range items {
		if t, ok := item.(T); ok {
			list = append(list, t)
		}
	}
	return list
}
