package connector

import (
	"context"
	"slices"
	"time"

	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/cypher"
	"ccdsync/connector/internal/values"
	"ccdsync/internal/mirror"
)

// readOwnNodes reads the job's communities, its retired nodes, and the nodes that its links lead to.
func (r *reading) readOwnNodes(ctx context.Context) (own mirror.OwnNodes, err error) {
	living, retired, err := r.readCommunityRows(ctx)
	if layout, linked := cypher.Layouts[r.output.Links]; linked && err == nil {
		own.Anchors, err = r.readAnchors(ctx, layout)
	}
	own.Communities = mapped(living, values.Community)
	retiredAt := func(row cypher.CommunityRow) time.Time { return bolt.As[time.Time](row.Get("retiredAt")) }
	slices.SortFunc(retired, func(a, b cypher.CommunityRow) int { return retiredAt(a).Compare(retiredAt(b)) })
	for _, row := range retired {
		if c := values.Community(row); c.ID != mirror.Absent {
			own.Retired = append(own.Retired, c)
		} else if community, isAnchor := row.Get("community").(int64); isAnchor {
			own.RetiredAnchors = append(own.RetiredAnchors, mirror.Anchor{Node: c.Node, Community: community})
		}
	}
	return own, err
}

func (r *reading) readCommunityRows(ctx context.Context) (living, retired []cypher.CommunityRow, err error) {
	err = r.scanLists(ctx, cypher.Communities, params{"name": r.name}, func(items []any) {
		for _, item := range bolt.List[[]any](items) {
			if row := cypher.CommunityRow(item); row.Retired() {
				retired = append(retired, row)
			} else {
				living = append(living, row)
			}
		}
	})
	return living, retired, err
}

func (r *reading) readAnchors(ctx context.Context, layout cypher.Layout) (anchors []mirror.Anchor, err error) {
	err = r.scanLists(ctx, layout.Anchors(), params{"name": r.name}, func(items []any) {
		anchors = append(anchors, mapped(bolt.List[[]any](items), values.Anchor)...)
	})
	return anchors, err
}

var upkeeps = map[mirror.Kind]cypher.Upkeep{
	mirror.CommunityNode: cypher.CommunityUpkeep, mirror.AnchorNode: cypher.AnchorUpkeep,
}

// Keep is that of [mirror.Store], and so are End, Link and Nest.
func (w *writing) Keep(
	ctx context.Context, kind mirror.Kind, step mirror.Step, nodes []mirror.Community,
	committed mirror.Committed[mirror.Community],
) ([]mirror.Community, error) {
	properties := func(c mirror.Community) any { return values.OfCommunity(c, step) }
	if kind == mirror.AnchorNode {
		properties = func(c mirror.Community) any { return values.OfAnchor(w.name, c) }
	}
	write := batchWrite[mirror.Community]{
		id: func(c mirror.Community) int64 { return c.Node },
		params: func(batch []mirror.Community) params {
			if kind == mirror.AnchorNode {
				return params{"values": mapped(batch, properties), "sorting": mapped(batch, values.Sorting)}
			}
			return params{"values": mapped(batch, properties)}
		},
		committed: committed,
	}
	switch step {
	case mirror.Create:
		write.body, write.id = upkeeps[kind].Create, nil
	case mirror.Update:
		write.body = upkeeps[kind].Update
	case mirror.Restore:
		write.body = upkeeps[kind].Restore
	case mirror.Migrate:
		write.body = upkeeps[kind].Migrate
	}
	return write.run(ctx, w, nodes)
}

func (w *writing) End(
	ctx context.Context, kind mirror.Kind, endings []mirror.Ending, committed mirror.Committed[mirror.Ending],
) ([]mirror.Ending, error) {
	return batchWrite[mirror.Ending]{
		body: upkeeps[kind].End, links: true, committed: committed,
		id: func(e mirror.Ending) int64 { return e.Node },
		params: func(batch []mirror.Ending) params {
			return params{
				"successors": mapped(batch, func(e mirror.Ending) int64 { return e.Successor }),
				"keep":       mapped(batch, func(e mirror.Ending) bool { return e.Keep }),
			}
		},
	}.run(ctx, w, endings)
}

func (w *writing) Link(ctx context.Context, links []mirror.Link) ([]mirror.Link, error) {
	write := linkWrite(w.cypher.Link)
	if w.scope.Key != "" {
		write.params = func(batch []mirror.Link) params {
			return params{"keys": mapped(batch, func(l mirror.Link) string { return l.Key })}
		}
	}
	return write.run(ctx, w, links)
}

func (w *writing) Nest(ctx context.Context, links []mirror.Link) ([]mirror.Link, error) {
	return linkWrite(cypher.Layouts[w.output.Links].Nest()).run(ctx, w, links)
}

func linkWrite(body string) batchWrite[mirror.Link] {
	return batchWrite[mirror.Link]{
		body: body, links: true,
		id:     func(l mirror.Link) int64 { return l.From },
		target: func(l mirror.Link) int64 { return l.To },
	}
}
