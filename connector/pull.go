package connector

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strconv"
	"strings"

	"ccdsync/connector/internal/bolt"
	"ccdsync/internal/advice"
	"ccdsync/internal/mirror"
)

// Reader reads a job's scope, and what the job has written on it. Its pulls must not overlap.
type Reader struct {
	*job
	lastSearch search
}

// admitEvery is how many rows pass between two checks of the size limits.
const admitEvery = 1 << 16

// pull is one read of a whole scope.
//
// It lists the ids in scope, and then reads those nodes and their relationships. There is no snapshot,
// and none is needed: whatever changes meanwhile is reported by the feed or the next poll.
type pull struct {
	reading
	builder *mirror.Builder
	report  func(done, total int)
	found   advice.Read
}

// Pull reads the whole scope.
//
// last, if not nil, is the mirror of the last sync, which must have ended well. It spares
// most searches of a large database for marks outside the scope. progress may be nil.
func (r *Reader) Pull(
	ctx context.Context, record Record, last *mirror.Mirror, progress func(done, total int),
) (*mirror.Mirror, error) {
	if err := r.verify(ctx, record); err != nil {
		return nil, err
	}
	size, err := r.size(ctx)
	if err != nil {
		return nil, err
	}
	if err := r.admit(size.nodes, size.leastArcs); err != nil {
		return nil, err
	}
	if _, err := r.AskPlugin(ctx); err != nil {
		return nil, err
	}
	if err := r.startWatching(ctx); err != nil {
		return nil, err
	}
	m, err := r.readScope(ctx, record, last, size.mostArcs, progress)
	if err != nil {
		return nil, err
	}
	if name := m.Contested(); name != "" {
		return nil, bolt.Errorf(ErrSettings, "measures and alerts: nodes of communities already have the property %q, "+
			"which ccd-sync did not write; choose another name, or rename that property", name)
	}
	return m, r.verifyPrefix(ctx, record, m.Theirs())
}

// readScope is Pull for a scope that has been checked. mostArcs is the most relationships that it may have, or -1.
func (r *Reader) readScope(
	ctx context.Context, record Record, last *mirror.Mirror, mostArcs int, progress func(done, total int),
) (_ *mirror.Mirror, err error) {
	p := &pull{report: progress}
	p.reading = reading{job: r.job, now: cmp.Or(r.asOf, r.db.Now()), rule: r.ruleAfter(record)}
	p.formerLabel = record.outlierLabel
	if progress == nil {
		p.report = func(int, int) {}
	}
	if p.after, err = r.conn.Now(ctx); err != nil {
		return nil, err
	}
	if p.identity, err = r.identify(ctx); err != nil {
		return nil, err
	}
	if p.propertyNames, err = r.db.propertyNames(ctx); err != nil {
		return nil, err
	}
	p.builder = mirror.NewBuilder(r.mirrorSettings(), p.identity)
	if err := p.readGraph(ctx, mostArcs); err != nil {
		return nil, err
	}
	if err := p.readRules(ctx); err != nil {
		return nil, err
	}
	if err := p.requireRows(ctx, record); err != nil {
		return nil, err
	}
	if err := p.findOutsiders(ctx, last, &r.lastSearch); err != nil {
		return nil, err
	}
	own, err := p.readOwnNodes(ctx)
	if err != nil {
		return nil, err
	}
	m := p.builder.Build(own, mirror.Recorded{Prefix: record.Prefix, MaxSize: record.MaxSize, ExpiresAt: record.ExpiresAt})
	p.findDoubts(ctx, m)
	return m, nil
}

