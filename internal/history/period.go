package history

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"ccdsync/engine"
)

// Period is the part of a history from some time on.
type Period struct {
	Counts Counts
	// Missing says in sentences what the lists lack. It is empty if they are complete.
	Missing string

	batches []*Batch
}

// Since returns what was recorded at a time or later.
func (h *History) Since(since time.Time) Period {
	at, _ := slices.BinarySearchFunc(h.batches, since, func(b *Batch, t time.Time) int { return b.Time.Compare(t) })
	p, listed := Period{batches: h.batches[at:]}, 0
	for _, b := range p.batches {
		p.Counts.Add(b.Counts)
		listed += b.listed()
	}
	var missing []string
	if gap := h.gap; gap.Why != "" && !since.After(gap.Until) {
		missing = append(missing, fmt.Sprintf("Changes up to %s may be missing, because %s.",
			gap.Until.UTC().Format("2 Jan 2006, 15:04:05 MST"), gap.Why))
	}
	if total := p.Counts.Total(); listed < total {
		missing = append(missing, fmt.Sprintf("The lists have %d of the %d changes that are counted, because "+
			"one sync may list only a tenth of history.max_changes of each kind.", listed, total))
	}
	p.Missing = strings.Join(missing, " ")
	return p
}

// Entry is a change or an event, with its batch.
type Entry[T any] struct {
	Item  *T
	Batch *Batch
}

// Changes lists those of one kind, or of all if kind is empty. The latest sync comes first.
func (p Period) Changes(kind Kind) []Entry[Change] {
	return entries(p, func(b *Batch) []Change { return b.Changes },
		func(c *Change) bool { return kind == "" || c.Kind == kind })
}

// Events lists the events. The latest sync comes first.
func (p Period) Events() []Entry[engine.Event] {
	return entries(p, func(b *Batch) []engine.Event { return b.Events }, func(*engine.Event) bool { return true })
}

func entries[T any](p Period, of func(*Batch) []T, keep func(*T) bool) (list []Entry[T]) {
	for _, b := range slices.Backward(p.batches) {
		items := of(b)
		for i := range items {
			if keep(&items[i]) {
				list = append(list, Entry[T]{&items[i], b})
			}
		}
	}
	return list
}

// Batches lists the syncs, oldest first. It must not be changed.
func (p Period) Batches() []*Batch { return p.batches }
