package daemon

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/cenkalti/backoff/v5"

	"ccdsync/connector"
	"ccdsync/internal/errclass"
	"ccdsync/internal/panics"
	"ccdsync/internal/pause"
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
	defer j.syncer.Close()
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
			_ = pause.For(ctx, standbyCheck)
			continue
		}
		j.failed(t.trigger, err)
		trigger = triggerRetry
		wait := pace.NextBackOff()
		if errclass.Of(err) != errclass.Unavailable {
			// This daemon cannot even hold the job, so let a standby try.
			j.neo4j.Lease.Release()
			wait = max(wait, t.wasted)
		}
		_ = pause.For(ctx, wait)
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
