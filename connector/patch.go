package connector

import (
	"context"

	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/values"
	"ccdsync/internal/mirror"
)

// Patch reads what is dirty and what has left the window, as a difference from a mirror.
// The error is a [*mirror.NeedsPullError] if it takes a pull to know the truth.
func (r *Reader) Patch(ctx context.Context, m *mirror.Mirror, dirty mirror.Dirty) (*mirror.Patch, error) {
	source := &reading{job: r.job, now: r.db.Now(), rule: r.rule(), identity: m.Identity}
	p, err := m.ReadPatch(ctx, source, dirty, source.now)
	if err != nil {
		return nil, err
	}
	// These figures are too high if anything was removed. A pull counts exactly.
	nodes, edges := m.Graph().Nodes()+p.Entered, m.Graph().Edges()+len(p.Delta.Arcs)
	if p.Delta.Len() > 0 && r.admit(nodes, edges) != nil {
		return nil, &mirror.NeedsPullError{Reason: "the graph may be over a limit"}
	}
	return p, nil
}

// Nodes, Between, Around and Rules make a reading a [mirror.Source].
func (r *reading) Nodes(ctx context.Context, ids []int64, visit func(mirror.Node) error) error {
	return r.eachRow(ctx, r.cypher.Nodes, ids, func(row []any) (int, error) {
		n, err := r.parseNode(ctx, row)
		if err != nil {
			return 0, err
		}
		return len(row), visit(n)
	})
}

func (r *reading) Between(ctx context.Context, pairs []mirror.Pair, visit func(mirror.Arc) error) error {
	sources := mapped(pairs, func(p mirror.Pair) int64 { return p.Source })
	targets := mapped(pairs, func(p mirror.Pair) int64 { return p.Target })
	pages := &pager{reading: r, read: r.cypher.Pairs, items: len(pairs)}
	pages.params = func(lo, hi int) params {
		return r.withWindow(params{"sources": sources[lo:hi], "targets": targets[lo:hi]})
	}
	pages.take = func(lo int, rows []any) (int, error) {
		for _, row := range bolt.List[[]any](rows) {
			source := sources[lo+int(bolt.As[int64](row[0]))]
			for _, value := range bolt.As[[]any](row[1]) {
				if err := r.visitWeighed(ctx, parseArc(source, value), visit); err != nil {
					return 0, err
				}
			}
		}
		return len(rows), nil
	}
	return pages.run(ctx)
}

func (r *reading) Around(
	ctx context.Context, ids []int64, incoming bool, wanted func(mirror.Pair) bool, visit func(mirror.Arc) error,
) error {
	read := r.cypher.Outgoing
	if incoming {
		read = r.cypher.Incoming
	}
	return r.eachArc(ctx, read, ids, func() {}, func(a arc) error {
		if incoming {
			a.Source, a.Target = a.Target, a.Source
		}
		if !wanted(a.Pair) {
			return nil
		}
		return r.visitWeighed(ctx, a, visit)
	})
}

func (r *reading) visitWeighed(ctx context.Context, a arc, visit func(mirror.Arc) error) error {
	weighed, err := r.weigh(ctx, a)
	if err != nil {
		return err
	}
	return visit(weighed)
}

// Captions is a [mirror.Captions], for nodes that may have no label yet.
func (j *job) Captions(ctx context.Context, ids map[string]int64) (map[string]string, error) {
	return values.Captions(ctx, j.conn, j.cypher.FreshCaptions, ids, j.scope.Match)
}
