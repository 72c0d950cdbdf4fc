package syncer

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"ccdsync/config"
	"ccdsync/connector"
	"ccdsync/engine"
	"ccdsync/internal/formerids"
)

// scopeOf identifies the settings that choose a job's graph.
func scopeOf(s config.Scope) formerids.Scope {
	sorted := func(names []string) []string { return slices.Sorted(slices.Values(names)) }
	text := fmt.Sprintf("%q", []any{sorted(s.Labels), sorted(s.Types), s.Weight, s.Key, s.NodeQuery, s.EdgeQuery})
	// Caches hold the result, so a scope that uses none of these keeps the one that it has always had.
	more := func(s config.Scope) string {
		names := []any{sorted(s.Through), sorted(s.ExcludeLabels), sorted(s.ExcludeTypes), s.Time, s.SplitBy}
		return fmt.Sprintf("%q %v %d %d", names, s.TypeWeights, s.Window, s.MaxDegree)
	}
	if more(s) != more(config.Scope{}) {
		text += more(s)
	}
	return formerids.ScopeOf(text)
}

// restoreIDs tells the memory what a sync has done to the nodes, and gives the communities that have come back their
// former ids, at every level. moves is nil if keys do not tell which node is which. It returns what it has changed,
// with all the sync's events as they then stand.
func (a *attempt) restoreIDs(
	ctx context.Context, model *engine.Model, mirror *connector.Mirror, moves []move, events []engine.Event,
) (change engine.Change, err error) {
	a.noteComingsAndGoings(model.Graph(), moves)
	edited := a.storage.scopeEdited(a.scope) || a.membership.maxSize != a.settings.Detect.MaxSize
	renames := a.formerIDs(model, mirror, moves, events, edited)
	if len(renames) > 0 {
		change = model.Rename(renames)
		events = a.renameEvents(model, events, renames)
	}
	if a.settings.Detect.MaxSize > 0 {
		below, err := a.restoreLevels(ctx, model, renames, edited)
		if err != nil {
			return change, err
		}
		if change = change.And(below); len(below.Nodes) > 0 {
			events = withoutUndoneEvents(events, model)
		}
	}
	change.Events = events
	return change, nil
}

// formerIDs returns the ids that communities at the top get back.
func (a *attempt) formerIDs(
	model *engine.Model, mirror *connector.Mirror, moves []move, events []engine.Event, edited bool,
) map[int64]int64 {
	var claimants []int64
	if a.storage.scopeEdited(a.scope) {
		a.rememberScope()
		for _, c := range model.Communities() {
			claimants = append(claimants, c.ID)
		}
	} else {
		claimants = a.noteMoves(model, mirror, moves)
	}
	if edited {
		a.rememberLevels()
	} else {
		a.noteLostPaths(model, moves)
	}
	a.storage.scope = a.scope

	// The part of a split that keeps the id has not moved, but may be the one with a claim to another.
	splits := slices.DeleteFunc(slices.Clone(events), func(e engine.Event) bool {
		return e.Kind != "split" || e.Level > 0
	})
	if !a.storage.former.Empty() {
		for _, e := range splits {
			claimants = append(claimants, e.Community)
		}
	}
	renames := a.storage.former.Claims(a.scope, partition{model}, claimants, time.Now())
	// If so, the id that it gives up goes to the largest of the other parts.
	taken := newIDs(renames)
	for _, e := range splits {
		free := slices.IndexFunc(e.Others, func(id int64) bool { return renames[id] == 0 })
		if renames[e.Community] != 0 && !taken[e.Community] && free >= 0 {
			renames[e.Others[free]] = e.Community
		}
	}
	return renames
}

func newIDs(renames map[int64]int64) map[int64]bool {
	ids := make(map[int64]bool, len(renames))
	for _, id := range renames {
		ids[id] = true
	}
	return ids
}

// recallScope has a run start from the communities that a scope had when it was last in use, if most of a graph's
// nodes remember them.
func (a *attempt) recallScope(g *engine.Graph, past *engine.Past) {
	ids, known, now := make([]int64, g.Len()), 0, time.Now()
	for node := range ids {
		if id := a.storage.former.Last(a.scope, g.Key(node), now); id > 0 && id < past.NextID {
			ids[node] = id
			known++
		}
	}
	if 2*known > g.Nodes() {
		past.Communities, past.Paths, past.Resume = ids, nil, !a.request.Afresh
	}
}

// crumbling reports whether much of the graph is missing, or was before this sync.
func (a *attempt) crumbling(model *engine.Model) bool {
	return 4*min(a.membership.edges, model.Graph().Edges()) < 3*a.peak.edges
}

// rememberScope notes the whole of the last model, in case the edit of the scope is undone.
func (a *attempt) rememberScope() {
	last, now := &a.membership, time.Now()
	for node, id := range last.ids {
		if id != 0 {
			loss := formerids.Loss{Key: last.graph.Key(node), ID: id, Size: last.sizes[id], Away: true}
			a.storage.former.Forget(a.storage.scope, loss.Key)
			a.storage.former.Note(a.storage.scope, loss, now)
		}
	}
}

// noteMoves notes what the nodes have lost, and returns the communities that may have a claim to a former id.
func (a *attempt) noteMoves(model *engine.Model, mirror *connector.Mirror, moves []move) []int64 {
	g, last, former, now := model.Graph(), &a.membership, a.storage.former, time.Now()
	note := func(key string, id int64, away bool) {
		former.Note(a.scope, formerids.Loss{Key: key, ID: id, Size: last.sizes[id], Away: away}, now)
	}
	// While much of the graph is missing, a node that changes community is as good as away.
	crumbling := a.crumbling(model)
	claimants := map[int64]bool{}
	for _, m := range moves {
		switch {
		case m.after < 0 && last.graph.Item(m.before), m.after >= 0 && g.Item(m.after):
			continue
		case m.after < 0 && a.settings.Scope.Key == "":
			former.Forget(a.scope, last.graph.Key(m.before)) // Neo4j will give its element id to a stranger.
			continue
		case m.after < 0:
			note(last.graph.Key(m.before), last.ids[m.before], true)
			continue
		}
		key, label := g.Key(m.after), model.Label(m.after)
		if m.before >= 0 {
			ungrouped := label.Community == 0 && a.settings.Detect.MinSize > 1
			id, isolated := last.ids[m.before], label.Reason == engine.ReasonIsolated || ungrouped
			if id != label.Community || isolated && last.sizes[id] > 1 {
				_, lives := model.Community(id)
				note(key, id, isolated || crumbling || id != 0 && !lives)
				claimants[id] = claimants[id] || crumbling
			}
		} else if written, ok := mirror.Written(m.after); ok && last.sizes[written.Community] > 0 {
			// A new key on a node that carries a living id is an old node under another name.
			former.Forget(a.scope, key)
			note(key, written.Community, true)
		}
		if label.Community != 0 && !claimants[label.Community] && !former.Empty() {
			c, _ := model.Community(label.Community)
			claimants[c.ID] = former.MayClaim(a.scope, key, c.ID, c.Size, now)
		}
	}
	maps.DeleteFunc(claimants, func(_ int64, mayClaim bool) bool { return !mayClaim })
	return slices.Sorted(maps.Keys(claimants))
}

// partition shows a model to package formerids.
type partition struct{ *engine.Model }

func (p partition) Keys(id int64) []string {
	var keys []string
	for _, node := range p.Members(id) {
		keys = append(keys, p.Graph().Key(node))
	}
	return keys
}
