package syncer

import (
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

// formerIDs tells the memory what a sync has done to the nodes, and returns the ids that
// communities of the new model get back. moves is nil if keys do not tell which node is which.
func (a *attempt) formerIDs(model *engine.Model, mirror *connector.Mirror, moves []move) map[int64]int64 {
	var claimants []int64
	if a.storage.scopeEdited(a.scope) {
		a.rememberScope()
		for _, c := range model.Communities() {
			claimants = append(claimants, c.ID)
		}
	} else {
		claimants = a.noteMoves(model, mirror, moves)
	}
	a.storage.scope = a.scope
	return a.storage.former.Claims(a.scope, partition{model}, claimants, time.Now())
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
	crumbling := 4*min(last.edges, g.Edges()) < 3*a.peak.edges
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
				note(key, id, isolated || crumbling)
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

// renameEvents rewrites the events of a sync for communities that have changed ids.
// A community that died and was born again under its own id has had no event.
func renameEvents(events []engine.Event, renames map[int64]int64) []engine.Event {
	rename := func(id int64) int64 {
		if to, ok := renames[id]; ok {
			return to
		}
		return id
	}
	died, born := map[int64]bool{}, map[int64]bool{}
	events = slices.Clone(events)
	for i := range events {
		switch e := &events[i]; e.Kind {
		case "death":
			died[e.Community] = true
		case "birth":
			e.Community = rename(e.Community)
			born[e.Community] = true
		case "split":
			e.Community, e.Others = rename(e.Community), slices.Clone(e.Others)
			for k, id := range e.Others {
				e.Others[k] = rename(id)
			}
		case "merge":
			e.Community = rename(e.Community)
		}
	}
	return slices.DeleteFunc(events, func(e engine.Event) bool { return died[e.Community] && born[e.Community] })
}
