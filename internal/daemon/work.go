package daemon

import (
	"cmp"
	"time"

	"ccdsync/config"
	"ccdsync/connector"
	"ccdsync/internal/mirror"
	"ccdsync/internal/syncer"
)

// What sets off a sync.
const (
	triggerStart    = "start"
	triggerChange   = "change"
	triggerPoll     = "poll"
	triggerSchedule = "schedule"
	triggerRefresh  = "refresh"
	triggerRetry    = "retry"
	triggerHold     = "hold"
	triggerWindow   = "window"
	triggerLocked   = "locked"
)

// reconcileReasons has the triggers that read the whole scope whatever is dirty.
var reconcileReasons = map[string]string{
	triggerStart:    "the daemon has just taken the job",
	triggerSchedule: "the schedule is due",
	triggerRefresh:  syncer.Refreshed,
	triggerRetry:    "changes may have been missed during a fault",
	triggerHold:     "the time of trigger.hold is up",
}

// work is what has piled up for the next sync.
type work struct {
	trigger string
	// full means that a refresh is still owed.
	full bool

	dirty mirror.Dirty
	// firstChange and lastChange are when the dirty items were heard of.
	firstChange, lastChange time.Time
	// expired means that relationships have left the window, which counts as a change.
	expired bool
	// unfinished means that the last sync left out nodes that were locked.
	unfinished bool
	// skipDebounce is set by a poll, whose interval is debounce enough.
	skipDebounce bool

	// cursor is what to acknowledge once the work is done, if anything.
	cursor string
	// cursorMoved is when it first moved, perhaps for nothing in scope.
	cursorMoved time.Time
	// awaited means that a user waits in ccd.await.
	awaited bool
	// blocked is connector.News.Blocked, as of the cursor.
	blocked error
}

// add takes in news from the feed.
func (w *work) add(news connector.News, now time.Time) {
	if !news.Dirty.Empty() {
		trigger := triggerChange
		if news.Via == config.SourcePoll {
			trigger, w.skipDebounce = triggerPoll, true
		}
		w.dirty.Add(news.Dirty)
		w.trigger = cmp.Or(w.trigger, trigger)
		w.firstChange, w.lastChange = cmp.Or(w.firstChange, now), now
	}
	if news.Cursor != "" {
		w.cursor, w.cursorMoved, w.awaited = news.Cursor, cmp.Or(w.cursorMoved, now), w.awaited || news.Awaited
		w.blocked = news.Blocked
	}
	if news.Refresh {
		w.refresh()
	}
}

// expire notes that relationships left the window at a time.
func (w *work) expire(at time.Time) {
	w.trigger, w.expired = cmp.Or(w.trigger, triggerWindow), true
	w.firstChange, w.lastChange = cmp.Or(w.firstChange, at), cmp.Or(w.lastChange, at)
}

func (w *work) changed() bool { return w.expired || !w.dirty.Empty() }

func (w *work) refresh() { w.trigger, w.full = triggerRefresh, true }

// reconciles reports whether the trigger calls for a read of the whole scope.
func (w *work) reconciles() bool { return reconcileReasons[w.trigger] != "" }

// reconcile sets such a trigger, unless there is one.
func (w *work) reconcile(trigger string) {
	if !w.reconciles() {
		w.trigger = trigger
	}
}

// needsSync is false if there is only a cursor to acknowledge.
func (w *work) needsSync() bool { return w.reconciles() || w.changed() || w.unfinished }

func (w *work) request() syncer.Request {
	request := syncer.Request{
		Reconcile: cmp.Or(reconcileReasons[w.trigger], w.dirty.WhyAll), Routine: !w.reconciles(),
		Dirty: w.dirty, Expired: w.expired, Unfinished: w.unfinished, SkipBusy: true, MayResume: w.trigger == triggerStart,
	}
	if w.full {
		request.Full = reconcileReasons[triggerRefresh]
	}
	return request
}
