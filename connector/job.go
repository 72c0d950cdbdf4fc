package connector

import (
	"context"
	"sync/atomic"

	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/cypher"
)

// Spec says what a job reads and writes. Only Name and Prefix are required.
type Spec struct {
	Name string

	// Labels and Types select nodes and relationships; empty selects all.
	Labels, Types []string
	// Weight, Key, KnownLabel and Caption name properties.
	Weight, Key, KnownLabel, Caption string
	// NodeQuery returns the column node, and replaces Labels.
	NodeQuery string
	// EdgeQuery returns source, target and optionally weight, and replaces
	// Types. Without Labels or NodeQuery, its endpoints are the nodes.
	EdgeQuery      string
	SkipBadWeights bool
	// SkipBadKeys leaves out the nodes whose key is missing or shared.
	SkipBadKeys bool
	// Scheduled means that the scope is read again at set times, so its queries may read the clock.
	Scheduled bool

	// Prefix starts the name of each property written.
	Prefix, OutlierLabel string
	GammaTolerance       float64
	Indexes              bool
	// BatchSize is the most nodes written in one transaction.
	BatchSize int

	// Admit may refuse a graph for its size. It is asked before and during a
	// pull, with figures that the graph reaches at least.
	Admit func(nodes, relationships int) error
}

// Job reads one scope. It is safe for concurrent use.
type Job struct {
	db     *DB
	spec   Spec
	cypher *cypher.Statements
	// detailsRefusal is what DetailsDenied returns.
	detailsRefusal atomic.Pointer[error]
	// upstream names the jobs that this one reads, as Record last found them.
	upstream atomic.Pointer[[]string]
}

// Job prepares the statements of a job.
func (db *DB) Job(spec Spec) (*Job, error) {
	statements, err := cypher.Build(cypher.Names{
		Labels: spec.Labels, Types: spec.Types, Weight: spec.Weight, Key: spec.Key,
		Known: spec.KnownLabel, Caption: spec.Caption, Prefix: spec.Prefix, OutlierLabel: spec.OutlierLabel,
	})
	if err != nil {
		return nil, bolt.Errorf(ErrSettings, "%v", err)
	}
	if spec.BatchSize <= 0 {
		spec.BatchSize = 500
	}
	if spec.Admit == nil {
		spec.Admit = func(int, int) error { return nil }
	}
	return &Job{db: db, spec: spec, cypher: statements}, nil
}

func (j *Job) knownUpstream() []string {
	if names := j.upstream.Load(); names != nil {
		return *names
	}
	return []string{}
}

// custom reports whether the user's Cypher decides the scope, so that any
// change at all may bear on it.
func (s *Spec) custom() bool { return s.NodeQuery != "" || s.EdgeQuery != "" }

// endpointsOnly reports whether the edge query also chooses the nodes.
func (s *Spec) endpointsOnly() bool {
	return s.EdgeQuery != "" && s.NodeQuery == "" && len(s.Labels) == 0
}

// Captions returns the captions of those nodes that have one. It takes a key for
// each [Mirror.ID], and gives the captions by those keys.
func (j *Job) Captions(ctx context.Context, keys map[int64]string) (map[string]string, error) {
	ids := make([]int64, 0, len(keys))
	for id := range keys {
		ids = append(ids, id)
	}
	rows, err := j.db.conn.Rows(ctx, j.db.step(j.cypher.Captions, params{"ids": ids}))
	captions := make(map[string]string, len(rows))
	for _, row := range rows {
		if caption, ok := row[1].(string); ok {
			captions[keys[bolt.As[int64](row[0])]] = caption
		}
	}
	return captions, err
}

// Match is a node found by [Job.Search].
type Match struct{ Key, Caption string }

// Search finds labelled nodes with at least a given γ whose caption or key
// contains text, ignoring case.
func (j *Job) Search(ctx context.Context, text string, minGamma float64, limit int) ([]Match, error) {
	rows, err := j.db.conn.Rows(ctx, j.db.step(j.cypher.Search,
		params{"text": text, "minGamma": minGamma, "limit": max(limit, 0)}))
	matches := make([]Match, len(rows))
	for i, row := range rows {
		matches[i] = Match{bolt.As[string](row[0]), bolt.As[string](row[1])}
	}
	return matches, err
}