// identify reads what tells this database from any other.
func (j *job) identify(ctx context.Context) (mirror.Identity, error) {
	rows, err := j.conn.Rows(ctx, j.conn.Step(`CALL db.info() YIELD id AS store
		OPTIONAL MATCH (n) WITH store, n LIMIT 1 RETURN store, elementId(n), id(n)`, nil))
	if len(rows) == 0 || rows[0][1] == nil {
		return mirror.Identity{}, err
	}
	element, id := bolt.As[string](rows[0][1]), bolt.As[int64](rows[0][2])
	prefix, ok := strings.CutSuffix(element, ":"+strconv.FormatInt(id, 10))
	if !ok {
		return mirror.Identity{}, bolt.Errorf(ErrDenied, "the element id %q does not end in its node's id, %d; "+
			"ccd-sync does not support this server", element, id)
	}
	return mirror.Identity{Database: prefix + ":" + bolt.As[string](rows[0][0]), ElementPrefix: prefix + ":"}, nil
}

func (p *pull) readGraph(ctx context.Context, mostArcs int) error {
	if s := p.scope; s.EdgeQuery != "" && s.NodeQuery == "" && len(s.Labels) == 0 {
		return p.readEndpointGraph(ctx)
	}
	ids, err := p.listNodes(ctx)
	if err != nil {
		return err
	}
	if err := p.readNodes(ctx, ids); err != nil {
		return err
	}
	link := func(a arc) error { return p.link(ctx, a) }
	if p.scope.EdgeQuery != "" {
		err = p.queryEdges(ctx, link)
	} else {
		err = p.readArcs(ctx, mostArcs, link)
	}
	if err != nil {
		return err
	}
	return p.admitSoFar()
}

// admitSoFar counts each matched value as a node, since most are a single member's.
func (p *pull) admitSoFar() error {
	return p.admit(len(p.builder.IDs())+p.builder.Holdings(), p.found.Arcs+p.builder.Holdings())
}

func (p *pull) listNodes(ctx context.Context) (ids []int64, err error) {
	if p.scope.NodeQuery != "" {
		ids, err = p.queryNodes(ctx)
	} else {
		ids, err = p.scanIDs(ctx, p.cypher.NodeIDs)
	}
	everyNode := p.scope.NodeQuery == "" && len(p.scope.Labels) == 0
	if everyNode || len(p.scope.Through) == 0 || err != nil {
		return ids, err
	}
	items, err := p.scanIDs(ctx, p.cypher.ItemIDs)
	return append(ids, items...), err
}

func (p *pull) readNodes(ctx context.Context, ids []int64) error {
	slices.Sort(ids)
	ids = slices.Compact(ids)
	p.builder.Grow(len(ids))
	p.report(0, len(ids))
	done := 0
	err := p.eachNode(ctx, ids, func(row []any) (int, error) {
		n, err := p.parseNode(ctx, row)
		if err == nil {
			err = p.builder.Add(n)
		}
		done++
		if err == nil && done%admitEvery == 0 {
			err = p.admitSoFar()
		}
		return len(row), err
	})
	if err == nil {
		err = p.builder.EndNodes()
	}
	if twins, ok := errors.AsType[*mirror.DuplicateKeyError](err); ok {
		return bolt.Errorf(ErrData, "nodes %s and %s share the %q %q; scope.key must be unique in the scope"+orSkipKeys,
			twins.Nodes[0], twins.Nodes[1], p.scope.Key, twins.Key)
	}
	return err
}

// link adds a relationship if both its ends are in scope, and it is within the window.
func (p *pull) link(ctx context.Context, a arc) error {
	if !p.builder.Has(a.Source) || !p.builder.Has(a.Target) || a.Source == a.Target ||
		p.hasExpired(a.time) || p.comesLater(a.time) {
		return nil
	}
	weighed, err := p.weigh(ctx, a)
	if err != nil {
		return err
	}
	if _, factored := p.scope.TypeWeights[a.kind]; a.weight == nil && !factored {
		p.found.Weightless++
	}
	if a.time == nil {
		p.found.Timeless++
	}
	p.found.Arcs++
	if p.found.Arcs%admitEvery == 0 {
		if err := p.admitSoFar(); err != nil {
			return err
		}
	}
	return p.builder.Link(weighed)
}
