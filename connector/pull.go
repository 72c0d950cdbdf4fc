package connector

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"ccdsync/connector/internal/bolt"
	"ccdsync/engine"
	"ccdsync/internal/slab"
)

// admitEvery is how many rows pass between two checks of the size limits.
const admitEvery = 1 << 16

// pull is one read of a whole scope. Until its end, the mirror goes by the
// builder's node numbers.
//
// It lists the ids in scope, and then reads those nodes and their relationships. There
// is no snapshot, and none is needed: whatever changes meanwhile is reported
// by the feed or the next poll.
type pull struct {
	reader
	mirror  *Mirror
	builder *engine.Builder
	keys    []string // by node
	text    slab.Strings
	report  func(done, total int)
	found   findings
	// arcs counts the relationships in scope, and the others those of them that came with no weight or no time.
	arcs, weightless, timeless int
	// edgeColumns are those of the edge query, if there is one.
	edgeColumns []string
}

// Pull reads the job's scope and what is written on it.
//
// previous, if not nil, is the mirror of the last sync, which must have ended
// well. It spares most searches of a large database for marks outside the scope.
// progress may be nil.
func (j *Job) Pull(
	ctx context.Context, record Record, previous *Mirror, progress func(done, total int),
) (*Mirror, error) {
	if err := j.Verify(ctx, record); err != nil {
		return nil, err
	}
	nodes, relationships, atMost, err := j.Size(ctx)
	if err != nil {
		return nil, err
	}
	if err := j.spec.Admit(nodes, relationships); err != nil {
		return nil, err
	}
	if err := j.askPlugin(ctx); err != nil {
		return nil, err
	}
	if err := j.startWatching(ctx); err != nil {
		return nil, err
	}
	m, err := j.readScope(ctx, record, previous, atMost, progress)
	if err != nil {
		return nil, err
	}
	return m, j.verifyPrefix(ctx, record, m)
}

// readScope is Pull for a scope that has been checked. mostArcs is the most relationships that it may have, or -1.
func (j *Job) readScope(
	ctx context.Context, record Record, previous *Mirror, mostArcs int, progress func(done, total int),
) (_ *Mirror, err error) {
	r := reader{Job: j, now: j.spec.Now(), rule: j.spec.ruleAfter(record), formerLabel: record.outlierLabel}
	p := &pull{reader: r, builder: engine.NewBuilder(), report: progress}
	if progress == nil {
		p.report = func(int, int) {}
	}
	if p.after, err = j.db.conn.Now(ctx, j.db.stepTimeout); err != nil {
		return nil, err
	}
	if p.mirror, err = j.identify(ctx); err != nil {
		return nil, err
	}
	if p.propertyNames, err = j.db.propertyNames(ctx); err != nil {
		return nil, err
	}
	if err := p.readGraph(ctx, mostArcs); err != nil {
		return nil, err
	}
	if err := p.requireRows(ctx, record); err != nil {
		return nil, err
	}
	if err := p.findOutsiders(ctx, record, previous); err != nil {
		return nil, err
	}
	if err := p.readOwnNodes(ctx, p.mirror); err != nil {
		return nil, err
	}
	m := p.mirror.renumber(p.builder.Build(), func(node int) string { return p.keys[node] })
	m.skipped, m.expiries = p.found.skipped, newExpiries(p.found.expiries)
	m.recorded, m.maxSize = record.ExpiresAt, record.MaxSize
	p.findDoubts(ctx, m)
	return m, nil
}

// identify starts a mirror with what tells this database from any other.
func (j *Job) identify(ctx context.Context) (*Mirror, error) {
	rows, err := j.db.conn.Rows(ctx, j.db.step(`CALL db.info() YIELD id AS store
		OPTIONAL MATCH (n) WITH store, n LIMIT 1 RETURN store, elementId(n), id(n)`, nil))
	if err != nil {
		return nil, err
	}
	m := &Mirror{
		prefix: j.spec.Prefix, badKeys: newBadKeys(), expiries: newExpiries(nil),
		written: written{lists: new(lists), reviews: newReviews()},
	}
	if len(rows) == 0 || rows[0][1] == nil {
		return m, nil
	}
	element, id := bolt.As[string](rows[0][1]), bolt.As[int64](rows[0][2])
	prefix, ok := strings.CutSuffix(element, ":"+strconv.FormatInt(id, 10))
	if !ok {
		return nil, bolt.Errorf(ErrDenied, "the element id %q does not end in its node's id, %d; ccd-sync does not "+
			"support this server", element, id)
	}
	m.elementPrefix = prefix + ":"
	m.database = m.elementPrefix + bolt.As[string](rows[0][0])
	return m, nil
}

