package syncer

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"ccdsync/config"
	"ccdsync/engine"
	"ccdsync/internal/formerids"
	"ccdsync/internal/mirror"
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
	if len(s.Match)+len(s.RuleTypes()) > 0 || s.MinWeight > 0 {
		text += fmt.Sprintf("%q %v", []any{sorted(s.Match), sorted(s.Together), sorted(s.Apart)}, s.MinWeight)
	}
	return formerids.ScopeOf(text)
}

// idMemory gives the communities that come back the ids and the levels that they had. It serves one step of a sync.
type idMemory struct {
	storage  *storage
	settings config.Job
	scope    formerids.Scope
	// last is the membership before the sync, and peakEdges the most that the graph has had of late.
	last      *membership
	peakEdges int
}

func (s *Syncer) idMemory() idMemory {
	return idMemory{&s.storage, s.settings, s.scope, &s.membership, s.peak.edges}
}

// restoreIDs tells the memory what a sync has done to the nodes, and gives the communities that have come back their
// former ids, at every level. moves is nil if keys do not tell which node is which. It returns what it has changed,
// with all the sync's events as they then stand.
func (r idMemory) restoreIDs(
	ctx context.Context, model *engine.Model, marks *mirror.Mirror, moves []move, events []engine.Event,
) (change engine.Change, err error) {
	edited := r.storage.scopeEdited(r.scope) || r.last.maxSize != r.settings.Detect.MaxSize
	renames := r.formerIDs(model, marks, moves, events, edited)
	if len(renames) > 0 {
		change = model.Rename(renames)
		events = r.renameEvents(model, events, renames)
	}
	if r.settings.Detect.MaxSize > 0 {
		below, err := r.restoreLevels(ctx, model, renames, edited)
		if err != nil {
			return change, err
		}
		change = change.And(below)
		if len(below.Nodes) > 0 {
			events = withoutUndoneEvents(events, model)
		}
	}
	change.Events = events
	return change, nil
}

// formerIDs returns the ids that communities at the top get back.
func (r idMemory) formerIDs(
	model *engine.Model, marks *mirror.Mirror, moves []move, events []engine.Event, edited bool,
) map[int64]int64 {
	var claimants []int64
	if r.storage.scopeEdited(r.scope) {
		r.rememberScope()
		for _, c := range model.Communities() {
			claimants = append(claimants, c.ID)
		}
	} else {
		claimants = r.noteMoves(model, marks, moves)
	}
	if edited {
		r.rememberLevels()
	} else {
		r.noteLostPaths(model, moves)
	}
	r.storage.scope = r.scope

	// The part of a split that keeps the id has not moved, but may be the one with a claim to another.
	splits := slices.DeleteFunc(slices.Clone(events), func(e engine.Event) bool {
		return e.Kind != "split" || e.Level > 0
	})
	if !r.storage.former.Empty() {
		for _, e := range splits {
			claimants = append(claimants, e.Community)
		}
	}
	renames := r.storage.former.Claims(r.scope, partition{model}, claimants, time.Now())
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
// nodes remember them. It reports whether they do.
func (r idMemory) recallScope(g *engine.Graph, past *engine.Past) bool {
	ids, known, now := make([]int64, g.Len()), 0, time.Now()
	for node := range ids {
		if id := r.storage.former.Last(r.scope, g.Key(node), now); id > 0 && id < past.NextID {
			ids[node] = id
			known++
		}
	}
	if 2*known <= g.Nodes() {
		return false
	}
	past.Communities, past.Paths = ids, nil
	return true
}

// crumbling reports whether much of the graph is missing, or was before this sync.
func (r idMemory) crumbling(model *engine.Model) bool {
	return 4*min(r.last.edges, model.Graph().Edges()) < 3*r.peakEdges
}

// rememberScope notes the whole of the last model, in case the edit of the scope is undone.
func (r idMemory) rememberScope() {
	last, now := r.last, time.Now()
	for node, id := range last.ids {
		if id != 0 {
			loss := formerids.Loss{Key: last.graph.Key(node), ID: id, Size: last.sizes[id], Away: true}
			r.storage.former.Forget(r.storage.scope, loss.Key)
			r.storage.former.Note(r.storage.scope, loss, now)
		}
	}
}

// noteMoves notes what the nodes have lost, and returns the communities that may have a claim to a former id.
func (r idMemory) noteMoves(model *engine.Model, marks *mirror.Mirror, moves []move) []int64 {
	g, last, former, now := model.Graph(), r.last, r.storage.former, time.Now()
	note := func(key string, id int64, away bool) {
		former.Note(r.scope, formerids.Loss{Key: key, ID: id, Size: last.sizes[id], Away: away}, now)
	}
	// While much of the graph is missing, a node that changes community is as good as away.
	crumbling := r.crumbling(model)
	claimants := map[int64]bool{}
	for _, m := range moves {
		switch {
		case m.after < 0 && last.graph.Item(m.before), m.after >= 0 && g.Item(m.after):
			continue
		case m.after < 0 && r.settings.Scope.Key == "":
			former.Forget(r.scope, last.graph.Key(m.before)) // Neo4j will give its element id to a stranger.
			continue
		case m.after < 0:
			note(last.graph.Key(m.before), last.ids[m.before], true)
			continue
		}
		key, label := g.Key(m.after), model.Label(m.after)
		if m.before >= 0 {
			ungrouped := label.Community == 0 && r.settings.Detect.MinSize > 1
			id, isolated := last.ids[m.before], label.Reason == engine.ReasonIsolated || ungrouped
			if id != label.Community || isolated && last.sizes[id] > 1 {
				_, lives := model.Community(id)
				note(key, id, isolated || crumbling || id != 0 && !lives)
				claimants[id] = claimants[id] || crumbling
			}
		} else if written, ok := marks.Written(m.after); ok && last.sizes[written.Community] > 0 {
			// A new key on a node that carries a living id is an old node under another name.
			former.Forget(r.scope, key)
			note(key, written.Community, true)
		}
		if label.Community != 0 && !claimants[label.Community] && !former.Empty() {
			c, _ := model.Community(label.Community)
			claimants[c.ID] = former.MayClaim(r.scope, key, c.ID, c.Size, now)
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
