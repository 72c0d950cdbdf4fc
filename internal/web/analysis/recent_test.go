package analysis

import (
	"sync/atomic"
	"testing"
	"testing/synctest"

	"ccdsync/engine"
	"ccdsync/internal/results"
)

func TestALargeGraphsCorenessIsNotWaitedForAndSaysWhenItIsOld(t *testing.T) {
	source := results.SourceOf(edited(t, 1))
	synctest.Test(t, func(t *testing.T) {
		var latest atomic.Pointer[results.View]
		a := New(latest.Load)
		a.quickEdges = 0
		var last *Cores
		for v := results.New(source); ; v = v.Updated(source, engine.Delta{}, engine.Change{}) {
			latest.Store(v)
			if cores, asOf, err := a.RecentCores(t.Context()); cores != last || asOf.IsZero() != (last == nil) || err != nil {
				t.Fatalf("after a change: %p as of %v, want %p: %v", cores, asOf, last, err)
			}
			synctest.Wait()
			cores, asOf, err := a.RecentCores(t.Context())
			if err != nil || cores == nil || cores.census.view != v || !asOf.IsZero() {
				t.Fatalf("when the work is done: %p as of %v: %v", cores, asOf, err)
			}
			if last != nil {
				return
			}
			last = cores
		}
	})
}
