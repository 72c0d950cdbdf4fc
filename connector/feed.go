package connector

import (
	"context"
	"errors"
	"iter"
	"time"

	"ccdsync/config"
	"ccdsync/connector/internal/poll"
	"ccdsync/internal/mirror"
	"ccdsync/internal/pause"
)

const (
	// feedWait is the length of a long poll.
	feedWait = 5 * time.Second
	// feedPause gathers a stream of small commits into fewer calls.
	feedPause = 20 * time.Millisecond
)

// Feed tells when a job's scope has changed. It follows the plugin whenever that is there, and polls whenever
// it is not. It is safe for concurrent use.
type Feed struct{ *job }

// News is one report of a feed.
type News struct {
	// Via is config.SourcePlugin or config.SourcePoll.
	Via   string
	Dirty mirror.Dirty
	// Cursor is what to acknowledge once the labels reflect this news. It may be empty.
	Cursor string
	// Refresh means that a user asked for a full run, and Awaited that one waits for the labels.
	Refresh, Awaited bool
	// Blocked is why the labels cannot reflect the cursor even after a sync: a job that this one reads has failed.
	Blocked error
}

// Changes yields news until it yields an error. The first comes at once, and any may be that nothing has changed.
// Every later commit that bears on the scope is reported, and a read that starts after the report
// sees that commit. So whatever a sync misses is news to the next.
func (f *Feed) Changes(ctx context.Context) iter.Seq2[News, error] {
	return func(yield func(News, error) bool) {
		w := watcher{job: f.job, upstream: upstream{job: f.job}}
		for {
			news, err := w.next(ctx)
			if !yield(news, err) || err != nil {
				return
			}
		}
	}
}

// Acknowledge answers those who wait in ccd.await: the labels reflect all news up
// to the cursor or, if failure is not nil, that is why they do not.
func (f *Feed) Acknowledge(ctx context.Context, cursor string, failure error) error {
	if cursor == "" {
		return nil
	}
	p := params{"job": f.name, "cursor": cursor, "error": ""}
	if failure != nil {
		p["error"] = failure.Error()
	}
	_, err := f.conn.Rows(ctx, f.conn.Step("CALL ccd.ack($job, $cursor, $error)", p))
	if errors.Is(pluginError(err), ErrNoPlugin) {
		return nil // Nobody can be waiting.
	}
	return err
}

// watcher is one pass over [Feed.Changes].
type watcher struct {
	*job
	// rest is how long to wait before asking again.
	rest time.Duration
	// Only one of these is in use: the place in the plugin's feed, or what the polls have seen.
	cursor   string
	poller   poll.Poller
	upstream upstream
}

func (w *watcher) next(ctx context.Context) (News, error) {
	if err := pause.For(ctx, w.rest); err != nil {
		return News{}, err
	}
	source, read := w.settings.Trigger.Source, w.follow
	if source == config.SourcePoll {
		read = w.poll
	}
	news, err := read(ctx)
	if errors.Is(err, ErrNoPlugin) && source != config.SourcePlugin {
		news, err = w.poll(ctx)
	}
	if err == nil {
		err = w.upstream.addTo(ctx, &news)
	}
	return news, err
}

func (w *watcher) follow(ctx context.Context) (News, error) {
	page, err := w.readFeed(ctx, w.cursor, w.upstream.longPoll())
	if err != nil {
		return News{}, err
	}
	news := page.News
	if news.Cursor == w.cursor {
		news.Cursor, news.Awaited = "", false
	}
	w.cursor, w.poller, w.rest = page.Cursor, poll.Poller{}, feedPause
	if page.more {
		w.rest = 0
	}
	return news, nil
}

func (w *watcher) poll(ctx context.Context) (News, error) {
	news := News{Via: config.SourcePoll}
	w.cursor, w.rest = "", w.settings.Trigger.Poll
	if !w.settings.Trigger.OnChange {
		return news, nil
	}
	position, err := poll.Read(ctx, w.conn)
	if err == nil && w.poller.Changed(position, time.Now()) {
		news.Dirty.WhyAll = "a poll found new commits"
	}
	return news, err
}
