//go:build unix

package faults

import (
	"maps"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"ccdsync/internal/testsupport/syncertest"
)

// The seed fixes the edits and where each kill is aimed, but not where it lands.
func TestLongKills(t *testing.T) {
	r := newRig(t, 24)
	detecting := time.Duration(r.run().Seconds.Detect * float64(time.Second))
	r.agree()
	within := func(d time.Duration) { time.Sleep(time.Duration(r.rng.Int64N(int64(d) + 1))) }
	// at lets a full run reach a statement.
	at := func(n int, matches func([]byte) bool) *process {
		r.upheave()
		reached := r.proxy.strike(n, matches, always(passed))
		p := r.start("run", "--full")
		waitFor(r, "the statement to kill at", reached)
		return p
	}
	phases := []struct {
		name  string
		reach func() *process
	}{
		{"pull", func() *process { return at(1+r.rng.IntN(16), isStatement) }},
		{"compute", func() *process {
			defer within(detecting)
			return at(1, isLastRead)
		}},
		{"cache write", func() *process {
			old := r.generations()
			p := at(1, isLastRead)
			for !closed(p.ended) && slices.Equal(r.generations(), old) {
				time.Sleep(100 * time.Microsecond)
			}
			within(10 * time.Millisecond)
			return p
		}},
		{"write-back", func() *process {
			defer within(3 * time.Millisecond)
			return at(1+r.rng.IntN(5), isSyncWrite)
		}},
		{"update", func() *process {
			p := r.serve()
			p.says(1, `"synced"`)
			reached := r.proxy.strike(1+r.rng.IntN(8), isSyncStep, always(passed))
			r.upheave()
			waitFor(r, "the statement to kill at", reached)
			within(3 * time.Millisecond)
			return p
		}},
	}

	outcomes := map[string]int{}
	for kill := range envInt(t, "CCD_KILLS", 10) {
		phase := phases[kill%len(phases)]
		// A kill can come too late, and then does not count.
		for landed := false; !landed; {
			old := r.marks()
			p := phase.reach()
			p.kill()
			landed = !p.cmd.ProcessState.Exited()
			r.proxy.heal()
			if state := r.recoverFromKill(old); landed {
				outcomes[phase.name+": "+state]++
			}
		}
	}
	for _, outcome := range slices.Sorted(maps.Keys(outcomes)) {
		t.Logf("%3d kills in %s", outcomes[outcome], outcome)
	}
}

func (r *rig) generations() []string {
	names, err := filepath.Glob(r.cachePath("gen-*"))
	must(r, err)
	return names
}

// recoverFromKill judges what a kill left and what the next run makes of it,
// and says how far the write had come.
func (r *rig) recoverFromKill(old map[string]string) string {
	r.Helper()
	r.quiet()
	left, record, labels := r.marks(), r.record(), syncertest.Communities(r, r.db)
	must(r, r.harm())
	for k, id := range labels {
		if id >= record["nextId"].(int64) {
			r.Fatalf("%s has the id %d, which is not reserved: %v", k, id, record)
		}
	}

	p := r.start("run")
	p.exits(0)
	p.said(0, "damaged")
	r.agree()
	if record["status"] == "syncing" {
		return "half written"
	}
	if maps.Equal(left, r.marks()) {
		return "all written"
	}
	const unlabelled = "[<nil> <nil> <nil> <nil>][<nil> <nil>]"
	for k, marks := range left {
		if marks != old[k] && marks != unlabelled {
			r.Fatalf("%s went from %s to %s in an unfinished write, but CCDJob said %v", k, old[k], marks, record)
		}
	}
	return "nothing written"
}

// killAtWrite runs a command, and kills it when its nth write is on the way, which Neo4j never gets.
func (r *rig) killAtWrite(n int, args ...string) {
	r.Helper()
	reached := r.proxy.strike(n, isSyncWrite, func([]byte) fate {
		r.proxy.stallLocked()
		return dropped
	})
	p := r.start(args...)
	waitFor(r, "a write", reached)
	p.kill()
	r.proxy.heal()
}

// The cache is the only one to know of the write that was under way.
func TestAKillInMidWriteThatAlsoLosesTheCache(t *testing.T) {
	r := newRig(t, 6)
	r.run()
	r.agree()
	for n := 1; n <= 3; n++ {
		r.upheave()
		r.killAtWrite(n+1, "run")
		must(r, os.RemoveAll(r.cachePath()))
		r.run()
		r.agree()
	}
}
