// Package export is the command export. It reads a job's labels, or computes them, and writes nothing
// to Neo4j or the cache.
package export

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"

	"ccdsync/config"
	"ccdsync/connector"
	"ccdsync/engine"
	"ccdsync/internal/errclass"
	"ccdsync/internal/mirror"
	"ccdsync/internal/report"
	"ccdsync/internal/ties"
)

// Result is a job's graph with its labels.
type Result struct {
	report.Labelled
	job    config.Job
	reader *connector.Reader
	scope  *mirror.Mirror
}

// Present returns the labels that are in Neo4j. If any node has none, it computes them all as a sync would.
func Present(ctx context.Context, db *connector.DB, job config.Job, log *slog.Logger) (*Result, error) {
	neo4j, err := db.Connect(job, log)
	if err != nil {
		return nil, err
	}
	record, err := neo4j.Reader.Record(ctx)
	if err != nil {
		return nil, err
	}
	scope, err := neo4j.Reader.Pull(ctx, record, nil, nil)
	if err != nil {
		return nil, err
	}
	r := &Result{written{scope}, job, neo4j.Reader, scope}
	if missing := len(slices.Collect(scope.Unlabelled())); missing > 0 {
		log.Warn("some nodes have no label in Neo4j, so all labels are computed", "nodes", missing)
		past := scope.Past(record.NextID)
		past.Resume, past.Resolution = !record.LastSync.IsZero(), record.Summary.Resolution
		model, _, err := engine.Continue(ctx, scope.Graph(), job.Options(), past)
		if err != nil {
			return nil, err
		}
		r.Labelled = scope.Pinned(model)
	}
	return r, nil
}

// written is the labels that a mirror has read.
type written struct{ *mirror.Mirror }

func (w written) Label(node int) engine.Label { return w.WrittenOr(node, engine.Label{}) }

func (w written) Path(node int) []int64 {
	l, _ := w.Written(node)
	return l.Path.List()
}

// AsOf clusters the graph as it stood at a time. The present labels, ids and pins have no part in that.
func AsOf(ctx context.Context, db *connector.DB, job config.Job, when string, log *slog.Logger) (*Result, error) {
	if job.Scope.Time == "" {
		return nil, errclass.Wrap(errclass.Settings, errors.New("--as-of needs the relationship property that "+
			"holds the time; set scope.time (--time)"))
	}
	if len(job.Scope.Match) > 0 {
		log.Warn("the values of scope.match have no time, so they count as they are now")
	}
	reader, err := db.Past(job, when, log)
	if err != nil {
		return nil, fmt.Errorf("--as-of: %w", err)
	}
	record, err := reader.Record(ctx)
	if err != nil {
		return nil, err
	}
	scope, err := reader.Pull(ctx, record, nil, nil)
	if err != nil {
		return nil, err
	}
	model, err := engine.Detect(ctx, scope.Graph(), job.Options())
	if err != nil {
		return nil, err
	}
	for _, warning := range scope.Warnings(model.Summary()) {
		log.Warn(warning)
	}
	return &Result{model, job, reader, scope}, nil
}

// Members lists those of a community of any level. It fails if there are none.
func (r *Result) Members(community int64) (nodes []int, err error) {
	g := r.Graph()
	for node := range g.Len() {
		if !g.Item(node) && (r.Label(node).Community == community || slices.Contains(r.Path(node), community)) {
			nodes = append(nodes, node)
		}
	}
	if nodes == nil {
		err = errclass.Wrap(errclass.Settings, fmt.Errorf("--community: job %s has no community %d; "+
			"export without that flag lists the ids", r.job.Name, community))
	}
	return nodes, err
}

// Ties returns the ties among some members, with the weights of the user's graph.
func (r *Result) Ties(ctx context.Context, members []int) ([]report.Tie, error) {
	g := r.Graph()
	clustered := g.Clustered(r.job.Options())
	nodes := make([]int, len(members))
	for k, node := range members {
		nodes[k], _ = clustered.Find(g.Key(node))
	}
	var rows []report.Tie
	items := map[string]int64{}
	for _, t := range ties.Within(clustered, nodes) {
		row := report.Tie{Source: clustered.Key(t.A), Target: clustered.Key(t.B), Weight: t.Weight}
		if item, _ := g.Find(row.Target); g.Item(item) {
			items[row.Target] = r.scope.Locate(item)
		}
		rows = append(rows, row)
	}
	captions, err := r.reader.Captions(ctx, items)
	for k := range rows {
		rows[k].Item = captions[rows[k].Target]
	}
	return rows, err
}
