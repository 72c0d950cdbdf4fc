package syncer_test

import (
	"strings"
	"testing"

	"ccdsync/internal/errclass"
	"ccdsync/internal/syncer"
	"ccdsync/internal/testsupport/syncertest"
)

// Each Run starts from the cache and the database alone, as a new process does.
func TestARunAfterAPanicIsFullAndKeepsTheIDs(t *testing.T) {
	// The connector reports both phases from goroutines of its own.
	for _, phase := range []string{"read", "write"} {
		t.Run(phase, func(t *testing.T) {
			r := newRig(t, syncertest.Triangles)
			r.sync()
			// The order of birth gives these ids that a fresh numbering would not.
			r.link(syncertest.Clique("big", 5))
			r.sync()
			before := r.communities()

			r.options.Progress = func(p syncer.Progress) {
				if p.Phase == phase && p.Done > 0 {
					panic("a defect")
				}
			}
			r.link("p-q")
			_, err := r.try(syncer.RunMode{})
			r.options.Progress = nil
			if errclass.Of(err) != errclass.Internal || !strings.Contains(err.Error(), "a defect") {
				t.Fatalf("got %v", err)
			}
			if r.count("(j:CCDJob {status: 'error'}) WHERE j.lastError CONTAINS 'a defect'") != 1 {
				t.Error("the job's node does not show the panic")
			}
			if !strings.Contains(r.log.String(), "panic_test.go") {
				t.Errorf("the log lacks the stack:\n%s", r.log.String())
			}

			if s := r.sync(); s.Mode != syncer.ModeFull {
				t.Errorf("the run after the panic was %s", s.Mode)
			}
			r.keeps(before)
			r.expect(syncer.ModeUnchanged, 0)
		})
	}
}
