package syncer

import (
	"cmp"
	"log/slog"
	"slices"
	"sync/atomic"
	"time"

	"ccdsync/cache"
	"ccdsync/config"
	"ccdsync/connector"
	"ccdsync/engine"
	"ccdsync/internal/decision"
	"ccdsync/internal/history"
	"ccdsync/internal/mirror"
)

// recorder keeps a job's history.
type recorder struct {
	settings config.Job
	opts     Options
	log      *slog.Logger
	// history is nil until it is opened.
	history atomic.Pointer[history.Log]

	notified cache.File

	// owed has the cause and the events of the changes to the model that Neo4j does not yet fully show.
	owed history.Batch
	// mentioned has the communities of that batch, as they were before it.
	mentioned map[int64]mentioned
	// eventsUntil is the time up to which the history has the cache's events.
	eventsUntil time.Time
	// first means that the job is labelling its nodes for the first time, which is no news.
	first bool
	// failing means that the file could not be written, and that the log has said so.
	failing bool
}

// mentioned is a community as it was before a write, with the keys of the members that it was named after.
type mentioned struct {
	history.Community
	namesakes []string
}

// History returns what the job's syncs have changed. It is empty until the first has read the scope.
func (s *Syncer) History() *history.History {
	if log := s.recorder.history.Load(); log != nil {
		return log.History()
	}
	return &history.History{}
}

// open reads the history from the cache folder, unless it is open.
func (r *recorder) open(folder string) {
	if r.history.Load() != nil {
		return
	}
	log, err := history.Open(folder, r.opts.History, time.Now())
	if err != nil {
		r.log.Warn("some of the history of changes is lost", "error", err)
	}
	r.history.Store(log)
	r.notified = cache.FileIn(folder, cache.Notified)
	r.tellAgain()
}

// check notes a gap in the history if the job's record shows that Neo4j was written without its knowledge.
// unrelated means that the history's community ids mean nothing in this database. events are the cache's.
func (r *recorder) check(record connector.Record, unrelated bool, events []cache.Event) {
	log, now := r.history.Load(), time.Now()
	written, everSynced := record.Version, !record.LastSync.IsZero()
	switch {
	case unrelated:
		log.Clear()
		r.owed, r.mentioned, r.eventsUntil = history.Batch{}, nil, now
	case r.eventsUntil.IsZero():
		r.eventsUntil = now
		if everSynced {
			recoverEvents(log, events)
		}
	}
	r.first = !everSynced || record.Prefix != r.settings.Write.Prefix
	switch reached := log.Reached(); {
	case !everSynced:
	case reached.Lineage == "":
		log.Lost(record.LastSync, "the job was synced before this history began")
	case reached.Writing:
		log.Lost(now, "a sync was cut short while it was writing")
	case written.Lineage != reached.Lineage || written.Serial > reached.Serial:
		log.Lost(now, "the job was synced without this history")
	}
}

// recoverEvents adds those of the cache's events that the history lacks. They come from a release that kept no
// history, or from a sync that was killed, and their cause is not known.
func recoverEvents(log *history.Log, events []cache.Event) {
	for len(events) > 0 {
		batch := &history.Batch{Time: events[0].Time}
		for ; len(events) > 0 && events[0].Time.Equal(batch.Time); events = events[1:] {
			log.NoteEvent(batch, events[0].Event)
		}
		if batch.Time.After(log.Reached().Time) {
			log.Add(batch, history.Figures{})
		}
	}
}

// erase takes the nodes that have gone out of the history.
func (r *recorder) erase(gone func(key string) bool) {
	r.history.Load().Erase(gone, r.settings.Scope.Key != "")
}

// owe notes what a sync has done to the model, and why. It stays owed until a write has shown it in Neo4j.
func (r *recorder) owe(m *mirror.Mirror, found finding, reason string) {
	log := r.history.Load()
	log.Recognise(found.arrived)
	if found.mode == ModeFull && reason != decision.TooLargeToFollow {
		r.owed.Cause, r.owed.Why = history.FullRun, reason
	} else if r.owed.Cause == "" {
		r.owed.Cause = history.Edits
	}
	for _, e := range found.events {
		if r.first && e.Kind == "birth" || !log.NoteEvent(&r.owed, e) {
			continue
		}
		for _, id := range append([]int64{e.Community}, e.Others...) {
			r.mention(m, id)
		}
	}
}

// mention notes a community as it is before the write, unless the batch has it already.
func (r *recorder) mention(m *mirror.Mirror, id int64) {
	if _, known := r.mentioned[id]; known || id == 0 {
		return
	}
	if r.mentioned == nil {
		r.mentioned = map[int64]mentioned{}
	}
	c := m.Community(id)
	r.mentioned[id] = mentioned{history.Community{ID: id, Name: c.Shown().Name, SizeBefore: c.Size}, c.NamedAfter}
}

