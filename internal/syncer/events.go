package syncer

import (
	"cmp"
	"maps"
	"slices"

	"ccdsync/engine"
)

// renameEvents rewrites the events of a sync for communities that have changed ids. One that ended and has its id
// again has had no event. An id that was in use, and that its community has given up, has merged into the new one.
func (r idMemory) renameEvents(model *engine.Model, events []engine.Event, renames map[int64]int64) []engine.Event {
	rename := func(id int64) int64 { return cmp.Or(renames[id], id) }
	lives := livesIn(model)
	var kept []engine.Event
	mergeAt := map[int64]int{}
	for _, e := range events {
		if e.Kind != "death" {
			e.Community = rename(e.Community)
		}
		e.Others = slices.Clone(e.Others)
		switch e.Kind {
		case "death":
			if lives(e.Community) {
				continue
			}
		case "birth":
			if r.last.sizes[e.Community] > 1 {
				continue
			}
		case "split":
			for k, id := range e.Others {
				e.Others[k] = rename(id)
			}
			// The part that has taken on the old id is the one that goes on.
			if k := slices.IndexFunc(e.Others, func(id int64) bool { return renames[id] == e.Community }); k >= 0 {
				e.Community, e.Others[k] = e.Others[k], e.Community
				c, _ := model.Community(e.Community)
				e.Size = c.Size
			}
		case "merge":
			if e.Others = slices.DeleteFunc(e.Others, lives); len(e.Others) == 0 {
				continue
			}
			mergeAt[e.Community] = len(kept)
		}
		kept = append(kept, e)
	}
	for _, from := range slices.Sorted(maps.Keys(renames)) {
		if r.last.sizes[from] == 0 || lives(from) {
			continue
		}
		if at, found := mergeAt[renames[from]]; found {
			kept[at].Others = append(kept[at].Others, from)
		} else {
			c, _ := model.Community(renames[from])
			kept = append(kept, engine.Event{Kind: "merge", Community: c.ID, Others: []int64{from}, Size: c.Size})
		}
	}
	return kept
}

// withoutUndoneEvents drops the events below the top that restoreLevels has undone: those of communities that
// were born and are gone again, and the ends of those that are back.
func withoutUndoneEvents(events []engine.Event, model *engine.Model) []engine.Event {
	lives := livesIn(model)
	return slices.DeleteFunc(slices.Clone(events), func(e engine.Event) bool {
		othersLive := slices.ContainsFunc(e.Others, lives)
		return e.Level > 0 && (lives(e.Community) == (e.Kind == "death") ||
			e.Kind == "merge" && othersLive || e.Kind == "split" && !othersLive)
	})
}

// livesIn returns a test for the ids that a model has a community of, at any level.
func livesIn(model *engine.Model) func(id int64) bool {
	return func(id int64) bool {
		_, lives := model.Community(id)
		return lives
	}
}
