// Package daemontest runs a daemon inside a test.
package daemontest

import (
	"context"
	"sync"
	"testing"

	"ccdsync/config"
	"ccdsync/internal/daemon"
	"ccdsync/internal/testsupport/syncertest"
)

// Start runs a daemon until stop is called or the test ends. stop waits for it to finish.
func Start(t testing.TB, cfg *config.Config, opts daemon.Options) (d *daemon.Daemon, stop func()) {
	t.Helper()
	d, err := daemon.New(syncertest.Open(t, cfg), opts)
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() { d.Run(ctx) })
	stop = func() {
		cancel()
		running.Wait()
	}
	t.Cleanup(stop)
	return d, stop
}
