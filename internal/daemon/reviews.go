package daemon

import (
	"context"
	"maps"
	"sync"
	"time"

	"ccdsync/connector"
	"ccdsync/internal/mirror"
	"ccdsync/internal/results"
	"ccdsync/internal/review"
)

// Review is [lookup.Job.Review], for a node of the results. The job's view shows the new state at once,
// but a pin changes the node's label only with the next sync.
func (j *Job) Review(ctx context.Context, key string, edit review.Edit) (*review.State, error) {
	for _, id := range j.locate(key) {
		state, err := j.reader.Review(ctx, id, key, edit)
		if state != nil {
			j.unsynced.add(key, *state, func() {
				// The feed or a poll will report it too, but perhaps not before the next sync begins.
				var news connector.News
				if j.settings.Scope.Custom() {
					news.Dirty.WhyAll = "a node was reviewed"
				} else {
					news.Dirty.AddNode(id, mirror.IfInScope)
				}
				j.scheduler.edit(func() { j.scheduler.pending.add(news, time.Now()) })
			})
		}
		return state, err
	}
	return nil, nil
}

// unsyncedReviews has the edits that this daemon has made for users, until a sync has read them back.
type unsyncedReviews struct {
	mu     sync.Mutex
	states map[string]review.State
	madeAt map[string]time.Time
	// count is of all the edits so far.
	count uint64
	// shown is base with the states applied.
	base, shown *results.View
}

// add notes an edit. schedule must make any sync that starts later read the node.
func (u *unsyncedReviews) add(key string, state review.State, schedule func()) {
	u.mu.Lock()
	defer u.mu.Unlock()
	if u.states == nil {
		u.states, u.madeAt = map[string]review.State{}, map[string]time.Time{}
	}
	u.states[key], u.madeAt[key], u.base = state, time.Now(), nil
	u.count++
	schedule()
}

// forgetBefore follows a sync that began at some time, and has published its view.
func (u *unsyncedReviews) forgetBefore(start time.Time) {
	u.mu.Lock()
	defer u.mu.Unlock()
	maps.DeleteFunc(u.states, func(key string, _ review.State) bool { return u.madeAt[key].Before(start) })
	maps.DeleteFunc(u.madeAt, func(_ string, at time.Time) bool { return at.Before(start) })
	u.base, u.shown = nil, nil
}

func (u *unsyncedReviews) edits() uint64 {
	u.mu.Lock()
	defer u.mu.Unlock()
	return u.count
}

// over returns the latest view with the edits applied. It is the same one until either changes.
func (u *unsyncedReviews) over(latest func() (*results.View, uint64)) *results.View {
	u.mu.Lock()
	defer u.mu.Unlock()
	view, _ := latest()
	if view == nil || len(u.states) == 0 {
		return view
	}
	if u.base != view {
		u.base, u.shown = view, view.WithReviews(u.states)
	}
	return u.shown
}
