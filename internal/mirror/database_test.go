package mirror_test

import (
	"context"
	"maps"
	"slices"
	"time"

	"ccdsync/engine"
	"ccdsync/internal/label"
	"ccdsync/internal/match"
	"ccdsync/internal/measure"
	"ccdsync/internal/mirror"
	"ccdsync/internal/review"
)

// database is a mirror.Source and a mirror.Store in memory. Package connector tests the real ones against Neo4j.
type database struct {
	rule  label.Rule
	nodes map[int64]*node
	arcs  map[mirror.Pair]float64
	rules map[mirror.Pair]engine.RuleKind
	own   map[int64]*ownNode
	// locked has the nodes that a write must pass over.
	locked map[int64]bool
	lastID int64
}

// node is one of the user's.
type node struct {
	key, caption, tenant string
	labels               []string
	phone, description   any
	outOfScope           bool
	// values are as the driver would give them.
	values  [label.Count]any
	anchors []int64
}

// ownNode is that of a community, or an anchor.
type ownNode struct {
	mirror.Community
	kind    mirror.Kind
	parents []int64
	// annotated means that it holds something of the user's.
	annotated, retired bool
}

func (db *database) newID() int64 {
	db.lastID++
	return db.lastID
}

func (db *database) Nodes(_ context.Context, ids []int64, visit func(mirror.Node) error) error {
	for _, id := range ids {
		n, exists := db.nodes[id]
		if !exists {
			continue
		}
		read := mirror.Node{
			Node: engine.Node{Key: n.key, Part: n.tenant}, ID: id, InScope: !n.outOfScope, Labels: n.labels,
			Marks: db.rule.Read(n.values[:], !n.outOfScope), Anchors: n.anchors,
			Values: match.Keys([]string{"phone"}, []any{n.phone}),
			Facts:  measure.List{}.FactsOf([]any{n.description}),
		}
		read.Review = &mirror.Review{State: review.State{Reviewed: n.values[label.Reviewed] == true}}
		read.Review.Pin, _ = n.values[label.Pin].(int64)
		read.Review.Earlier = listOf(n.values[label.ReviewedIn])
		if read.Marks.Outlier {
			read.Review.OutlierSince, _ = n.values[label.OutlierSince].(time.Time)
		}
		if err := visit(read); err != nil {
			return err
		}
	}
	return nil
}

func listOf(value any) (ids []int64) {
	items, _ := value.([]any)
	for _, item := range items {
		ids = append(ids, item.(int64))
	}
	return ids
}

func (db *database) eachArc(wanted func(mirror.Pair) bool, visit func(mirror.Arc) error) error {
	for pair, weight := range db.arcs {
		if !wanted(pair) {
			continue
		}
		if err := visit(mirror.Arc{Pair: pair, Weight: weight}); err != nil {
			return err
		}
	}
	return nil
}

func (db *database) Between(_ context.Context, pairs []mirror.Pair, visit func(mirror.Arc) error) error {
	return db.eachArc(func(p mirror.Pair) bool { return slices.Contains(pairs, p) }, visit)
}

func (db *database) Around(
	_ context.Context, ids []int64, incoming bool, wanted func(mirror.Pair) bool, visit func(mirror.Arc) error,
) error {
	return db.eachArc(func(p mirror.Pair) bool {
		if incoming {
			return slices.Contains(ids, p.Target) && wanted(p)
		}
		return slices.Contains(ids, p.Source) && wanted(p)
	}, visit)
}

func (db *database) Rules(_ context.Context, ids []int64, visit func(mirror.Rule) error) error {
	for pair, kind := range db.rules {
		if !slices.Contains(ids, pair.Source) && !slices.Contains(ids, pair.Target) {
			continue
		}
		if err := visit(mirror.Rule{Pair: pair, Kind: kind}); err != nil {
			return err
		}
	}
	return nil
}

func (db *database) ownNodes(links mirror.Layout) (own mirror.OwnNodes) {
	for _, id := range slices.Sorted(maps.Keys(db.own)) {
		n := db.own[id]
		anchor := mirror.Anchor{Node: id, Community: n.ID, Parents: n.parents, Shown: n.OnAnchor()}
		switch {
		case n.kind == mirror.AnchorNode && n.retired:
			own.RetiredAnchors = append(own.RetiredAnchors, anchor)
		case n.kind == mirror.AnchorNode:
			own.Anchors = append(own.Anchors, anchor)
		case n.retired:
			own.Retired = append(own.Retired, n.Community)
		default:
			own.Communities = append(own.Communities, n.Community)
			if links == mirror.Direct {
				own.Anchors = append(own.Anchors, anchor)
			}
		}
	}
	return own
}

