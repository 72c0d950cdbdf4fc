package history

import (
	"slices"
	"time"

	"ccdsync/engine"
)

// ChangeRecord is a change as the API and the notifications give it.
type ChangeRecord struct {
	Time time.Time `json:"time"`
	Kind Kind      `json:"kind"`
	Key  string    `json:"key"`
	// Gone means that the node has left the graph. It then has no key and no name.
	Gone bool `json:"gone,omitempty"`
	// Name is the key, until the caller finds a caption.
	Name      string    `json:"name"`
	Previous  Community `json:"previous"`
	Community Community `json:"community"`
	Gamma     float64   `json:"gamma"`
	Reason    string    `json:"reason,omitempty"`
	Cause     Cause     `json:"cause"`
	Why       string    `json:"why,omitempty"`
}

// EventRecord is an event as the API and the notifications give it.
type EventRecord struct {
	Time      time.Time   `json:"time"`
	Kind      string      `json:"kind"`
	Community Community   `json:"community"`
	Others    []Community `json:"others"`
	// Size is that of Community afterwards, or before its death.
	Size  int    `json:"size"`
	Level int    `json:"level"`
	Alert string `json:"alert,omitempty"`
	Cause Cause  `json:"cause,omitempty"`
	Why   string `json:"why,omitempty"`
}

// ChangeRecord spells out one of the batch's changes.
func (b *Batch) ChangeRecord(c *Change) ChangeRecord {
	return ChangeRecord{
		Time: b.Time, Kind: c.Kind, Key: c.Key, Gone: c.Gone, Name: c.Key, Gamma: c.Gamma, Reason: c.Reason,
		Previous: b.Community(c.Previous), Community: b.Community(c.Community), Cause: b.Cause, Why: b.Why,
	}
}

// EventRecord spells out one of the batch's events.
func (b *Batch) EventRecord(e *engine.Event) EventRecord {
	others := make([]Community, len(e.Others))
	for i, id := range e.Others {
		others[i] = b.Community(id)
	}
	return EventRecord{
		Time: b.Time, Kind: e.Kind, Community: b.Community(e.Community), Others: others,
		Size: e.Size, Level: e.Level, Alert: e.Alert, Cause: b.Cause, Why: b.Why,
	}
}

// Mentions lists the communities in some records, for those who name them.
func Mentions(changes []ChangeRecord, events []EventRecord) (mentions []*Community, ids []int64) {
	add := func(c *Community) { mentions, ids = append(mentions, c), append(ids, c.ID) }
	for i := range changes {
		add(&changes[i].Previous)
		add(&changes[i].Community)
	}
	for i, e := range events {
		add(&events[i].Community)
		for k := range e.Others {
			add(&e.Others[k])
		}
	}
	slices.Sort(ids)
	return mentions, slices.Compact(ids)
}
