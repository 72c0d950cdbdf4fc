package daemon

import (
	"cmp"
	"context"
	"sync"
	"time"

	"ccdsync/config"
	"ccdsync/connector"
)

const (
	// slowRetry is when a failed sync is repeated though nothing has changed:
	// a query may have timed out only because the server was busy.
	slowRetry = 10 * time.Minute
	// lockedRest is the least time before nodes that were locked are tried again.
	lockedRest = 200 * time.Millisecond
	// maxSleep makes a schedule follow the wall clock across a suspend or a step.
	maxSleep = time.Minute
)

// scheduler decides when a job syncs. It does no I/O. News and requests add to
// its pending work, and the one goroutine that syncs takes that work, so syncs
// never overlap and whatever arrives during one is merged for the next.
type scheduler struct {
	trigger config.Trigger
	// nextDue is [config.Schedule.Next].
	nextDue func(after time.Time) time.Time
	wake    chan struct{}

	mu      sync.Mutex
	pending work
	// listening is set once the source would report any further change.
	listening bool
	fault     error
	scheduled time.Time
	// After a failed sync, changes wait until restUntil. At retryAt a sync runs even without one.
	restUntil, retryAt time.Time
	// expiresAt is when a relationship next leaves the window, as of the last sync.
	expiresAt time.Time
	// heldUntil is set while the labels are held.
	heldUntil time.Time
	// lockedUntil is when to come back to nodes that were locked.
	lockedUntil time.Time
	// unwrittenSince is the first change of work that was taken but has not succeeded.
	unwrittenSince time.Time
}

func newScheduler(trigger config.Trigger, nextDue func(time.Time) time.Time) *scheduler {
	return &scheduler{trigger: trigger, nextDue: nextDue, wake: make(chan struct{}, 1)}
}

// edit changes the scheduler under its lock, and has next look again.
func (s *scheduler) edit(change func()) {
	s.mu.Lock()
	change()
	s.mu.Unlock()
	select {
	case s.wake <- struct{}{}:
	default:
	}
}

// begin starts a term with a reconcile, which waits for the source's first news.
func (s *scheduler) begin(trigger string) {
	s.edit(func() {
		s.pending = work{trigger: trigger, full: s.pending.full, firstChange: s.pending.firstChange}
		s.listening, s.fault, s.restUntil, s.retryAt = false, nil, time.Time{}, time.Time{}
		s.scheduled, s.heldUntil = s.nextDue(time.Now()), time.Time{}
	})
}

// clear forgets all work, since another process does it.
func (s *scheduler) clear() { s.edit(func() { s.pending, s.unwrittenSince = work{}, time.Time{} }) }

// interrupt makes next return an error.
func (s *scheduler) interrupt(err error) { s.edit(func() { s.fault = cmp.Or(s.fault, err) }) }

func (s *scheduler) refresh() { s.edit(s.pending.refresh) }

// hear takes in news from the source.
func (s *scheduler) hear(news connector.News) {
	s.edit(func() {
		s.listening = true
		s.pending.add(news, time.Now())
	})
}

// next waits until work is due, and takes it.
func (s *scheduler) next(ctx context.Context) (work, error) {
	for {
		w, wait, err := s.take(time.Now())
		if err != nil || wait <= 0 {
			return w, err
		}
		select {
		case <-ctx.Done():
			return work{}, ctx.Err()
		case <-s.wake:
		case <-time.After(wait):
		}
	}
}

// take returns the work if it is due, or else how long to wait.
func (s *scheduler) take(now time.Time) (work, time.Duration, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.fault != nil || !s.listening {
		return work{}, maxSleep, s.fault
	}
	until := func(t time.Time) time.Duration {
		if t.IsZero() {
			return maxSleep
		}
		return t.Sub(now)
	}
	if until(s.scheduled) <= 0 {
		// Times that passed during a long sync are one run, not a queue of them.
		s.scheduled = s.nextDue(now)
		s.pending.reconcile(triggerSchedule)
	}
	if until(s.retryAt) <= 0 {
		s.retryAt = time.Time{}
		s.pending.reconcile(triggerRetry)
	}
	if until(s.heldUntil) <= 0 {
		s.heldUntil = time.Time{}
		s.pending.reconcile(triggerHold)
	}
	if until(s.expiresAt) <= 0 {
		s.pending.expire(s.expiresAt)
		s.expiresAt = time.Time{}
	}
	wait := min(until(s.due(now)), until(s.scheduled), until(s.retryAt), until(s.heldUntil), until(s.expiresAt), maxSleep)
	if wait > 0 {
		return work{}, wait, nil
	}
	w := s.pending
	s.pending, s.unwrittenSince = work{}, cmp.Or(s.unwrittenSince, w.firstChange)
	return w, 0, nil
}

