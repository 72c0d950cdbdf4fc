package syncer

import (
	"bufio"
	"fmt"
	"slices"
	"time"

	"ccdsync/engine"
	"ccdsync/internal/history"
	"ccdsync/internal/mirror"
)

// An alert fires once, wherever the process is killed. The history is told which events a write will bring about
// before it begins, and afterwards takes in those that Neo4j shows. The others are planned again.
// The file NOTIFIED has the time of the last batch with an alert that was delivered, and later ones are sent again.

const notifiedLine = "ccd-sync notified, format 1\n%d\n"

// takeExpected adds to a batch the expected events that have come about, and returns them.
func (r *recorder) takeExpected(m *mirror.Mirror, batch *history.Batch) []engine.Event {
	log := r.history.Load()
	events := slices.DeleteFunc(slices.Clone(log.Expected()), func(e engine.Event) bool { return !m.Shows(e) })
	for _, e := range alertsFirst(events) {
		log.NoteEvent(batch, e)
	}
	log.Expect(nil)
	return events
}

// alertsFirst reorders some events, since a batch and a notification list only so many.
func alertsFirst(events []engine.Event) []engine.Event {
	place := map[string]int{mirror.Alert: -2, mirror.Cleared: -1}
	slices.SortStableFunc(events, func(a, b engine.Event) int { return place[a.Kind] - place[b.Kind] })
	return events
}

// tell hands a batch to whoever sends notifications.
func (r *recorder) tell(batch *history.Batch) {
	if r.opts.Recorded == nil || batch.Counts.Total() == 0 {
		return
	}
	r.opts.Recorded(r.settings.Name, batch, func() {
		if hasAlerts(batch) {
			r.noteNotified(batch.Time)
		}
	})
}

func hasAlerts(batch *history.Batch) bool {
	return slices.ContainsFunc(batch.Events, func(e engine.Event) bool { return e.Alert != "" })
}

func (r *recorder) noteNotified(until time.Time) {
	if err := r.notified.Set(fmt.Appendf(nil, notifiedLine, until.UnixNano())); err != nil {
		r.log.Warn("could not note which alerts were delivered, so some may be sent again", "error", err)
	}
}

// tellAgain sends the alerts that an earlier process recorded and did not deliver.
func (r *recorder) tellAgain() {
	if r.opts.Recorded == nil || len(r.settings.Alerts) == 0 {
		return
	}
	var until int64
	err := r.notified.Read(func(file *bufio.Reader) error {
		_, err := fmt.Fscanf(file, notifiedLine, &until)
		return err
	})
	if err != nil || until == 0 {
		r.noteNotified(time.Now())
		return
	}
	for _, batch := range r.history.Load().History().Since(time.Unix(0, until+1)).Batches() {
		if hasAlerts(batch) {
			r.tell(batch)
		}
	}
}
