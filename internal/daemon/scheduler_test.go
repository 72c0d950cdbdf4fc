package daemon

import (
	"context"
	"errors"
	"fmt"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"

	"ccdsync/config"
	"ccdsync/connector"
	"ccdsync/internal/mirror"
)

var (
	change = connector.News{Cursor: "c", Dirty: mirror.Dirty{WhyAll: "a test"}}
	polled = connector.News{Via: config.SourcePoll, Dirty: mirror.Dirty{WhyAll: "a test"}}
	noise  = connector.News{Cursor: "c"}
	await  = connector.News{Cursor: "c", Awaited: true}
)

// scenario plays a script against a scheduler, on a fake clock that starts at
// midnight, and lists the work that comes due.
type scenario struct {
	trigger func(*config.Trigger)
	// takes is the length of each sync; with fails set, all fail.
	takes time.Duration
	// holds is how many syncs after the first end in a hold that lasts until 1:00.
	holds int
	fails bool
	// expiries is what each sync in turn gives as the next expiry.
	expiries []time.Duration
	script   func(a *scheduler)
	want     []string
}

func (s scenario) play(t *testing.T) {
	trigger := config.DefaultJob().Trigger
	if s.trigger != nil {
		s.trigger(&trigger)
	}
	a := newScheduler(trigger, trigger.Schedule.Next)
	a.begin(triggerStart)
	ctx, stop := context.WithCancel(t.Context())
	start, done := time.Now(), make(chan []string)
	go func() {
		var got []string
		for w, err := a.next(ctx); err == nil; w, err = a.next(ctx) {
			if !w.needsSync() {
				got = append(got, fmt.Sprint(time.Since(start), " ack"))
				continue
			}
			got = append(got, fmt.Sprint(time.Since(start), " ", w.trigger, map[bool]string{true: " full"}[w.full]))
			if time.Sleep(s.takes); s.fails {
				a.failed(w, 3*time.Second, slowRetry)
			} else if len(got) > 1 && len(got) <= 1+s.holds {
				a.held(w, start.Add(time.Hour))
			} else if next := len(got) - 1; next < len(s.expiries) {
				a.done(start.Add(s.expiries[next]))
			} else {
				a.done(time.Time{})
			}
		}
		done <- got
	}()
	a.hear(connector.News{})
	synctest.Wait()
	s.script(a)
	synctest.Wait()
	stop()
	if diff := cmp.Diff(append([]string{"0s start"}, s.want...), <-done); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

// stream gives the same news n times, each after a pause, and then a quiet minute.
func stream(a *scheduler, news connector.News, n int, pause time.Duration) {
	for range n {
		time.Sleep(pause)
		a.hear(news)
	}
	time.Sleep(time.Minute)
}

func TestScheduler(t *testing.T) {
	const ms = time.Millisecond
	for name, s := range map[string]scenario{
		"quiet": {script: func(*scheduler) { time.Sleep(48 * time.Hour) }},
		"a burst is one sync": {
			script: func(a *scheduler) { stream(a, change, 5, 100*ms) },
			want:   []string{"700ms change"},
		},
		"constant writes neither starve nor flood": {
			script: func(a *scheduler) { stream(a, change, 80, 150*ms) },
			want:   []string{"5.15s change", "10.25s change", "12.2s change"},
		},
		"what arrives during a sync is merged for the next": {
			takes:  10 * time.Second,
			script: func(a *scheduler) { stream(a, change, 8, time.Second) },
			want:   []string{"10s change"},
		},
		"changes outside the scope are acknowledged, and delay no sync": {
			script: func(a *scheduler) { a.hear(change); stream(a, noise, 2, 150*ms) },
			want:   []string{"200ms change", "500ms ack"},
		},
		"an await skips the debounce": {
			script: func(a *scheduler) { a.hear(change); stream(a, await, 1, 10*ms) },
			want:   []string{"10ms change"},
		},
		"a window moves on by itself, and what expires together is one sync": {
			expiries: []time.Duration{time.Hour, time.Hour + 300*ms},
			script:   func(*scheduler) { time.Sleep(48 * time.Hour) },
			want:     []string{"1h0m0.2s window", "1h0m0.5s window"},
		},
		"an await takes in what has just expired, even without on_change": {
			trigger:  func(t *config.Trigger) { t.OnChange = false },
			expiries: []time.Duration{time.Second},
			script:   func(a *scheduler) { stream(a, await, 2, 600*ms) },
			want:     []string{"600ms ack", "1.2s window"},
		},
		"a poll needs no debounce": {
			script: func(a *scheduler) { time.Sleep(30 * time.Second); a.hear(polled) },
			want:   []string{"30s poll"},
		},
		"without on_change, changes wait for an await": {
			trigger: func(t *config.Trigger) { t.OnChange = false },
			script:  func(a *scheduler) { stream(a, change, 1, 0); a.hear(await) },
			want:    []string{"1m0s change"},
		},
		"a refresh is a full run at once": {
			script: func(a *scheduler) { a.hear(change); time.Sleep(ms); a.refresh() },
			want:   []string{"1ms refresh full"},
		},
		"cron": {
			trigger: func(t *config.Trigger) { t.Schedule = "TZ=UTC 0 3 * * *" },
			script:  func(*scheduler) { time.Sleep(48 * time.Hour) },
			want:    []string{"3h0m0s schedule", "27h0m0s schedule"},
		},
		"an interval shorter than a sync builds no queue": {
			trigger: func(t *config.Trigger) { t.Schedule = "1s" },
			takes:   10 * time.Second,
			script:  func(a *scheduler) { time.Sleep(25 * time.Second); a.interrupt(context.Canceled) },
			want:    []string{"10s schedule", "20s schedule"},
		},
		"after a failure, changes wait, and quiet brings a slow retry": {
			fails:  true,
			script: func(a *scheduler) { stream(a, change, 2, time.Second); time.Sleep(10 * time.Minute) },
			want:   []string{"3s change", "10m3s retry"},
		},
		"a hold waits for quiet, however long": {
			holds:  1,
			script: func(a *scheduler) { stream(a, change, 1, 0); stream(a, change, 20, 4*time.Second) },
			want:   []string{"200ms change", "2m25s change"},
		},
		"a hold acknowledges nothing until its time is up": {
			holds:  1,
			script: func(a *scheduler) { stream(a, change, 1, 0); stream(a, noise, 1, 0); time.Sleep(time.Hour) },
			want:   []string{"200ms change", "1h0m0s hold"},
		},
		"a hold waits for a poll that finds nothing": {
			holds:  1,
			script: func(a *scheduler) { stream(a, polled, 3, 30*time.Second) },
			want:   []string{"30s poll", "2m15s poll"},
		},
		"a refresh that failed is not forgotten": {
			fails:  true,
			script: func(a *scheduler) { a.refresh(); stream(a, change, 1, time.Minute) },
			want:   []string{"0s refresh full", "1m0.2s change full"},
		},
	} {
		t.Run(name, func(t *testing.T) { synctest.Test(t, s.play) })
	}
}

func TestTheFirstSyncWaitsForTheSource(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		a := newScheduler(config.DefaultJob().Trigger, config.Schedule("").Next)
		a.begin(triggerStart)
		cut := errors.New("cut")
		time.AfterFunc(time.Hour, func() { a.interrupt(cut) })
		if w, err := a.next(t.Context()); !errors.Is(err, cut) {
			t.Errorf("got %+v, %v; want the source's fault", w, err)
		}
	})
}

func TestLagLastsUntilTheChangeIsWritten(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		a := newScheduler(config.DefaultJob().Trigger, config.Schedule("").Next)
		a.hear(change)
		w, _ := a.next(t.Context())
		a.failed(w, time.Second, slowRetry)
		time.Sleep(time.Second)
		a.begin(triggerRetry)
		a.hear(change)
		if lag, _ := a.backlog(); lag != 1200*time.Millisecond {
			t.Errorf("the lag is %v, want 1.2s", lag)
		}
		_, _ = a.next(t.Context())
		a.done(time.Time{})
		if lag, _ := a.backlog(); lag != 0 {
			t.Errorf("the lag is %v after a sync", lag)
		}
	})
}