// due returns when the pending work should run, or zero if it need not.
func (s *scheduler) due(now time.Time) time.Time {
	p := &s.pending
	switch {
	case !s.heldUntil.IsZero() && !p.awaited && p.trigger != triggerRefresh:
		return s.dueInHold()
	case p.reconciles(), p.awaited:
		return now
	case p.unfinished && (!p.changed() || !s.trigger.OnChange):
		return s.lockedUntil
	case !p.changed() && p.cursor != "":
		return p.cursorMoved.Add(s.trigger.Debounce)
	case !p.changed(), !s.trigger.OnChange:
		return time.Time{}
	}
	due := p.lastChange.Add(s.trigger.Debounce)
	if latest := p.firstChange.Add(s.trigger.MaxDelay); latest.Before(due) {
		due = latest
	}
	if p.skipDebounce {
		due = now
	}
	if due.Before(s.restUntil) {
		return s.restUntil
	}
	return due
}

// dueInHold waits for the reload to fall quiet, however long that takes. A cursor
// alone is never due, since to acknowledge it would say that the labels are current.
func (s *scheduler) dueInHold() time.Time {
	p := &s.pending
	if !p.reconciles() && (p.dirty.Empty() || !s.trigger.OnChange) {
		return time.Time{}
	}
	quiet := s.trigger.MaxDelay
	if p.skipDebounce {
		quiet = max(quiet, s.trigger.Poll*3/2) // long enough for a poll that finds nothing
	}
	return p.lastChange.Add(max(quiet, time.Nanosecond))
}

// held notes that a sync left the labels as they were. Its cursor waits for the sync that ends the hold.
func (s *scheduler) held(w work, until time.Time) {
	s.edit(func() {
		s.pending.cursor = cmp.Or(s.pending.cursor, w.cursor)
		s.heldUntil, s.restUntil, s.retryAt = until, time.Time{}, time.Time{}
		s.unwrittenSince = cmp.Or(s.unwrittenSince, time.Now())
	})
}

// done notes that a sync succeeded, and when a relationship next leaves the window, if one will.
func (s *scheduler) done(expiresAt time.Time) {
	var never time.Time
	s.edit(func() {
		s.unwrittenSince, s.restUntil, s.retryAt, s.heldUntil, s.expiresAt = never, never, never, never, expiresAt
	})
}

// unfinished follows done if the sync left out nodes that were locked. Its cursor waits for the sync that gets them.
func (s *scheduler) unfinished(w work, since time.Time, rest time.Duration) {
	s.edit(func() {
		if s.pending.cursor == "" {
			s.pending.cursor, s.pending.blocked = w.cursor, w.blocked
		}
		s.pending.unfinished, s.lockedUntil, s.unwrittenSince = true, time.Now().Add(rest), since
	})
}

// failed notes that a sync failed. Its dirty items need not be kept, since the
// sync after a failure is a reconcile, but a request for a full run must be.
// Changes wait for rest to pass, and after retry the sync is repeated even without one.
func (s *scheduler) failed(w work, rest, retry time.Duration) {
	s.edit(func() {
		s.pending.full = s.pending.full || w.full
		now := time.Now()
		s.restUntil, s.retryAt = now.Add(rest), now.Add(max(rest, retry))
	})
}

// backlog returns the age of the oldest change that is not yet written, and
// the number of dirty items that wait.
func (s *scheduler) backlog() (lag time.Duration, items int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if since := cmp.Or(s.unwrittenSince, s.pending.firstChange); !since.IsZero() {
		lag = time.Since(since)
	}
	return lag, s.pending.dirty.Len()
}
