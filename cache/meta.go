package cache

import (
	"maps"
	"slices"
	"time"

	"ccdsync/engine"
)

// MaxEvents is the number of events that a job remembers.
const MaxEvents = 1000

// Meta is what is stored with a model, in the same commit. The cache does not
// interpret it. Its strings must be valid UTF-8.
type Meta struct {
	Database string            `json:"database"` // identifies the database that the graph came from
	Extra    map[string]string `json:"extra,omitempty"`
	Events   []Event           `json:"-"` // oldest first; the last MaxEvents are stored
}

// Event is a birth, death, split or merge, and when it was seen.
type Event struct {
	Time time.Time `json:"time"`
	engine.Event
}

// Record adds events that were seen at now and keeps the last MaxEvents. It
// leaves the old slice alone, since readers may still hold it.
func (m *Meta) Record(now time.Time, events []engine.Event) {
	if len(events) == 0 {
		return
	}
	all := slices.Clip(m.Events)
	for _, event := range recent(events) {
		all = append(all, Event{Time: now, Event: event})
	}
	m.Events = recent(all)
}

func (m Meta) clone() Meta {
	m.Extra = maps.Clone(m.Extra)
	m.Events = slices.Clone(recent(m.Events))
	return m
}

func recent[E any](events []E) []E {
	return events[max(0, len(events)-MaxEvents):]
}

// forgotten returns how many events must go from the front of old for the rest
// to be the start of now.
func forgotten(old, now []Event) int {
	for n := range old {
		if rest := old[n:]; len(rest) <= len(now) && slices.EqualFunc(rest, now[:len(rest)], sameEvent) {
			return n
		}
	}
	return len(old)
}

func sameEvent(a, b Event) bool {
	return a.Time.Equal(b.Time) && a.Kind == b.Kind && a.Community == b.Community &&
		a.Size == b.Size && a.Level == b.Level && slices.Equal(a.Others, b.Others)
}