// addCommunities gives a batch those that it mentions, with no names. It returns the names that they have now,
// or last had if none of their namesakes has gone.
func (r *recorder) addCommunities(batch *history.Batch, plan *mirror.Plan, gone func(string) bool) map[int64]string {
	names := map[int64]string{}
	batch.Namesakes = map[int64][]string{}
	for id, c := range r.mentioned {
		if now, lives := plan.Model().Community(id); lives {
			written := plan.Mirror().Community(id)
			names[id], c.Size = written.Shown().Name, cmp.Or(written.Size, now.Size)
		} else {
			batch.Namesakes[id] = slices.DeleteFunc(slices.Clone(c.namesakes), gone)
			if !slices.ContainsFunc(c.namesakes, gone) {
				names[id] = c.Name
			}
		}
		c.Name = ""
		batch.Communities = append(batch.Communities, c.Community)
	}
	return names
}

// withNames returns a copy of a batch in which the communities have names.
func withNames(batch history.Batch, names map[int64]string) *history.Batch {
	batch.Communities = slices.Clone(batch.Communities)
	for i := range batch.Communities {
		batch.Communities[i].Name = names[batch.Communities[i].ID]
	}
	return &batch
}

// record calls write, and adds to the history what that changed, even if it fails part of the way.
// It returns the events that came from comparing the communities with their nodes.
func (r *recorder) record(
	work connector.Work, gone func(key string) bool, write func() (connector.Written, error),
) (connector.Written, []engine.Event, error) {
	log, m := r.history.Load(), work.Plan.Mirror()
	// Any that are still expected are from a write that was cut short.
	missed := &history.Batch{Time: time.Now(), Cause: history.Edits}
	events := r.takeExpected(m, missed)
	if len(events) > 0 {
		log.Add(missed, history.Figures{})
	}
	if !r.first {
		log.Expect(work.Plan.Events())
	}
	for _, e := range log.Expected() {
		r.mention(m, e.Community)
	}
	batch := &history.Batch{Cause: r.owed.Cause, Why: r.owed.Why}
	nodes, _ := work.Plan.Nodes()
	mark := history.Mark{
		Lineage: work.Version.Lineage, Serial: work.Version.Serial, Writing: nodes > 0, Time: r.eventsUntil,
	}
	r.mark(mark)
	r.tell(missed)
	work.Plan.Watch(!r.first, func(change mirror.Relabelling) { r.noteRelabelling(m, batch, change) })
	written, err := write()

	// After an error the mark stays at Writing, since the last transaction may have committed unheard.
	var figures history.Figures
	batch.Time = time.Now()
	if err == nil {
		s := work.Plan.Summary()
		figures = history.Figures{Nodes: s.Nodes, Communities: s.Communities, Outliers: s.Outliers, Modularity: s.Modularity}
		mark.Writing, mark.Time, r.eventsUntil = false, batch.Time, batch.Time
		events = append(events, r.takeExpected(m, batch)...)
		batch.Events = alertsFirst(slices.Concat(r.owed.Events, batch.Events))
		batch.Counts.Events += r.owed.Counts.Events
	}
	names := r.addCommunities(batch, work.Plan, gone)
	log.Add(batch, figures)
	r.mark(mark)
	r.tell(withNames(*batch, names))
	if err == nil {
		r.owed, r.mentioned = history.Batch{}, nil
		if written.WaitingFor != "" { // The nodes that were locked will follow for the same cause.
			r.owed.Cause, r.owed.Why = batch.Cause, batch.Why
		} else {
			r.first = false
		}
	}
	return written, events, err
}

func (r *recorder) noteRelabelling(m *mirror.Mirror, batch *history.Batch, c mirror.Relabelling) {
	note := func(kind history.Kind) {
		if r.history.Load().Note(batch, history.Change{
			Kind: kind, Key: m.Graph().Key(c.Node), Neo4jID: m.ID(c.Node),
			Previous: c.Previous, Community: c.Label.Community, Gamma: c.Label.Gamma, Reason: c.Label.Reason,
		}) {
			r.mention(m, c.Previous)
			r.mention(m, c.Label.Community)
		}
	}
	if c.Previous != c.Label.Community {
		note(history.Moved)
	}
	if c.Flipped && c.Label.Outlier {
		note(history.BecameOutlier)
	} else if c.Flipped {
		note(history.Settled)
	}
}

// mark only warns of a failure, since the labels matter more than their history.
func (r *recorder) mark(mark history.Mark) {
	err := r.history.Load().Mark(mark)
	if err != nil && !r.failing {
		r.log.Warn("the history of changes cannot be saved, and will be lost at a restart; cache.dir must be "+
			"a folder that this user can write to, with room on its disk", "error", err)
	}
	r.failing = err != nil
}
