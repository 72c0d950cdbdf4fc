package analysis

import (
	"context"
	"sync"
	"time"

	"ccdsync/internal/panics"
)

// quickEdges is the most links whose coreness is worked out while a request waits.
const quickEdges = 300_000

// rest is how many times as long as it took the work then pauses, so that it takes a small share of the daemon's time.
const rest = 5

// recentCores holds the last diagram of a large graph.
type recentCores struct {
	mu      sync.Mutex
	cores   *Cores
	err     error
	at      time.Time // of the census
	working bool
	notTill time.Time
}

// RecentCores is Cores, but does not wait for a large graph. It starts that work and returns the last result,
// which is nil before the first. If that is of an earlier view than the latest, asOf says when it was the latest.
func (a *Analyser) RecentCores(ctx context.Context) (cores *Cores, asOf time.Time, err error) {
	v, err := a.View()
	if err != nil || v.Summary.Edges <= a.quickEdges {
		a.recent.forget()
		cores, err = a.Cores(ctx)
		return cores, time.Time{}, err
	}
	r := &a.recent
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.cores != nil && r.cores.census.view == v {
		return r.cores, time.Time{}, nil
	}
	if !r.working && !time.Now().Before(r.notTill) {
		r.working = true
		go a.renewCores(context.WithoutCancel(ctx))
	}
	return r.cores, r.at, r.err
}

func (r *recentCores) forget() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.cores = nil
}

func (a *Analyser) renewCores(ctx context.Context) {
	began := time.Now()
	var cores *Cores
	// No server recovers from a panic here.
	err := panics.Catch(func() (err error) {
		cores, err = a.Cores(ctx)
		return err
	})
	r := &a.recent
	r.mu.Lock()
	defer r.mu.Unlock()
	r.cores, r.err, r.at, r.working = cores, err, began, false
	r.notTill = time.Now().Add(rest * time.Since(began))
}
