package daemon

import (
	"context"
	"errors"
	"time"

	"ccdsync/config"
	"ccdsync/connector"
)

const (
	// feedWait is the length of a long poll.
	feedWait = 5 * time.Second
	// feedPause gathers a stream of small commits into fewer calls.
	feedPause = 20 * time.Millisecond
)

// watcher tells the agenda of changes for one term. It always learns of a
// change before the sync that reads it starts, never after, so whatever a
// sync misses is news to the next.
type watcher struct {
	*Job
	lease    *connector.Lease
	source   string
	position connector.Position
}

// run uses the plugin whenever it is there, and polls whenever it is not. It
// returns only with an error.
func (w *watcher) run(ctx context.Context) error {
	trigger := w.settings.Trigger
	for {
		if trigger.Source != config.SourcePoll {
			err := w.follow(ctx)
			if !errors.Is(err, connector.ErrNoPlugin) || trigger.Source == config.SourcePlugin {
				return err
			}
		}
		if err := w.poll(ctx); err != nil {
			return err
		}
		if !sleep(ctx, trigger.Poll) {
			return ctx.Err()
		}
	}
}

func (w *watcher) follow(ctx context.Context) error {
	for cursor := ""; ; {
		news, err := w.sync.Source().Changes(ctx, cursor, feedWait)
		if err != nil {
			return err
		}
		if err := w.use(ctx, config.SourcePlugin); err != nil {
			return err
		}
		if news.Cursor != cursor || news.Refresh || !news.Dirty.Empty() {
			w.agenda.hear(news)
		}
		if cursor = news.Cursor; !news.More && !sleep(ctx, feedPause) {
			return ctx.Err()
		}
	}
}

func (w *watcher) poll(ctx context.Context) error {
	if err := w.use(ctx, config.SourcePoll); err != nil {
		return err
	}
	if !w.settings.Trigger.OnChange {
		w.agenda.polled(false)
		return nil
	}
	position, err := w.service.Position(ctx)
	if err != nil {
		return err
	}
	w.agenda.polled(!position.Same(w.position))
	w.position = position
	return nil
}

// use says which source is in use, if that is news.
func (w *watcher) use(ctx context.Context, source string) error {
	if source == w.source {
		return nil
	}
	w.source, w.position = source, connector.Position{}
	switch before := w.change(func(s *State) { s.Source = source }); {
	case before.Source == source:
	case source == config.SourcePlugin:
		w.log.Info("following the plugin's change feed", "source", source)
	default:
		w.log.Info("polling for changes", "source", source, "every", w.settings.Trigger.Poll)
	}
	return w.lease.Announce(ctx, source)
}
