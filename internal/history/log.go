package history

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"ccdsync/cache"
	"ccdsync/config"
	"ccdsync/engine"
)

// Log keeps a history in memory and in a file. One goroutine may change it, and any may call History.
type Log struct {
	bounds config.History
	state  History
	listed int // the changes and events in state
	// awaited has the KeyHash of each change that has one.
	awaited map[uint64]bool
	// outdated is what Outdated returns.
	outdated  bool
	expected  []engine.Event
	file      file
	published atomic.Pointer[History]
}

// Open reads the log in a job's cache folder. With an error, it still returns all that could be read.
// The zero bounds stand for the default ones.
func Open(folder string, bounds config.History, now time.Time) (*Log, error) {
	l := &Log{bounds: cmp.Or(bounds, config.Default().History), awaited: map[uint64]bool{}}
	l.file.stored = cache.FileIn(folder, cache.History)
	err := l.file.stored.Read(l.read)
	if err != nil {
		l.Lost(now, "the history's file was damaged")
	}
	l.trim(now)
	l.publish()
	return l, err
}

// History returns the history as it now stands.
func (l *Log) History() *History { return l.published.Load() }

func (l *Log) publish() { l.published.Store(new(l.state)) }

// Clear forgets everything.
func (l *Log) Clear() {
	l.state, l.listed, l.expected, l.file = History{}, 0, nil, file{stored: l.file.stored}
	l.publish()
}

// Lost notes that changes up to a time may be missing. The next Mark stores that.
func (l *Log) Lost(until time.Time, why string) {
	l.widenGap(Gap{until.UTC(), why})
	l.file.queue(line{Gap: l.state.gap})
	l.publish()
}

func (l *Log) widenGap(gap Gap) {
	if !gap.Until.Before(l.state.gap.Until) {
		l.state.gap = gap
	}
}

// Note counts a change in a batch, and lists it unless the batch has its fill of that kind.
// So one sync that moves every node neither crowds out its own outliers nor empties the history.
func (l *Log) Note(b *Batch, c Change) (listed bool) {
	count := b.Counts.of(c.Kind)
	if *count++; *count > l.mostOfAKind() {
		return false
	}
	b.Changes = append(b.Changes, c)
	return true
}

// NoteEvent is Note for an event.
func (l *Log) NoteEvent(b *Batch, e engine.Event) (listed bool) {
	if b.Counts.Events++; b.Counts.Events > l.mostOfAKind() {
		return false
	}
	b.Events = append(b.Events, e)
	return true
}

// Expect notes the events that a write is about to bring about, in place of any others. The next Mark stores them,
// so that after a crash it can be seen which of them took place.
func (l *Log) Expect(events []engine.Event) {
	if len(events)+len(l.expected) > 0 {
		l.expected = append([]engine.Event{}, events...)
		l.file.queue(line{Expected: l.expected})
	}
}

// Expected returns what Expect was last given.
func (l *Log) Expected() []engine.Event { return l.expected }

func (l *Log) mostOfAKind() int { return l.bounds.MaxChanges / 10 }

// Add takes in a batch, which may be empty, and the figures after it. Zero figures leave the last ones standing.
// The next Mark stores them.
func (l *Log) Add(b *Batch, figures Figures) {
	// Searches need the times in order, even if the clock was set back.
	if b.Time = b.Time.UTC(); len(l.state.batches) > 0 {
		if last := l.state.batches[len(l.state.batches)-1].Time; b.Time.Before(last) {
			b.Time = last
		}
	}
	slices.SortFunc(b.Changes, func(x, y Change) int {
		return cmp.Or(cmp.Compare(x.Kind, y.Kind), cmp.Compare(x.Community, y.Community), strings.Compare(x.Key, y.Key))
	})
	slices.SortFunc(b.Communities, func(x, y Community) int { return cmp.Compare(x.ID, y.ID) })

	point := l.state.latest
	if step := b.Time.Truncate(Step); step.After(point.Time) {
		point = Point{Time: step, Figures: point.Figures}
	}
	point.Counts.Add(b.Counts)
	point.Figures = cmp.Or(figures, point.Figures)
	entry := line{}
	if point.Figures != (Figures{}) {
		entry.Point = point
	}
	if b.Counts.Total() > 0 {
		entry.Batch = b
	}
	l.file.queue(entry)
	l.apply(entry)
	l.trim(b.Time)
	l.publish()
}

// apply takes in a line of the file.
func (l *Log) apply(entry line) {
	h := &l.state
	if entry.Batch != nil {
		h.batches, l.listed = append(h.batches, entry.Batch), l.listed+entry.Batch.listed()
		l.await(entry.Batch)
	}
	if !entry.Point.Time.IsZero() {
		if !h.latest.Time.IsZero() && entry.Point.Time.After(h.latest.Time) {
			h.points = append(h.points, h.latest)
		}
		h.latest = entry.Point
	}
	l.widenGap(entry.Gap)
	if entry.Expected != nil {
		l.expected = entry.Expected
	}
}

// trim drops the oldest batches and points until the rest are within the bounds.
func (l *Log) trim(now time.Time) {
	h, oldest := &l.state, now.Add(-l.bounds.Keep)
	for len(h.batches) > 0 && (l.listed > l.bounds.MaxChanges || h.batches[0].Time.Before(oldest)) {
		why := "they are older than history.keep"
		if l.listed > l.bounds.MaxChanges {
			why = fmt.Sprintf("history.max_changes keeps only the latest %d", l.bounds.MaxChanges)
		}
		l.widenGap(Gap{h.batches[0].Time, why})
		h.batches, l.listed = h.batches[1:], l.listed-h.batches[0].listed()
	}
	for len(h.points) > 0 && h.points[0].Time.Before(oldest) {
		h.points = h.points[1:]
	}
}
