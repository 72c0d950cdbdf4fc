package daemon_test

import (
	"fmt"
	"maps"
	"sync/atomic"
	"testing"
	"time"

	"ccdsync/config"
	"ccdsync/internal/daemon"
	"ccdsync/internal/decision"
	"ccdsync/internal/syncer"
	"ccdsync/internal/testsupport/syncertest"
)

// startWithTriangles has ten triangles that are not tied to each other, under a hold.
func (r *rig) startWithTriangles() (edges string) {
	r.Helper()
	for i := range 10 {
		edges += syncertest.Clique(fmt.Sprintf("t%d_", i), 3)
	}
	r.job.Trigger.Hold, r.job.Trigger.MaxDelay = time.Hour, 50*time.Millisecond
	r.link(edges)
	r.start()
	r.settle()
	return edges
}

func (r *rig) untilHeld() {
	r.Helper()
	r.until("a hold", func(s daemon.State) bool { return s.Phase == daemon.PhaseHolding && s.Pending == 0 })
}

func TestAnOrdinaryDeletionUnderAHoldIsAPatch(t *testing.T) {
	r := newRig(t, shared.Fresh(t), config.SourcePlugin)
	r.startWithTriangles()
	r.exec("MATCH (n:N) WHERE n.k < 't3' DETACH DELETE n")
	r.until("the deletion", func(s daemon.State) bool { return s.Summary.Nodes == 21 })
	for _, o := range r.drain()[1:] {
		if o.Err != nil || o.Summary.Action != decision.Patch {
			t.Errorf("a sync gave %+v", o)
		}
	}
}

func TestAPanicDoesNotPreventAHold(t *testing.T) {
	r := newRig(t, shared.Fresh(t), config.SourcePlugin)
	var faulty atomic.Bool
	r.progress = func(p syncer.Progress) {
		if p.Phase == "read" && faulty.Swap(false) {
			r.exec("MATCH (n:N) DETACH DELETE n")
			panic("a defect")
		}
	}
	edges := r.startWithTriangles()
	ids := r.communities()
	faulty.Store(true)
	r.exec("MATCH (n:N) WHERE n.k < 't3' DETACH DELETE n")
	r.untilHeld()
	if left := r.db.Value(t, "MATCH (c:CCDCommunity) RETURN count(c)", nil); left != int64(10) {
		t.Errorf("%v communities are left", left)
	}
	r.link(edges)
	r.holdEnds()
	r.keeps(ids)
}

func TestLongAHoldOutlastsATakeoverAndTheIDsReturn(t *testing.T) {
	for _, begun := range []bool{true, false} {
		bothSources(t, func(r *rig) {
			r.job.Detect.MaxSize, r.job.Write.Links = 2, config.LinksGraphRAG
			r.exec("CREATE (:N {k: 'alone'})")
			edges, theirs := r.startWithTriangles(), syncertest.NewBelongings(r.db)
			theirs.Plant(r, "true")
			ids := r.communities()
			if !begun {
				r.stop()
			}
			r.exec("MATCH (n:N) DETACH DELETE n")
			if begun {
				r.untilHeld()
				r.stop()
			}
			r.cfg.Cache.Dir = r.TempDir()
			r.start()
			r.untilHeld()
			r.exec("CREATE (:N {k: 'alone'})")
			r.link(edges)
			r.holdEnds()
			if now, retired := r.communities(), theirs.Check(r); !maps.Equal(ids, now) || retired != nil {
				r.Errorf("the ids went from %v to %v, and %v are retired", ids, now, retired)
			}
			r.hasNoNews()
		})
	}
}

func (r *rig) hasNoNews() {
	r.Helper()
	if counts := r.daemon.Jobs()[0].History().Since(time.Time{}).Counts; counts.Total() > 0 {
		r.Errorf("the history has %+v", counts)
	}
}

func TestAHeldReloadOfTheSameGraphIsNoNews(t *testing.T) {
	for _, restarts := range []bool{false, true} {
		bothSources(t, func(r *rig) {
			const alone = "UNWIND range(1, 5) AS i CREATE (:N {k: 'alone' + i})"
			r.exec(alone)
			edges := r.startWithTriangles()
			since := r.db.Value(r, "MATCH (n:N) RETURN max(n.ccdOutlierSince)", nil)
			r.exec("MATCH (n:N) DETACH DELETE n")
			if r.untilHeld(); restarts {
				r.restart()
			}
			r.exec(alone)
			r.link(edges)
			r.holdEnds()
			r.hasNoNews()
			// Only the daemon that saw the nodes before knows their times.
			times := r.db.Value(r, "MATCH (n:N) RETURN [count(n.ccdOutlierSince), max(n.ccdOutlierSince)]", nil)
			want := map[bool]any{false: []any{5, since}, true: []any{0, nil}}[restarts]
			if fmt.Sprint(times) != fmt.Sprint(want) {
				r.Errorf("the outliers' times are %v, want %v", times, want)
			}
		})
	}
}

func TestARefreshThatWasAskedForWhileTheDaemonWasDownIsDone(t *testing.T) {
	r := newRig(t, shared.Fresh(t), config.SourcePlugin)
	r.startWithTriangles()
	r.stopInStep()
	// The plugin takes the request for as long as a daemon's lease lasts.
	r.exec("MATCH (j:CCDJob) SET j.leaseDaemon = true, j.leaseUntil = datetime() + duration('PT1M')")
	r.exec("CALL ccd.refresh()")
	r.exec("MATCH (j:CCDJob) SET j.leaseDaemon = false, j.leaseUntil = null")
	r.startsWith(decision.FullRun)
}
