package daemon

import (
	"cmp"
	"context"
	"errors"
	"sync"
	"time"

	"github.com/cenkalti/backoff/v5"

	"ccdsync/config"
	"ccdsync/connector"
	"ccdsync/internal/decision"
	"ccdsync/internal/errclass"
)

// term is an unbroken time for which the daemon holds a job. Any doubt about
// the connection or the lease ends it, and the next begins with a reconcile,
// so no change can slip through between the two.
type term struct {
	*Job
	pace *backoff.ExponentialBackOff
	// trigger is that of the latest sync.
	trigger string
	// failure is the error of the last sync, and wasted how long that sync took if it failed.
	failure error
	wasted  time.Duration
	// holding means that the last sync that succeeded left the labels as they were.
	holding bool
	// waitingSince is when the labels fell behind, if that sync left out nodes that were locked.
	waitingSince time.Time
}

// run returns why the term ended.
func (t *term) run(ctx context.Context) error {
	if err := t.syncer.Claim(ctx, true); err != nil {
		return err
	}
	if before := t.change(func(s *State) { s.Standby, s.Holder = false, "" }); before.Standby {
		t.change(func(s *State) { s.Phase = PhaseStarting })
		t.log.Info("taking over", "from", before.Holder)
	}
	t.scheduler.begin(t.trigger)

	// A fault in the background waits for the running sync, which may be a long
	// computation that a blip of the network should not waste.
	var running sync.WaitGroup
	defer running.Wait()
	background, stop := context.WithCancel(ctx)
	defer stop()
	defer t.neo4j.Lease.KeepRenewing(background, t.scheduler.interrupt)()
	running.Go(func() { t.scheduler.interrupt(t.catch(func() error { return t.listen(background) })) })

	for {
		w, err := t.next(ctx)
		if err != nil {
			t.syncer.Fail(ctx, err)
			return err
		}
		if err := t.do(ctx, w); err != nil {
			return err
		}
	}
}

// next waits until work is due, and tidies the cache meanwhile if that is due first.
func (t *term) next(ctx context.Context) (work, error) {
	for {
		at, needed := t.syncer.TidyAt()
		if !needed {
			return t.scheduler.next(ctx)
		}
		if time.Now().Before(at) {
			until, cancel := context.WithDeadline(ctx, at)
			w, err := t.scheduler.next(until)
			over := until.Err()
			if cancel(); err == nil || ctx.Err() != nil || over == nil {
				return w, err
			}
		}
		t.syncer.Tidy()
	}
}

// listen passes the feed's news to the scheduler, until there is an error.
func (t *term) listen(ctx context.Context) error {
	via := ""
	for news, err := range t.neo4j.Feed.Changes(ctx) {
		if err == nil && news.Via != via {
			via = news.Via
			err = t.announce(ctx, via)
		}
		if err != nil {
			return err
		}
		t.scheduler.hear(news)
	}
	return nil
}

// announce says how changes are heard of.
func (t *term) announce(ctx context.Context, via string) error {
	switch before := t.change(func(s *State) { s.Source = via }); {
	case before.Source == via:
	case via == config.SourcePlugin:
		t.log.Info("following the plugin's change feed", "source", via)
	default:
		t.log.Info("polling for changes", "source", via, "every", t.settings.Trigger.Poll)
	}
	return t.neo4j.Lease.Announce(ctx, via)
}

// do carries out one piece of work and answers for it. An error ends the term.
func (t *term) do(ctx context.Context, w work) error {
	var fatal error
	// Whoever awaits gets an answer of now: the fault may have been mended, and a hold ends.
	if w.needsSync() || w.awaited && (t.failure != nil || t.holding) {
		fatal = t.sync(ctx, w)
	}
	// An outage may pass before those who await give up, so they are not told.
	if errclass.Of(fatal) == errclass.Unavailable || errors.Is(fatal, connector.ErrLease) {
		return fatal
	}
	if (t.holding || !t.waitingSince.IsZero()) && t.failure == nil {
		return nil
	}
	if t.failure == nil {
		t.syncer.Reached(w.cursor)
	}
	if err := t.neo4j.Feed.Acknowledge(ctx, w.cursor, cmp.Or(t.failure, w.blocked)); fatal == nil {
		return err
	}
	return fatal
}

// sync returns the sync's error only if that ends the term.
func (t *term) sync(ctx context.Context, w work) error {
	if w.unfinished {
		w.trigger = cmp.Or(w.trigger, triggerLocked)
	}
	w.trigger = cmp.Or(w.trigger, triggerChange)
	t.trigger = w.trigger
	t.change(func(s *State) { s.Phase = PhaseSyncing })
	request := w.request()
	request.MayHold = t.settings.Trigger.Hold > 0 && !w.awaited
	start := time.Now()
	summary, err := t.syncer.Sync(ctx, request)
	if t.failure = err; err != nil {
		t.wasted = time.Since(start)
		return t.afterFailure(ctx, w, err)
	}
	t.wasted, t.holding = 0, summary.Action == decision.Hold
	t.pace.Reset()
	if t.holding {
		t.scheduler.held(w, summary.HeldUntil)
	} else {
		t.scheduler.done(summary.ExpiresAt)
		t.unsynced.forgetBefore(start)
	}
	if summary.WaitingFor == "" {
		t.waitingSince = time.Time{}
	} else {
		// A try that is slow, as it is on very many nodes, is followed by a longer rest.
		t.waitingSince = cmp.Or(t.waitingSince, w.firstChange, start)
		t.scheduler.unfinished(w, t.waitingSince, max(lockedRest, min(time.Since(start), time.Second)))
	}
	t.succeeded(w, summary)
	return nil
}

// afterFailure sets the time of the next try, or returns an error that ends the term.
func (t *term) afterFailure(ctx context.Context, w work, err error) error {
	// Resting as long as the sync took keeps a job from spending most of its time on syncs that fail.
	rest := max(t.pace.NextBackOff(), t.wasted)
	switch errclass.Of(err) {
	case errclass.Settings, errclass.Data, errclass.Limit, errclass.NoStructure:
		// It takes a change in the graph to mend these, so listen for one.
		t.scheduler.failed(w, rest, slowRetry)
	case errclass.Cache, errclass.Denied, errclass.Internal:
		// The trouble may be ours alone, such as a full disk, so let a standby try.
		t.scheduler.failed(w, rest, rest)
		if t.neo4j.Lease.Offer(ctx) != nil {
			return err
		}
	default:
		t.scheduler.failed(w, rest, rest)
		return err
	}
	t.failed(w.trigger, err)
	return nil
}
