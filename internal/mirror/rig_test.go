package mirror_test

import (
	"errors"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"ccdsync/engine"
	"ccdsync/internal/label"
	"ccdsync/internal/mirror"
	"ccdsync/internal/testsupport/leveltest"
)

// rig keeps a database in memory labelled, as a job would.
type rig struct {
	*testing.T
	db       *database
	settings mirror.Settings
	// patches has a sync read only what is dirty.
	patches bool
	dirty   mirror.Dirty
	model   *engine.Model
	mirror  *mirror.Mirror
	nextID  int64
	now     time.Time
	// summary and events are those of the last plan.
	summary engine.Summary
	events  []engine.Event
}

// bothWays runs a test with patches, and with a read of the whole scope at each sync.
func bothWays(t *testing.T, test func(r *rig)) {
	for name, patches := range map[string]bool{"patches": true, "whole reads": false} {
		t.Run(name, func(t *testing.T) {
			test(&rig{
				T: t, patches: patches, now: time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC),
				settings: mirror.Settings{Prefix: "ccd", Keyed: true, GammaTolerance: 0.05},
				db: &database{
					nodes: map[int64]*node{}, arcs: map[mirror.Pair]float64{}, own: map[int64]*ownNode{},
					locked: map[int64]bool{}, rules: map[mirror.Pair]engine.RuleKind{},
				},
			})
		})
	}
}

func (r *rig) must(err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}

func (r *rig) same(what string, want, got any) {
	r.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
		r.Fatalf("%s (-want +got):\n%s", what, diff)
	}
}

// id returns that of the node with a key, which it creates if need be.
func (r *rig) id(key string) int64 {
	for id, n := range r.db.nodes {
		if n.key == key {
			return id
		}
	}
	id := r.db.newID()
	r.db.nodes[id] = &node{key: key, caption: strings.ToUpper(key), labels: []string{"N"}}
	r.dirty.AddNode(id, mirror.MayConcern)
	return id
}

// edit returns a node for the test to change.
func (r *rig) edit(key string) *node {
	r.dirty.AddNode(r.id(key), mirror.MayConcern)
	return r.db.nodes[r.id(key)]
}

func (r *rig) set(key string, p label.Property, value any) { r.edit(key).values[p] = value }

func (r *rig) get(key string, p label.Property) any { return r.db.nodes[r.id(key)].values[p] }

func (r *rig) community(key string) int64 { return r.get(key, label.Community).(int64) }

// has checks some of a node's properties.
func (r *rig) has(key string, want map[label.Property]any) {
	r.Helper()
	for p, value := range want {
		r.same(key+"'s "+p.Name(""), value, r.get(key, p))
	}
}

// link adds edges written as "a-b b-c", and unlink removes them.
func (r *rig) link(edges string) { r.eachPair(edges, func(p mirror.Pair) { r.db.arcs[p]++ }) }

func (r *rig) unlink(edges string) { r.eachPair(edges, func(p mirror.Pair) { delete(r.db.arcs, p) }) }

func (r *rig) eachPair(edges string, change func(mirror.Pair)) {
	for edge := range strings.FieldsSeq(edges) {
		from, to, _ := strings.Cut(edge, "-")
		pair := mirror.Pair{Source: r.id(from), Target: r.id(to)}
		change(pair)
		r.dirty.AddPair(pair)
	}
}

// rule puts one between two nodes, or with 0 takes it back.
func (r *rig) rule(a, b string, kind engine.RuleKind) {
	r.db.rules[mirror.Pair{Source: r.id(a), Target: r.id(b)}] = kind
	r.dirty.AddNode(r.id(a), mirror.IfInScope)
}

// keys lists those that start with a prefix.
func (r *rig) keys(prefix string) (keys []string) {
	for _, n := range r.db.nodes {
		if strings.HasPrefix(n.key, prefix) {
			keys = append(keys, n.key)
		}
	}
	slices.Sort(keys)
	return keys
}

// between returns an edge from each key with one prefix to each with another.
func (r *rig) between(first, second string) (edges string) {
	for _, a := range r.keys(first) {
		for _, b := range r.keys(second) {
			edges += a + "-" + b + " "
		}
	}
	return edges
}

func (r *rig) remove(keys ...string) {
	for _, key := range keys {
		id := r.id(key)
		delete(r.db.nodes, id)
		maps.DeleteFunc(r.db.arcs, func(p mirror.Pair, _ float64) bool { return p.Source == id || p.Target == id })
		r.dirty.AddNode(id, mirror.Deleted)
	}
}

// nodeOf returns the node of a community, or nil.
func (r *rig) nodeOf(community int64) *ownNode {
	for _, n := range r.db.own {
		if n.ID == community && n.kind == mirror.CommunityNode {
			return n
		}
	}
	return nil
}

func (r *rig) readAll() *mirror.Mirror {
	r.Helper()
	r.db.rule = label.Rule{Prefix: r.settings.Prefix, Written: label.WrittenBy(r.settings.MaxSize > 0)}
	b := mirror.NewBuilder(r.settings, mirror.Identity{})
	r.must(r.db.Nodes(r.Context(), slices.Sorted(maps.Keys(r.db.nodes)), b.Add))
	r.must(b.EndNodes())
	r.must(r.db.eachArc(func(p mirror.Pair) bool { return b.Has(p.Source) && b.Has(p.Target) }, b.Link))
	r.must(r.db.Rules(r.Context(), b.IDs(), b.Rule))
	last := mirror.Recorded{Prefix: r.settings.Prefix, MaxSize: r.settings.MaxSize}
	return b.Build(r.db.ownNodes(r.settings.Links), last)
}

