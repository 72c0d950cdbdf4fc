package syncer

import (
	"context"
	"errors"
	"time"

	"github.com/cenkalti/backoff/v5"

	"ccdsync/cache"
	"ccdsync/config"
	"ccdsync/connector"
	"ccdsync/internal/errclass"
)

// RunMode holds the flags of the command run.
type RunMode struct {
	// DryRun changes neither Neo4j nor the cache.
	DryRun bool
	// Full computes afresh, keeping only the ids.
	Full bool
}

// runTries is how often a run tries a sync that fails because Neo4j is unavailable.
const runTries = 3

// Run syncs a job once.
func Run(ctx context.Context, db *connector.DB, settings config.Job, mode RunMode, opts Options) (Summary, error) {
	neo4j, err := db.Connect(settings, opts.Logger(settings.Name))
	if err != nil {
		return Summary{}, err
	}
	s := New(settings, db.Config().Cache.Dir, neo4j, opts)
	defer s.Close()
	request := Request{Reconcile: "a run reads the whole scope", DryRun: mode.DryRun}
	if mode.Full {
		request.Full, request.Afresh = "--full was given", true
	}
	if mode.DryRun {
		return s.dryRun(ctx, request)
	}
	if err := s.Claim(ctx, false); err != nil {
		return Summary{}, err
	}

	// The server answered a moment ago, and a sync is safe to repeat from any
	// point, so ride out a dropped connection.
	again := false
	try := func() (summary Summary, err error) {
		if again {
			err = s.Claim(ctx, false)
		}
		again = true
		if err == nil {
			summary, err = s.syncAndAcknowledge(ctx, request)
		}
		if err != nil && errclass.Of(err) != errclass.Unavailable {
			err = backoff.Permanent(err)
		}
		return summary, err
	}
	pace := &backoff.ExponentialBackOff{InitialInterval: time.Second, Multiplier: 2, MaxInterval: time.Minute}
	return backoff.Retry(ctx, try, backoff.WithBackOff(pace), backoff.WithMaxTries(runTries),
		backoff.WithMaxElapsedTime(0),
		backoff.WithNotify(func(err error, _ time.Duration) { s.log.Warn("trying again", "error", err) }))
}

func (s *Syncer) syncAndAcknowledge(ctx context.Context, request Request) (Summary, error) {
	defer s.neo4j.Lease.KeepRenewing(ctx, nil)()
	// A cursor from before the read lets ccd.status() tell whether the job is behind.
	var cursor string
	for news, err := range s.neo4j.Feed.Changes(ctx) {
		if err == nil {
			cursor = news.Cursor
		}
		break
	}
	summary, err := s.Sync(ctx, request)
	if err != nil {
		return Summary{}, err
	}
	if err := s.neo4j.Feed.Acknowledge(ctx, cursor, nil); err != nil {
		s.log.Debug("could not tell the plugin of the sync", "error", err)
	}
	return summary, nil
}

// dryRun needs no lease. It does without a cache that is absent or in use, since Neo4j has the ids.
func (s *Syncer) dryRun(ctx context.Context, request Request) (Summary, error) {
	if cache.Exists(s.storage.dir, s.settings.Name) {
		if err := s.storage.open(connector.Record{}); errors.Is(err, cache.ErrLocked) {
			s.log.Info("another process has the cache, so this dry run computes afresh")
		} else if err != nil {
			return Summary{}, err
		}
	}
	// Neither Neo4j nor the cache has been brought in step.
	defer s.distrust()
	defer s.dropModel()
	return s.Sync(ctx, request)
}
