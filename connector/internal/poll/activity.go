package poll

import (
	"cmp"
	"context"
	"sync"
	"time"

	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/cypher"
	"ccdsync/internal/pause"
)

const (
	// leastWatch is how long nobody else must have committed before the database counts as idle.
	leastWatch = 250 * time.Millisecond
	// busyFor is how long it counts as busy once somebody has.
	busyFor = 10 * time.Second
)

// Activity tells whether anybody else is writing to the database. Without the plugin, a transaction of ours that
// locks several nodes can make one of theirs fail, so we use those only while it is idle.
type Activity struct {
	Conn *bolt.Conn
	// Sending is shared by our writes while they are under way.
	Sending sync.RWMutex

	mu sync.Mutex
	// commits is the highest count of other people's commits that has been seen. It has stood still since quietSince.
	commits               int64
	quietSince, busyUntil time.Time
}

// countOthers may be off by the commits of ours that are under way. ok is false if the server does not say.
func (a *Activity) countOthers(ctx context.Context) (count int64, ok bool, err error) {
	bookmark, err := a.Conn.Now(ctx)
	if err != nil {
		return 0, false, err
	}
	_, all, ok := bookmark.Decode()
	ours, err := a.Conn.Value(ctx, a.Conn.Step(cypher.CountOwnCommits, nil))
	return all - bolt.As[int64](ours), ok, err
}

// Recount takes a new count to compare with, and makes nothing busy. If the count has moved, the database is to
// count as quiet since the given time. Zero keeps the time, for a commit of ours that no job counts.
func (a *Activity) Recount(ctx context.Context, quietSince time.Time) error {
	commits, _, err := a.countOthers(ctx)
	a.mu.Lock()
	defer a.mu.Unlock()
	if commits != a.commits || a.quietSince.IsZero() {
		a.commits, a.quietSince = commits, cmp.Or(quietSince, a.quietSince)
	}
	return err
}

// Idle reports whether nobody else has been seen to write of late. It may first have to watch for a moment.
func (a *Activity) Idle(ctx context.Context) (bool, error) {
	a.mu.Lock()
	wait, known, wasBusy := leastWatch-time.Since(a.quietSince), a.commits, time.Now().Before(a.busyUntil)
	a.mu.Unlock()
	if wait > 0 && !wasBusy {
		if err := pause.For(ctx, wait); err != nil {
			return false, err
		}
	}
	commits, ok, err := a.countOthers(ctx)
	if commits > known && err == nil {
		// The server counts a commit of ours a moment before it shows, so count again while none is under way.
		a.Sending.Lock()
		commits, ok, err = a.countOthers(ctx)
		a.Sending.Unlock()
	}
	if !ok || err != nil {
		return false, err
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	if commits > a.commits {
		a.commits, a.busyUntil = commits, time.Now().Add(busyFor)
	}
	return time.Now().After(a.busyUntil), nil
}

// NoteRival makes the database busy, since a batch has waited in vain for somebody who has not committed yet.
func (a *Activity) NoteRival() {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.busyUntil = time.Now().Add(busyFor)
}
