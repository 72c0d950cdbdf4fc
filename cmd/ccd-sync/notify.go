package main

import (
	"context"
	"time"

	"ccdsync/connector"
	"ccdsync/connector/lookup"
	"ccdsync/internal/notify"
	"ccdsync/internal/syncer"
)

// How long the commands wait at their end for the notifications that are still queued.
const runLinger, serveLinger = 30 * time.Second, 2 * time.Second

// changeSections are the settings of the commands that write.
var changeSections = []string{"history", "notify"}

// startNotifying has syncs post their news, if notify.url is set. The function that it returns must follow the
// last sync. That waits for the queue to empty, for at most the given time or until its context ends.
func startNotifying(
	db *connector.DB, options *syncer.Options, observer func(job, outcome string),
) (finish func(context.Context, time.Duration), err error) {
	cfg := db.Config()
	if cfg.Notify.URL == "" {
		return func(context.Context, time.Duration) {}, nil
	}
	readers := map[string]notify.Reader{}
	for _, job := range cfg.Jobs {
		if readers[job.Name], err = lookup.New(db, job); err != nil {
			return nil, err
		}
	}
	sender := notify.Start(cfg.Notify, notify.Options{Log: options.Log, Readers: readers, Observer: observer})
	options.Recorded = sender.Offer
	return func(ctx context.Context, linger time.Duration) {
		ctx, cancel := context.WithTimeout(ctx, linger)
		defer cancel()
		sender.Close(ctx)
	}, nil
}
