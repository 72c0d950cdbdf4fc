package daemon

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/cenkalti/backoff/v5"

	"ccdsync/connector"
	"ccdsync/internal/panics"
	"ccdsync/internal/syncer"
)

const (
	// standbyCheck is how often a standby looks whether the lease is free.
	standbyCheck = time.Second
	firstBackoff = 250 * time.Millisecond
	maxBackoff   = 10 * time.Second
)

func newBackoff() *backoff.ExponentialBackOff {
	b := backoff.NewExponentialBackOff()
	b.InitialInterval, b.MaxInterval, b.Multiplier, b.RandomizationFactor = firstBackoff, maxBackoff, 2, 0.2
	return b
}

// serve runs one term after another until ctx ends.
func (j *Job) serve(ctx context.Context) {
	defer j.sync.Close()
	pace := newBackoff()
	for trigger := triggerStart; ctx.Err() == nil; {
		t := term{Job: j, pace: pace, trigger: trigger}
		err := j.catch(func() error { return t.run(ctx) })
		if ctx.Err() != nil {
			return
		}
		var held *connector.HeldError
		if errors.As(err, &held) {
			j.standBy(held.Record, err)
			trigger = triggerStart
			pace.Reset()
			sleep(ctx, standbyCheck)
			continue
		}
		j.failed(t.trigger, err)
		trigger = triggerRetry
		wait := pace.NextBackOff()
		if syncer.ClassOf(err) != syncer.Unavailable {
			// The trouble may be ours alone, such as a full disk: let a standby
			// try, and do not spend most of the time on syncs that fail.
			j.sync.Release()
			wait = max(wait, t.wasted)
		}
		sleep(ctx, wait)
	}
}

// catch makes a panic outside a sync the job's error. A sync catches and logs its own.
func (j *Job) catch(run func() error) (err error) {
	panicked := panics.Catch(func() error {
		err = run()
		return nil
	})
	if caught, ok := errors.AsType[*panics.Error](panicked); ok {
		j.log.Error("the job panicked", "panic", fmt.Sprint(caught.Value), "stack", caught.Stack)
		return caught
	}
	return err
}

// term is an unbroken time for which the daemon holds a job. Any doubt about
// the connection or the lease ends it, and the next begins with a reconcile,
// so no change can slip through between the two.
type term struct {
	*Job
	pace *backoff.ExponentialBackOff
	// trigger is that of the latest sync.
	trigger string
	// standing is the error that the labels wait to have mended.
	standing error
	// wasted is how long the last sync took, if it failed.
	wasted time.Duration
}

// run returns why the term ended.
func (t *term) run(ctx context.Context) error {
	if err := t.sync.Claim(ctx, true); err != nil {
		return err
	}
	if before := t.change(func(s *State) { s.Standby, s.Holder = false, "" }); before.Standby {
		t.change(func(s *State) { s.Phase = PhaseStarting })
		t.log.Info("taking over", "from", before.Holder)
	}
	t.agenda.begin(t.trigger)

	// Their faults wait for the running sync, which may be a long computation
	// that a blip of the network should not waste.
	var helpers sync.WaitGroup
	defer helpers.Wait()
	background, stop := context.WithCancel(ctx)
	defer stop()
	lease := t.sync.Lease()
	help := func(run func() error) { helpers.Go(func() { t.agenda.interrupt(t.catch(run)) }) }
	help(func() error {
		t.sync.Hold(background, lease, t.agenda.interrupt)
		return nil
	})
	help(func() error { return (&watcher{Job: t.Job, lease: lease}).run(background) })

	for {
		w, err := t.agenda.next(ctx)
		if err != nil {
			t.sync.RecordFailure(ctx, err)
			return err
		}
		if err := t.do(ctx, w); err != nil {
			return err
		}
	}
}

// do carries out one piece of work, and returns an error that ends the term.
func (t *term) do(ctx context.Context, w work) error {
	var fatal error
	if w.asked || !w.dirty.Empty() {
		fatal = t.attempt(ctx, w)
	}
	// An outage may pass before those who await give up, so they are not told.
	if w.cursor == "" || syncer.ClassOf(fatal) == syncer.Unavailable || errors.Is(fatal, connector.ErrLease) {
		return fatal
	}
	if err := t.sync.Source().Ack(ctx, w.cursor, t.standing); fatal == nil && !errors.Is(err, connector.ErrNoPlugin) {
		return err
	}
	return fatal
}

func (t *term) attempt(ctx context.Context, w work) error {
	t.trigger = w.trigger
	t.change(func(s *State) { s.Phase = PhaseSyncing })
	req := syncer.Request{Full: w.full}
	if !w.asked {
		req.Changes = &w.dirty
	}
	start := time.Now()
	summary, err := t.sync.Sync(ctx, req)
	t.standing = err
	if err == nil {
		t.wasted = 0
		t.pace.Reset()
		t.agenda.done()
		t.succeeded(w, summary)
		return nil
	}
	t.wasted = time.Since(start)
	t.agenda.failed(w, max(t.pace.NextBackOff(), t.wasted))
	switch syncer.ClassOf(err) {
	case syncer.Settings, syncer.Data, syncer.Limit, syncer.NoStructure:
		// Only a change in the graph can mend these, so keep listening for one.
		t.failed(w.trigger, err)
		return nil
	}
	return err
}

// sleep reports whether the whole time passed.
func sleep(ctx context.Context, d time.Duration) bool {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-ctx.Done():
		return false
	case <-timer.C:
		return true
	}
}
