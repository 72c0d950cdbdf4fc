package daemon_test

import (
	"slices"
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
	full := []string{syncer.ModeFull}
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
			// A retry with nothing left to write succeeds, so the error may not stand for long.
			var afterPanic atomic.Pointer[daemon.State]
			r.observe = func(o daemon.Outcome) {
				if o.Err != nil && faulty.Load() {
					afterPanic.CompareAndSwap(nil, new(r.state()))
				}
			}
			r.link(syncertest.Triangles)
			r.start()
			r.settle()
			r.link(syncertest.Clique("big", 5))
			r.settle()
			before, job := r.communities(), r.daemon.Jobs()[0]

			r.drain()
			faulty.Store(true)
			r.link("p-q")
			if phase == "detect" {
				r.exec("CALL ccd.refresh()")
			}
			r.until("the panic", func(daemon.State) bool { return afterPanic.Load() != nil })
			if s := afterPanic.Load(); s.ErrorClass != errclass.Internal || !strings.Contains(s.LastError, "a defect") {
				t.Errorf("after the panic the state is %+v", s)
			}
			r.link("a-leaf")
			r.exec("CALL ccd.await('other')")
			if err := r.disagreement(other); err != nil {
				t.Fatalf("the other job suffered: %v", err)
			}

			faulty.Store(false)
			r.eventually(func() error {
				_, err := r.db.Try("CALL ccd.await('default', 100000)", nil)
				return err
			})
			r.settle()
			r.keeps(before)
			if modes := slices.Compact(modesAfterFailures(r.drain(), "default")); !slices.Equal(modes, full) {
				t.Errorf("the syncs after a panic were %q", modes)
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

// modesAfterFailures returns the mode of each sync of a job that succeeded after one that failed.
func modesAfterFailures(outcomes []daemon.Outcome, job string) (modes []string) {
	failed := false
	for _, o := range outcomes {
		if o.Job != job {
			continue
		}
		if failed && o.Err == nil {
			modes = append(modes, o.Summary.Mode)
		}
		failed = o.Err != nil
	}
	return modes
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
