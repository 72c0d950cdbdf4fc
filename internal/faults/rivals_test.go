//go:build unix

package faults

import (
	"syscall"
	"testing"
)

// The holder is frozen in the middle of a write, so that on thawing it goes on
// with labels that are out of date.
func TestLongAFrozenHolderIsReplacedAndWritesNothingOnThawing(t *testing.T) {
	r := newRig(t, 6)
	r.configure("lease: 4s\n")
	holder := r.serve()
	r.settle()
	standby := r.serve("--cache-dir", "other-cache")
	standby.says(1, "standing by")

	frozen := r.proxy.strike(1, isLabelling, func([]byte) fate {
		holder.signal(syscall.SIGSTOP)
		return passed
	})
	r.upheave()
	waitFor(t, "a write", frozen)
	// Nothing that the frozen process holds may be in the application's way.
	r.exec("MATCH (n:N) SET n.note = 'about ' + n.k")
	standby.says(1, "taking over")
	r.settle()
	r.upheave()
	r.settle()

	before := r.marks()
	holder.signal(syscall.SIGCONT)
	holder.says(1, "standing by")
	r.unchanged(before)
	must(t, r.wrong())

	// One that stops hands over, here to a rival whose cache is out of date.
	standby.stop()
	r.upheave()
	r.finish(holder)
}

func TestRunsThatStartTogetherLeaveOneResult(t *testing.T) {
	r := newRig(t, 6)
	var rivals []*process
	for _, cache := range []string{"a", "b", "c", "c"} {
		rivals = append(rivals, r.start("run", "--cache-dir", cache))
	}
	won := 0
	for _, p := range rivals {
		waitFor(t, "a run", p.ended)
		if p.cmd.ProcessState.Success() {
			won++
		} else {
			p.exits(1, "another")
		}
	}
	if won == 0 {
		t.Fatal("every run gave way")
	}
	must(t, r.wrong())
	r.run()
	r.agree()
}
