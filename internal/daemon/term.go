package daemon

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/cenkalti/backoff/v5"

	"ccdsync/config"
	"ccdsync/connector"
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
	start := func(run func() error) { running.Go(func() { t.scheduler.interrupt(t.catch(run)) }) }
	start(func() error {
		t.lease.KeepRenewing(background, t.scheduler.interrupt)
		return nil
	})
	start(func() error { return t.listen(background) })

	for {
		w, err := t.scheduler.next(ctx)
		if err != nil {
			t.lease.Fail(ctx, err)
			return err
		}
		if err := t.do(ctx, w); err != nil {
			return err
		}
	}
}

// listen passes the source's news to the scheduler, until there is an error.
func (t *term) listen(ctx context.Context) error {
	via := ""
	for news, err := range t.source.Changes(ctx) {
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
	return t.lease.Announce(ctx, via)
}

// do carries out one piece of work and answers for it. An error ends the term.
func (t *term) do(ctx context.Context, w work) error {
	var fatal error
	if w.needsSync() {
		fatal = t.sync(ctx, w)
	}
	// An outage may pass before those who await give up, so they are not told.
	if errclass.Of(fatal) == errclass.Unavailable || errors.Is(fatal, connector.ErrLease) {
		return fatal
	}
	if err := t.source.Acknowledge(ctx, w.cursor, t.failure); fatal == nil {
		return err
	}
	return fatal
}

// sync returns the sync's error only if that ends the term.
func (t *term) sync(ctx context.Context, w work) error {
	t.trigger = w.trigger
	t.change(func(s *State) { s.Phase = PhaseSyncing })
	start := time.Now()
	summary, err := t.syncer.Sync(ctx, w.request())
	t.failure = err
	if err == nil {
		t.wasted = 0
		t.pace.Reset()
		t.scheduler.done()
		t.succeeded(w, summary)
		return nil
	}
	t.wasted = time.Since(start)
	t.scheduler.failed(w, max(t.pace.NextBackOff(), t.wasted))
	switch errclass.Of(err) {
	case errclass.Settings, errclass.Data, errclass.Limit, errclass.NoStructure:
		// Only a change in the graph can mend these, so keep listening for one.
		t.failed(w.trigger, err)
		return nil
	}
	return err
}
