package connector

import (
	"context"
	"math"
	"slices"

	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/cypher"
	"ccdsync/connector/internal/packed"
	"ccdsync/internal/measure"
	"ccdsync/internal/mirror"
)

const (
	// wideScope is how many relationships a scan reads in the time that it takes to reach one from its node.
	wideScope = 4
	// With fewer relationships than this, the server might plan to scan them all for each id, and keep that plan.
	leastToScanByID = 100
	// arcsAtOnce is how many are unpacked before any is visited.
	arcsAtOnce = 256
)

// readArcs hands visit the relationships between the mirror's nodes, and perhaps some others.
// atMost is how many the scope may have, or -1 if that is not known.
func (p *pull) readArcs(ctx context.Context, atMost int, visit func(arc) error) error {
	count, err := p.conn.Value(ctx, p.conn.Step("MATCH ()-->() RETURN count(*)", nil))
	if err != nil || len(p.builder.IDs()) == 0 {
		return err
	}
	all, done := int(bolt.As[int64](count)), 0
	if wideScope*atMost >= all {
		counted := func(a arc) error {
			done++
			if done%admitEvery == 0 {
				p.report(done, max(done, atMost))
			}
			return visit(a)
		}
		if p.plugin().Bulk {
			return p.scanPacked(ctx, counted)
		}
		if scanned, err := p.scanByID(ctx, all, counted); scanned || err != nil {
			return err
		}
	}
	ids := slices.Sorted(slices.Values(p.builder.IDs()))
	return p.eachArc(ctx, p.cypher.Outgoing, ids, func() {
		done++
		if done%1024 == 0 || done == len(ids) {
			p.report(done, len(ids))
		}
	}, visit)
}

// scanPacked has the plugin read every relationship, and takes each row apart while the next is made.
func (p *pull) scanPacked(ctx context.Context, visit func(arc) error) error {
	s := &p.scope
	keys := slices.DeleteFunc([]string{s.Weight, s.Time}, func(key string) bool { return key == "" })
	names := p.settings.Content()
	content, inexact := make([]any, len(names)), map[mirror.Pair]bool{}
	st := p.conn.Scan(cypher.PackedRelationships, params{
		"types": append([]string{}, s.Types...), "excluded": append([]string{}, s.TypesLeftOut()...),
		"keys": append(keys, names...),
	})
	arcs := make([]arc, 0, arcsAtOnce)
	_, err := p.conn.Stream(ctx, p.routed(st), func(row []any) error {
		data, types := packed.NewReader(bolt.As[[]byte](row[0])), bolt.List[string](row[1])
		for a := (arc{}); data.More(); {
			for arcs = arcs[:0]; len(arcs) < arcsAtOnce && data.More(); arcs = append(arcs, a) {
				a.Source += data.Signed()
				a.Target += data.Signed()
				a.kind = packed.Pick(data, types)
				if s.Weight != "" {
					a.weight = data.Value()
				}
				if s.Time != "" {
					a.time = data.Value()
				}
				for i := range content {
					content[i] = data.Value()
				}
				if a.content = measure.Digest(a.kind, content); a.content != 0 && !packed.Exact(content) {
					inexact[a.Pair] = true
				}
			}
			if data.Err() != nil {
				break
			}
			if err := p.visitThoseInScope(arcs, visit); err != nil {
				return err
			}
		}
		return data.Err()
	})
	if err != nil {
		return err
	}
	return p.builder.ReadContent(ctx, &p.reading, inexact)
}

// visitThoseInScope passes over the arcs whose target is not. It looks up all the targets
// first, since in a loop of their own the waits for memory overlap.
func (p *pull) visitThoseInScope(arcs []arc, visit func(arc) error) error {
	var inScope [arcsAtOnce]bool
	for k := range arcs {
		inScope[k] = p.builder.Has(arcs[k].Target)
	}
	for k := range arcs {
		if !inScope[k] {
			continue
		}
		if err := visit(arcs[k]); err != nil {
			return err
		}
	}
	return nil
}

// scanByID reads the relationships in the order in which they are stored, with both ends in one
// number. It declines if they are few, if most ids are unused, or if the ids of two nodes do not fit in one.
func (p *pull) scanByID(ctx context.Context, all int, visit func(arc) error) (scanned bool, err error) {
	limit := slices.Max(p.builder.IDs()) + 1
	if all < leastToScanByID || limit > math.MaxInt32 {
		return false, nil
	}
	last, err := p.conn.Value(ctx, p.routed(p.conn.Scan("MATCH ()-[r]->() RETURN coalesce(max(id(r)), -1)", nil)))
	ids := int(bolt.As[int64](last)) + 1
	if err != nil || ids > wideScope*all {
		return false, err
	}
	pages := &pager{reading: &p.reading, read: p.cypher.Stored, items: ids}
	pages.params = func(lo, hi int) params { return p.withWindow(params{"first": lo, "last": hi - 1, "limit": limit}) }
	pages.take = func(_ int, values []any) (int, error) {
		for _, value := range values {
			a := parseArc(0, value)
			a.Source, a.Target = a.Target/limit, a.Target%limit
			if err := visit(a); err != nil {
				return 0, err
			}
		}
		return len(values), nil
	}
	return true, pages.run(ctx)
}
