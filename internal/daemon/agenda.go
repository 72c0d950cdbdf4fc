package daemon

import (
	"cmp"
	"context"
	"sync"
	"time"

	"ccdsync/config"
	"ccdsync/connector"
)

// Why a sync runs.
const (
	triggerStart    = "start"
	triggerChange   = "change"
	triggerPoll     = "poll"
	triggerSchedule = "schedule"
	triggerRefresh  = "refresh"
	triggerRetry    = "retry"
)

const (
	// slowRetry is when a failed sync is repeated though nothing has changed:
	// a query may have timed out only because the server was busy.
	slowRetry = 10 * time.Minute
	// maxSleep makes a schedule follow the wall clock across a suspend or a step.
	maxSleep = time.Minute
)

// work is what has piled up for the next sync.
type work struct {
	trigger string
	dirty   connector.Dirty
	// asked means a reconcile, whatever is dirty; full, a fresh computation too.
	asked, full bool
	// cursor is what to acknowledge once the work is done, if anything.
	cursor string
	// since is when the first change was seen, and last the latest.
	since, last time.Time
	// heard is when the cursor first moved, perhaps for nothing in scope.
	heard time.Time
	// awaited means that a user waits; ripe, that the debounce does not apply.
	awaited, ripe bool
}

// agenda decides when a job syncs. It does no I/O: the watcher and the HTTP
// server add to it, and the one goroutine that syncs takes from it, so syncs
// never overlap and whatever arrives during one is merged for the next.
type agenda struct {
	trigger config.Trigger
	wake    chan struct{}

	mu      sync.Mutex
	pending work
	// listening is set once the watcher would see any further change.
	listening bool
	fault     error
	scheduled time.Time
	// After a failed sync, changes wait for restUntil, and retryAt needs none.
	restUntil, retryAt time.Time
	// unwritten is the since of work that was taken but has not succeeded.
	unwritten time.Time
}

func newAgenda(trigger config.Trigger) *agenda {
	return &agenda{trigger: trigger, wake: make(chan struct{}, 1)}
}

func (a *agenda) edit(change func(p *work)) {
	a.mu.Lock()
	change(&a.pending)
	a.mu.Unlock()
	select {
	case a.wake <- struct{}{}:
	default:
	}
}

// begin starts a term with a reconcile, which waits for the watcher's first word.
func (a *agenda) begin(trigger string) {
	a.edit(func(p *work) {
		*p = work{trigger: trigger, asked: true, full: p.full, since: p.since}
		a.listening, a.fault, a.restUntil, a.retryAt = false, nil, time.Time{}, time.Time{}
		a.scheduled = a.trigger.Schedule.Next(time.Now())
	})
}

// clear forgets all work, since another process does it.
func (a *agenda) clear() {
	a.edit(func(p *work) { *p, a.unwritten = work{}, time.Time{} })
}

// interrupt makes next return an error.
func (a *agenda) interrupt(err error) {
	a.edit(func(*work) { a.fault = cmp.Or(a.fault, err) })
}

func (a *agenda) refresh() { a.edit((*work).refresh) }

func (w *work) refresh() { w.trigger, w.asked, w.full = triggerRefresh, true, true }

func (w *work) add(dirty connector.Dirty, trigger string) {
	if dirty.Empty() {
		return
	}
	w.dirty.Add(dirty)
	w.last = time.Now()
	w.trigger, w.since = cmp.Or(w.trigger, trigger), cmp.Or(w.since, w.last)
}

// hear takes in news from the plugin.
func (a *agenda) hear(news connector.News) {
	a.edit(func(p *work) {
		a.listening = true
		p.add(news.Dirty, triggerChange)
		p.cursor, p.heard, p.awaited = news.Cursor, cmp.Or(p.heard, time.Now()), p.awaited || news.Awaited
		if news.Refresh {
			p.refresh()
		}
	})
}

// polled takes in the result of a poll, whose interval is debounce enough.
func (a *agenda) polled(changed bool) {
	a.edit(func(p *work) {
		a.listening = true
		p.add(connector.Dirty{All: changed}, triggerPoll)
		p.ripe = p.ripe || changed
	})
}

// next waits until work is due, and takes it.
func (a *agenda) next(ctx context.Context) (work, error) {
	for {
		w, wait, err := a.take(time.Now())
		if err != nil || wait <= 0 {
			return w, err
		}
		timer := time.NewTimer(wait)
		select {
		case <-ctx.Done():
			timer.Stop()
			return work{}, ctx.Err()
		case <-a.wake:
			timer.Stop()
		case <-timer.C:
		}
	}
}

// take returns the work if it is due, or else how long to wait.
func (a *agenda) take(now time.Time) (work, time.Duration, error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.fault != nil || !a.listening {
		return work{}, maxSleep, a.fault
	}
	until := func(t time.Time) time.Duration {
		if t.IsZero() {
			return maxSleep
		}
		return t.Sub(now)
	}
	p := &a.pending
	if until(a.scheduled) <= 0 {
		// Times that passed during a long sync are one run, not a queue of them.
		a.scheduled = a.trigger.Schedule.Next(now)
		p.ask(triggerSchedule)
	}
	if until(a.retryAt) <= 0 {
		a.retryAt = time.Time{}
		p.ask(triggerRetry)
	}
	if wait := min(until(a.due(now)), until(a.scheduled), until(a.retryAt), maxSleep); wait > 0 {
		return work{}, wait, nil
	}
	w := *p
	*p, a.unwritten = work{}, cmp.Or(a.unwritten, w.since)
	return w, 0, nil
}

func (w *work) ask(trigger string) {
	if !w.asked {
		w.trigger, w.asked = trigger, true
	}
}

// due returns when the pending work should run, or zero if it need not.
func (a *agenda) due(now time.Time) time.Time {
	p := &a.pending
	switch {
	case p.asked, p.awaited:
		return now
	case p.dirty.Empty() && p.cursor != "":
		return p.heard.Add(a.trigger.Debounce)
	case p.dirty.Empty(), !a.trigger.OnChange:
		return time.Time{}
	}
	due := p.last.Add(a.trigger.Debounce)
	if latest := p.since.Add(a.trigger.MaxDelay); latest.Before(due) {
		due = latest
	}
	if p.ripe {
		due = now
	}
	if due.Before(a.restUntil) {
		return a.restUntil
	}
	return due
}

// done notes that a sync succeeded.
func (a *agenda) done() {
	a.edit(func(*work) { a.unwritten, a.restUntil, a.retryAt = time.Time{}, time.Time{}, time.Time{} })
}

// failed notes that a sync failed. Its dirty items need not be kept, since the
// sync after a failure is a reconcile, but a request for a full run must be.
func (a *agenda) failed(w work, rest time.Duration) {
	a.edit(func(p *work) {
		p.full = p.full || w.full
		now := time.Now()
		a.restUntil, a.retryAt = now.Add(rest), now.Add(max(rest, slowRetry))
	})
}

// backlog returns the age of the oldest change that is not yet written, and
// the number of dirty items that wait.
func (a *agenda) backlog() (lag time.Duration, items int) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if since := cmp.Or(a.unwritten, a.pending.since); !since.IsZero() {
		lag = time.Since(since)
	}
	return lag, a.pending.dirty.Len()
}
