package connector

import (
	"cmp"
	"context"
	"sync"
	"time"

	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/cypher"
	"ccdsync/connector/internal/owned"
	"ccdsync/internal/pause"
)

const (
	// leastWatch is how long nobody else must have committed before the database counts as idle.
	leastWatch = 250 * time.Millisecond
	// busyFor is how long it counts as busy once somebody has.
	busyFor = 10 * time.Second
)

// activity tells whether anybody else is writing to the database. Without the plugin, a transaction of ours that
// locks several nodes can make one of theirs fail, so we use those only while it is idle.
type activity struct {
	// sending is shared by our writes while they are under way.
	sending sync.RWMutex

	mu sync.Mutex
	// commits is the highest count of other people's commits that has been seen. It has stood still since quietSince.
	commits               int64
	quietSince, busyUntil time.Time
}

// countOthersCommits may be off by the commits of ours that are under way. ok is false if the server does not say.
func (db *DB) countOthersCommits(ctx context.Context) (count int64, ok bool, err error) {
	bookmark, err := db.conn.Now(ctx)
	if err != nil {
		return 0, false, err
	}
	_, all, ok := bookmark.Decode()
	ours, err := db.conn.Value(ctx, db.conn.Step(cypher.CountOwnCommits, nil))
	return all - bolt.As[int64](ours), ok, err
}

// startWatching takes a new count to compare with. What was committed before may be long past, and makes nothing busy.
func (j *job) startWatching(ctx context.Context) error { return j.recount(ctx, time.Now()) }

// recount is startWatching, given the time since which the database is to count as quiet if the count has moved.
// Zero keeps the time, for a commit of ours that no job counts.
func (j *job) recount(ctx context.Context, quietSince time.Time) error {
	if j.plugin().Locks {
		return nil
	}
	commits, _, err := j.db.countOthersCommits(ctx)
	a := &j.activity
	a.mu.Lock()
	defer a.mu.Unlock()
	if commits != a.commits || a.quietSince.IsZero() {
		a.commits, a.quietSince = commits, cmp.Or(quietSince, a.quietSince)
	}
	return err
}

// createNames comes before startWatching. The server creates a label or a type in a transaction of its own,
// which in the middle of a write would pass for somebody else's.
func (j *job) createNames(ctx context.Context) {
	if j.plugin().Locks {
		return
	}
	labels, types := []string{owned.CommunityLabel, owned.RetiredLabel}, []string{}
	if j.output.OutlierLabel != "" {
		labels = append(labels, j.output.OutlierLabel)
	}
	if layout, linked := cypher.Layouts[j.output.Links]; linked {
		member, parent := layout.Types()
		labels, types = append(labels, layout.Labels()...), []string{member, parent}
	}
	// If this is refused, the first write may be slower.
	_, _ = j.conn.Rows(ctx, j.conn.Step(cypher.CreateNames, params{"labels": labels, "types": types}))
}

// isIdle reports whether nobody else has been seen to write of late. It may first have to watch for a moment.
func (j *job) isIdle(ctx context.Context) (bool, error) {
	a := &j.activity
	a.mu.Lock()
	wait, known, wasBusy := leastWatch-time.Since(a.quietSince), a.commits, time.Now().Before(a.busyUntil)
	a.mu.Unlock()
	if wait > 0 && !wasBusy {
		if err := pause.For(ctx, wait); err != nil {
			return false, err
		}
	}
	commits, ok, err := j.db.countOthersCommits(ctx)
	if commits > known && err == nil {
		// The server counts a commit of ours a moment before it shows, so count again while none is under way.
		a.sending.Lock()
		commits, ok, err = j.db.countOthersCommits(ctx)
		a.sending.Unlock()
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

// noteRival makes the database busy, since a batch has waited in vain for somebody who has not committed yet.
func (a *activity) noteRival() {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.busyUntil = time.Now().Add(busyFor)
}