func (p *pull) readGraph(ctx context.Context, mostArcs int) error {
	if p.spec.endpointsOnly() {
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
	if p.spec.EdgeQuery != "" {
		err = p.queryEdges(ctx, link)
	} else {
		err = p.readArcs(ctx, mostArcs, link)
	}
	if err != nil {
		return err
	}
	return p.spec.Admit(len(p.mirror.ids), p.arcs)
}

func (p *pull) listNodes(ctx context.Context) (ids []int64, err error) {
	if p.spec.NodeQuery != "" {
		ids, err = p.queryNodes(ctx)
	} else {
		ids, err = p.scanIDs(ctx, p.cypher.NodeIDs)
	}
	everyNode := p.spec.NodeQuery == "" && len(p.spec.Labels) == 0
	if everyNode || len(p.spec.Through) == 0 || err != nil {
		return ids, err
	}
	items, err := p.scanIDs(ctx, p.cypher.ItemIDs)
	return append(ids, items...), err
}

func (p *pull) readNodes(ctx context.Context, ids []int64) error {
	slices.Sort(ids)
	ids = slices.Compact(ids)
	m := p.mirror
	m.ids, m.marks = make([]int64, 0, len(ids)), make([]marks, 0, len(ids))
	p.keys = make([]string, 0, len(ids))
	p.builder.Grow(len(ids))
	p.report(0, len(ids))
	// To skip bad keys, all must be known before the first node is added.
	var waiting []node
	err := p.eachNode(ctx, ids, func(row []any) (int, error) {
		n, err := p.parseNode(ctx, m, row)
		if m.theirs |= n.marks.theirs; n.stripped() {
			m.outsiders = append(m.outsiders, n.id)
		}
		switch {
		case err != nil || !n.inScope:
		case n.keyless, p.spec.SkipBadKeys && p.spec.Key != "":
			waiting = append(waiting, n)
		default:
			err = p.addNode(n)
		}
		return len(row), err
	})
	waiting, marked := m.badKeys.skip(waiting)
	m.outsiders = append(m.outsiders, marked...)
	for i := 0; i < len(waiting) && err == nil; i++ {
		err = p.addNode(waiting[i])
	}
	return err
}

func (p *pull) addNode(n node) error {
	m := p.mirror
	n.Key = p.text.Join(n.Key, nil)
	add := p.builder.Add
	if p.spec.Key == "" {
		add = p.builder.AddNew // Each id is read once, and the key is made from it.
	}
	number := add(n.Node)
	if number < len(m.ids) {
		return p.duplicateKey(m, n.Key, m.ids[number], n.id)
	}
	m.ids, m.marks, p.keys = append(m.ids, n.id), append(m.marks, n.marks), append(p.keys, n.Key)
	m.index.Set(n.id, number)
	m.reviews.take(n)
	if len(m.ids)%admitEvery == 0 {
		return p.spec.Admit(len(m.ids), 0)
	}
	return nil
}

// link adds a relationship if both its ends are in scope, and it is within the window.
func (p *pull) link(ctx context.Context, a arc) error {
	from, hasFrom := p.mirror.index.Get(a.source)
	to, hasTo := p.mirror.index.Get(a.target)
	if !hasFrom || !hasTo || from == to || p.hasExpired(a.time) {
		return nil
	}
	weight, err := p.weigh(ctx, p.mirror, a, &p.found)
	if err != nil {
		return err
	}
	if _, factored := p.spec.TypeWeights[a.kind]; a.weight == nil && !factored {
		p.weightless++
	}
	if a.time == nil {
		p.timeless++
	}
	if p.arcs++; p.arcs%admitEvery == 0 {
		if err := p.spec.Admit(len(p.mirror.ids), p.arcs); err != nil {
			return err
		}
	}
	return p.builder.Link(from, to, weight)
}
