package backend

import (
	"context"
	"errors"
	"time"

	"ccdsync/config"
	"ccdsync/connector"
	"ccdsync/internal/pause"
)

const (
	// feedWait is the length of a long poll.
	feedWait = 5 * time.Second
	// feedPause gathers a stream of small commits into fewer calls.
	feedPause = 20 * time.Millisecond
)

// watcher is one pass over [Source.Changes].
type watcher struct {
	*source
	// rest is how long to wait before asking again.
	rest time.Duration
	// Only one of these is in use: the place in the feed, or what the polls have seen.
	cursor   string
	poller   connector.Poller
	upstream upstream
}

// next returns the next news, which may be that nothing has changed.
func (w *watcher) next(ctx context.Context) (News, error) {
	if err := pause.For(ctx, w.rest); err != nil {
		return News{}, err
	}
	news, err := w.read(ctx)
	if err == nil {
		err = w.upstream.addTo(ctx, &news)
	}
	return news, err
}

func (w *watcher) read(ctx context.Context) (News, error) {
	if w.trigger.Source != config.SourcePoll {
		news, err := w.readFeed(ctx)
		if !errors.Is(err, connector.ErrNoPlugin) || w.trigger.Source == config.SourcePlugin {
			return news, err
		}
	}
	return w.poll(ctx)
}

func (w *watcher) readFeed(ctx context.Context) (News, error) {
	page, err := w.job.Changes(ctx, w.cursor, w.upstream.longPoll())
	if err != nil {
		return News{}, err
	}
	news := News{Via: config.SourcePlugin, Dirty: page.Dirty, Refresh: page.Refresh}
	if page.Cursor != w.cursor {
		news.Cursor, news.Awaited = page.Cursor, page.Awaited
	}
	if page.Gap {
		news.WhyAll = "the change feed has a gap"
	} else if page.Dirty.All {
		news.WhyAll = "any change may bear on the job's own Cypher"
	}
	w.cursor, w.poller, w.rest = page.Cursor, connector.Poller{}, feedPause
	if page.More {
		w.rest = 0
	}
	return news, nil
}

func (w *watcher) poll(ctx context.Context) (News, error) {
	news := News{Via: config.SourcePoll}
	w.cursor, w.rest = "", w.trigger.Poll
	if !w.trigger.OnChange {
		return news, nil
	}
	position, err := w.db.Position(ctx)
	if err != nil {
		return News{}, err
	}
	if w.poller.Changed(position, time.Now()) {
		news.Dirty.All, news.WhyAll = true, "a poll found new commits"
	}
	return news, nil
}
