package syncer

import (
	"cmp"
	"context"
	"slices"
	"time"

	"ccdsync/cache"
	"ccdsync/connector"
	"ccdsync/internal/backend"
	"ccdsync/internal/history"
)

// recorder is what a job's history keeps from one sync to the next.
type recorder struct {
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
	if log := s.history.Load(); log != nil {
		return log.History()
	}
	return &history.History{}
}

// openHistory reads the history from the cache folder, unless it is open.
func (a *attempt) openHistory() error {
	if a.request.DryRun || a.history.Load() != nil {
		return nil
	}
	log, err := history.Open(a.storage.store.Path(), a.opts.History, time.Now())
	if err != nil {
		a.log.Warn("some of the history of changes is lost", "error", err)
	}
	a.history.Store(log)
	return nil
}

// checkHistory notes a gap in the history if the job's record shows that Neo4j was written without its knowledge.
func (a *attempt) checkHistory(database string) {
	log, r, now := a.history.Load(), &a.recorder, time.Now()
	written, everSynced := a.record.Version, !a.record.LastSync.IsZero()
	switch {
	case a.last() == nil && !everSynced,
		a.last() != nil && a.storage.meta.Database != database && written.Lineage != a.storage.version.Lineage:
		log.Clear() // Its community ids mean nothing in this database.
		*r = recorder{eventsUntil: now}
	case r.eventsUntil.IsZero():
		if r.eventsUntil = now; everSynced {
			recoverEvents(log, a.storage.meta.Events)
		}
	}
	r.first = !everSynced || a.record.Prefix != a.settings.Write.Prefix
	switch reached := log.Reached(); {
	case !everSynced:
	case reached.Lineage == "":
		log.Lost(a.record.LastSync, "the job was synced before this history began")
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

// oweHistory notes what this sync has done to the model. It stays owed until a write has shown it in Neo4j.
func (a *attempt) oweHistory() {
	log, r := a.history.Load(), &a.recorder
	if a.summary.Mode == ModeFull {
		r.owed.Cause, r.owed.Why = history.FullRun, a.summary.Reason
	} else if r.owed.Cause == "" {
		r.owed.Cause = history.Edits
	}
	for _, e := range a.summary.Events {
		if r.first && e.Kind == "birth" || !log.NoteEvent(&r.owed, e) {
			continue
		}
		for _, id := range append([]int64{e.Community}, e.Others...) {
			a.mention(id)
		}
	}
}

// mention notes a community as it is before the write, unless the batch has it already.
func (a *attempt) mention(id int64) {
	r := &a.recorder
	if _, known := r.mentioned[id]; known || id == 0 {
		return
	}
	if r.mentioned == nil {
		r.mentioned = map[int64]mentioned{}
	}
	r.mentioned[id] = mentioned{
		history.Community{ID: id, Name: a.mirror.Description(id).Name, SizeBefore: a.mirror.Size(id)},
		a.mirror.Namesakes(id),
	}
}

// addCommunities gives a batch those that it mentions, with no names. It returns the names that they have now,
// or last had if none of their namesakes has gone.
func (a *attempt) addCommunities(batch *history.Batch) map[int64]string {
	names, gone := map[int64]string{}, a.hasGone()
	batch.Namesakes = map[int64][]string{}
	for id, c := range a.recorder.mentioned {
		if now, lives := a.model.Community(id); lives {
			names[id], c.Size = a.mirror.Description(id).Name, cmp.Or(a.mirror.Size(id), now.Size)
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

// writeAndRecord carries out a write, and adds to the history what it changed, even if it fails part of the way.
func (a *attempt) writeAndRecord(ctx context.Context, work backend.Write) (backend.Written, error) {
	log, r := a.history.Load(), &a.recorder
	batch := &history.Batch{Cause: r.owed.Cause, Why: r.owed.Why}
	nodes, _ := work.Plan.Nodes()
	mark := history.Mark{
		Lineage: work.Version.Lineage, Serial: work.Version.Serial, Writing: nodes > 0, Time: r.eventsUntil,
	}
	a.markHistory(log, mark)
	work.Plan.Watch(!r.first, func(change connector.Relabelling) { a.noteRelabelling(log, batch, change) })
	written, err := a.writer.Write(ctx, work)

	// After an error the mark stays at Writing, since the last transaction may have committed unheard.
	var figures history.Figures
	if batch.Time = time.Now(); err == nil {
		s := a.summary
		figures = history.Figures{Nodes: s.Nodes, Communities: s.Communities, Outliers: s.Outliers, Modularity: s.Modularity}
		mark.Writing, mark.Time, r.eventsUntil = false, batch.Time, batch.Time
		batch.Events, batch.Counts.Events = r.owed.Events, r.owed.Counts.Events
	}
	names := a.addCommunities(batch)
	log.Add(batch, figures)
	a.markHistory(log, mark)
	if a.opts.Recorded != nil && batch.Counts.Total() > 0 {
		a.opts.Recorded(a.settings.Name, withNames(*batch, names))
	}
	if err == nil {
		r.owed, r.mentioned = history.Batch{}, nil
		if written.WaitingFor != "" { // The nodes that were locked will follow for the same cause.
			r.owed.Cause, r.owed.Why = batch.Cause, batch.Why
		} else {
			r.first = false
		}
	}
	return written, err
}

func (a *attempt) noteRelabelling(log *history.Log, batch *history.Batch, r connector.Relabelling) {
	note := func(kind history.Kind) {
		if log.Note(batch, history.Change{
			Kind: kind, Key: a.mirror.Graph().Key(r.Node), Neo4jID: a.mirror.ID(r.Node),
			Previous: r.Previous, Community: r.Label.Community, Gamma: r.Label.Gamma, Reason: r.Label.Reason,
		}) {
			a.mention(r.Previous)
			a.mention(r.Label.Community)
		}
	}
	if r.Previous != r.Label.Community {
		note(history.Moved)
	}
	if r.Flipped && r.Label.Outlier {
		note(history.BecameOutlier)
	} else if r.Flipped {
		note(history.Settled)
	}
}

// markHistory only warns of a failure, since the labels matter more than their history.
func (a *attempt) markHistory(log *history.Log, mark history.Mark) {
	err := log.Mark(mark)
	if err != nil && !a.recorder.failing {
		a.log.Warn("the history of changes cannot be saved, and will be lost at a restart; cache.dir must be "+
			"a folder that this user can write to, with room on its disk", "error", err)
	}
	a.recorder.failing = err != nil
}
