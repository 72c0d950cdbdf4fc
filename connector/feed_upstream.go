package connector

import (
	"context"
	"fmt"
	"time"

	"ccdsync/config"
	"ccdsync/internal/mirror"
)

const (
	// upstreamCheck is how often a job looks whether the jobs that it reads have written.
	upstreamCheck = time.Second
	// The wait for such a job to catch up starts short, and doubles up to the longest.
	firstUpstreamWait, longestUpstreamWait = time.Second, 10 * time.Minute
)

// upstream follows the jobs whose properties or outlier label a job's scope reads.
// Neither the feed nor polling reports what ccd-sync writes, so it watches their records.
type upstream struct {
	*job

	jobs     []Record
	circular bool
	checked  time.Time
	// state changes whenever one of those jobs has written or failed, or has come or gone.
	state string
	// failure is what the last wait for them ended with.
	failure error
	wait    time.Duration
}

// longPoll returns how long the feed may be waited on before the next check is due.
func (u *upstream) longPoll() time.Duration {
	if len(u.jobs) > 0 {
		return upstreamCheck
	}
	return feedWait
}

// addTo completes some news with what the upstream jobs have done.
//
// A user who awaits this job must get labels that reflect every earlier commit, also
// where that reaches the scope by way of another job. So the cursor is passed on only
// once those jobs have caught up, and together with the news of what they wrote.
func (u *upstream) addTo(ctx context.Context, news *News) error {
	if news.Awaited || news.Via == config.SourcePoll || time.Since(u.checked) >= u.longPoll() {
		if err := u.check(ctx, news); err != nil {
			return err
		}
	}
	if news.Awaited && len(u.jobs) > 0 && !u.circular {
		answered, failure, err := u.await(ctx)
		if err == nil {
			err = u.check(ctx, news)
		}
		if err != nil {
			return err
		}
		u.failure = failure
		if !answered {
			// The wait has moved the feed on, so the next news comes at once, with a new cursor.
			news.Cursor, news.Awaited = "", false
		}
	}
	news.Blocked = u.failure
	return nil
}

func (u *upstream) check(ctx context.Context, news *News) (err error) {
	if u.jobs, u.circular, err = u.upstreamRecords(ctx); err != nil {
		return err
	}
	state := ""
	for _, r := range u.jobs {
		state += fmt.Sprintln(r.Name, r.LastSync.UnixNano(), r.LastError, u.circular)
	}
	if state != u.state && !news.Dirty.All() {
		news.Dirty = mirror.Dirty{WhyAll: "a job that this one reads has written"}
	}
	if state != u.state {
		u.failure = nil
	}
	u.state, u.checked = state, time.Now()
	return nil
}

// await waits for each upstream job whose daemon hears the plugin. The others write when they will.
func (u *upstream) await(ctx context.Context) (answered bool, failure, err error) {
	u.wait = max(u.wait, firstUpstreamWait)
	for _, r := range u.jobs {
		if !r.Daemon || r.Source == config.SourcePoll {
			continue
		}
		caughtUp, failure, err := u.db.await(ctx, r.Name, u.wait)
		if failure != nil || err != nil {
			return true, failure, err
		}
		if !caughtUp {
			u.wait = min(2*u.wait, longestUpstreamWait)
			return false, nil, nil
		}
	}
	u.wait = firstUpstreamWait
	return true, nil, nil
}