// detect brings the model and the mirror up to the database. Without a model it takes the ids from there.
func (r *rig) detect() (change engine.Change) {
	r.Helper()
	var err error
	switch {
	case r.model == nil:
		err = engine.ErrFullRun
	case r.patches && !r.dirty.All():
		var patch *mirror.Patch
		patch, err = r.mirror.ReadPatch(r.Context(), r.db, r.dirty, r.now)
		r.must(err)
		if change, err = r.model.Update(r.Context(), patch.Delta); err == nil {
			r.mirror.Apply(patch)
		}
	default:
		whole := r.readAll()
		change, err = r.model.Update(r.Context(), r.model.Graph().Diff(whole.Graph()))
		r.mirror = whole.Follow(r.model.Graph())
	}
	if errors.Is(err, engine.ErrFullRun) {
		r.mirror = r.readAll()
		past, o := r.mirror.Past(r.nextID), engine.DefaultOptions()
		if r.model != nil {
			past = r.model.Past(r.mirror.Graph())
		}
		o.MaxSize = r.settings.MaxSize
		r.model, change.Events, err = engine.Continue(r.Context(), r.mirror.Graph(), o, past)
	}
	r.must(err)
	r.mirror, r.dirty, r.nextID = r.mirror.Follow(r.model.Graph()), mirror.Dirty{}, r.model.NextID()
	return change
}

// sync returns how many nodes it labelled. Unless any is locked, it checks that nothing is then left to write.
func (r *rig) sync() int {
	r.Helper()
	r.now = r.now.Add(time.Minute)
	change := r.detect()
	r.mirror.NoteMerges(slices.Values(change.Events))
	r.must(r.mirror.CheckNames(r.Context(), r.db.Captions))
	plan := r.mirror.Plan(r.model, change, true, r.now)
	outcome, err := plan.Write(r.Context(), r.db, nil)
	r.must(err)
	r.summary, r.events = plan.Summary(), plan.Events()
	if len(r.db.locked) > 0 {
		plan.Postpone()
		return outcome.Labelled
	}
	plan.Settle()
	r.audit()
	return outcome.Labelled
}

// audit goes by the database alone: each community's node must have the size and the links that the paths give.
func (r *rig) audit() {
	r.Helper()
	// A whole read may name a community after more central members, which patches do only as its members change.
	fresh := r.readAll().Follow(r.model.Graph()).Plan(r.model, engine.Change{}, true, r.now)
	if toLabel, toStrip := fresh.Nodes(); toLabel+toStrip > 0 || !r.patches && !fresh.Empty() {
		r.Fatal("a fresh read finds more to write")
	}
	g := fresh.Mirror().Graph()
	r.same("what the model's graph lacks", engine.Delta{}, g.Diff(r.readAll().Graph()))
	r.must(leveltest.BrokenRule(g, func(node int) []int64 {
		return append([]int64{r.community(g.Key(node))}, listOf(r.get(g.Key(node), label.Path))...)
	}, r.summary.Warning))
	want, got := map[int64]int{}, map[int64]int{}
	for _, n := range r.db.nodes {
		path := listOf(n.values[label.Path])
		if id, labelled := n.values[label.Community].(int64); labelled && path == nil {
			path = []int64{id}
		}
		r.same(n.key+" is labelled", !n.outOfScope, path != nil)
		for level, id := range path {
			want[id]++
			if c := r.nodeOf(id); c == nil || c.Level != level || c.Name == "" {
				r.Fatalf("the community at level %d of %v is %+v", level, path, c)
			}
		}
		if r.settings.Links != mirror.NoLinks {
			r.same("where the links of "+n.key+" lead", path, r.follow(n.anchors))
		}
	}
	for _, n := range r.db.own {
		if n.kind == mirror.CommunityNode && !n.retired {
			got[n.ID] += n.Size
		}
	}
	r.same("the sizes", want, got)
}

// follow returns the communities that some links lead to, and those above them, from the top.
func (r *rig) follow(anchors []int64) (path []int64) {
	for _, id := range anchors {
		path = append(append(path, r.follow(r.db.own[id].parents)...), r.db.own[id].ID)
	}
	return path
}

func clique(name string, size int) (edges string) {
	const digits = "0123456789abcdefghijklmnopqrstuvwxyz"
	for i := range size {
		for j := range i {
			edges += name + digits[j:j+1] + "-" + name + digits[i:i+1] + " "
		}
	}
	return edges
}

// start labels the cliques a, b and c, the node m between the first two, and the node lone.
// It returns the communities of the cliques.
func (r *rig) start() (a, b, c int64) {
	r.Helper()
	r.link(clique("a", 7) + clique("b", 7) + clique("c", 4) + "m-a0 m-b0")
	r.id("lone")
	r.sync()
	return r.community("a0"), r.community("b0"), r.community("c0")
}

type values = map[label.Property]any
