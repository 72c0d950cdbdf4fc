package daemon_test

import (
	"strings"
	"sync/atomic"
	"testing"

	"ccdsync/config"
	"ccdsync/internal/daemon"
	"ccdsync/internal/errclass"
	"ccdsync/internal/syncer"
	"ccdsync/internal/testsupport/syncertest"
)

func TestAPanicIsOneJobsErrorAndIsFollowedByAFullRun(t *testing.T) {
	// The engine reports on detection, and the connector on writing, from goroutines of their own.
	for _, phase := range []string{"detect", "write"} {
		t.Run(phase, func(t *testing.T) {
			r := newRig(t, shared.Fresh(t), config.SourcePlugin)
			other := *r.job
			other.Name, other.Write.Prefix = "other", "other"
			r.cfg.Jobs = append(r.cfg.Jobs, other)
			r.job = &r.cfg.Jobs[0]
			var faulty atomic.Bool
			r.progress = func(p syncer.Progress) {
				if faulty.Load() && p.Job == "default" && p.Phase == phase && p.Done > 0 {
					panic("a defect")
				}
			}
			r.link(syncertest.Triangles)
			r.start()
			r.settle()
			r.link(syncertest.Clique("big", 5))
			r.settle()
			before, job := r.communities(), r.daemon.Jobs()[0]

			faulty.Store(true)
			r.link("p-q")
			if phase == "detect" {
				r.exec("CALL ccd.refresh()")
			}
			r.until("the panic", func(s daemon.State) bool {
				return s.ErrorClass == errclass.Internal && strings.Contains(s.LastError, "a defect")
			})
			r.link("a-leaf")
			r.exec("CALL ccd.await('other')")
			if err := r.disagreement(other); err != nil {
				t.Fatalf("the other job suffered: %v", err)
			}

			r.drain()
			faulty.Store(false)
			r.until("a recovery", func(s daemon.State) bool { return s.LastError == "" })
			r.settle()
			r.keeps(before)
			if mode := firstMode(r.drain(), "default"); mode != syncer.ModeFull {
				t.Errorf("the sync after the panic was %q", mode)
			}
			if events := job.View().Events; len(events) == 0 || events[0].Community != before["big0"] {
				t.Errorf("the birth before the panic is not in %v", events)
			}

			r.link("u-v")
			r.settle()
			if mode := firstMode(r.drain(), "default"); mode != syncer.ModeIncremental {
				t.Errorf("a later change was followed by a sync that was %q", mode)
			}
		})
	}
}

// firstMode returns the mode of a job's first sync that changed its model.
func firstMode(outcomes []daemon.Outcome, job string) string {
	for _, o := range outcomes {
		if o.Job == job && o.Err == nil && o.Summary.Mode != syncer.ModeUnchanged {
			return o.Summary.Mode
		}
	}
	return ""
}

func TestAPanicBetweenSyncsDoesNotEndTheDaemon(t *testing.T) {
	r := newRig(t, shared.Fresh(t), config.SourcePlugin)
	var struck atomic.Bool
	r.observe = func(daemon.Outcome) {
		if !struck.Swap(true) {
			panic("a defect")
		}
	}
	r.link(syncertest.Triangles)
	r.start()
	r.until("a recovery", func(daemon.State) bool { return strings.Contains(r.log.String(), "recovered") })
	r.settle()
	if log := r.log.String(); !strings.Contains(log, "a defect") || !strings.Contains(log, "panic_test.go") {
		t.Errorf("the log lacks the panic or its stack:\n%s", log)
	}
}