func (db *database) Captions(_ context.Context, ids map[string]int64) (map[string]string, error) {
	captions := map[string]string{}
	for key, id := range ids {
		captions[key] = db.nodes[id].caption
	}
	return captions, nil
}

// free splits some items by whether their nodes are locked.
func free[T any](db *database, items []T, id func(T) int64) (unlocked, busy []T) {
	for _, item := range items {
		if db.locked[id(item)] {
			busy = append(busy, item)
		} else {
			unlocked = append(unlocked, item)
		}
	}
	return unlocked, busy
}

func (db *database) Unlink(_ context.Context, ids []int64) ([]int64, error) {
	ids, busy := free(db, ids, func(id int64) int64 { return id })
	for _, id := range ids {
		db.nodes[id].anchors = nil
	}
	return busy, nil
}

func (db *database) Clear(_ context.Context, ids []int64) ([]int64, error) {
	ids, busy := free(db, ids, func(id int64) int64 { return id })
	for _, id := range ids {
		for p := range db.rule.Written.All() {
			db.nodes[id].values[p] = nil
		}
	}
	return busy, nil
}

func (db *database) WithDetails(write func(detailed bool) error) error { return write(true) }

func (db *database) Label(_ context.Context, l mirror.Labelling) ([]mirror.Target, error) {
	batch, busy := free(db, l.Nodes, func(t mirror.Target) int64 { return t.ID })
	var reached []int64
	l.Each(batch, func(id int64, _ string, w *label.Write) {
		reached = append(reached, id)
		for p := range (db.rule.Written&^label.Occasional | w.News).All() {
			db.nodes[id].values[p] = asRead(w.Value(p))
		}
	})
	l.Committed(batch, reached)
	return busy, nil
}

func asRead(value any) any {
	ids, isList := value.([]int64)
	if !isList {
		return value
	}
	items := make([]any, len(ids))
	for i, id := range ids {
		items[i] = id
	}
	return items
}

func (db *database) Keep(
	_ context.Context, kind mirror.Kind, step mirror.Step, nodes []mirror.Community,
	committed mirror.Committed[mirror.Community],
) ([]mirror.Community, error) {
	batch, busy := free(db, nodes, func(c mirror.Community) int64 { return c.Node })
	var reached []int64
	for _, c := range batch {
		if step == mirror.Create {
			c.Node = db.newID()
			db.own[c.Node] = &ownNode{kind: kind}
		}
		if n, exists := db.own[c.Node]; exists {
			n.Community, n.retired = c, step == mirror.Migrate
			reached = append(reached, c.Node)
		}
	}
	committed(batch, reached)
	return busy, nil
}

func (db *database) End(
	_ context.Context, _ mirror.Kind, endings []mirror.Ending, committed mirror.Committed[mirror.Ending],
) ([]mirror.Ending, error) {
	batch, busy := free(db, endings, func(e mirror.Ending) int64 { return e.Node })
	var retired []int64
	for _, e := range batch {
		n := db.own[e.Node]
		db.detach(e.Node)
		if e.Keep || n.annotated {
			n.retired, n.Successor, n.Name, n.NamedAfter = true, e.Successor, "", nil
			db.own[e.Node], retired = n, append(retired, e.Node)
		}
	}
	committed(batch, retired)
	return busy, nil
}

// detach deletes a node of ours with its links.
func (db *database) detach(id int64) {
	db.own[id].parents = nil
	delete(db.own, id)
	leadsThere := func(anchor int64) bool { return anchor == id }
	for _, n := range db.nodes {
		n.anchors = slices.DeleteFunc(n.anchors, leadsThere)
	}
	for _, n := range db.own {
		n.parents = slices.DeleteFunc(n.parents, leadsThere)
	}
}

func (db *database) Link(_ context.Context, links []mirror.Link) ([]mirror.Link, error) {
	return db.relink(links, func(from int64) *[]int64 { return &db.nodes[from].anchors })
}

func (db *database) Nest(_ context.Context, links []mirror.Link) ([]mirror.Link, error) {
	return db.relink(links, func(from int64) *[]int64 { return &db.own[from].parents })
}

func (db *database) relink(links []mirror.Link, ends func(from int64) *[]int64) ([]mirror.Link, error) {
	links, busy := free(db, links, func(l mirror.Link) int64 { return l.From })
	for _, l := range links {
		*ends(l.From) = slices.DeleteFunc([]int64{l.To}, func(id int64) bool { return id == mirror.Absent })
	}
	return busy, nil
}
