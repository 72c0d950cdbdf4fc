//go:build unix

package faults

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"ccdsync/internal/testsupport/neo4jtest"
	"ccdsync/internal/testsupport/testenv"
)

// soak is one daemon under edits and faults.
type soak struct {
	*rig
	daemon *process
	// pause is the longest that a stall, an outage or a freeze lasts.
	pause   time.Duration
	edits   int
	counts  map[string]int
	samples []sample
}

// mishap is a fault, with edits made during it.
type mishap struct {
	name string
	do   func(s *soak)
}

// survivable mishaps leave the process running.
var survivable = []mishap{
	{"no fault", (*soak).work},
	{"cut", func(s *soak) { s.work(); s.proxy.cut() }},
	{"outage", func(s *soak) { s.proxy.refuse(); s.workAWhile() }},
	{"stall", func(s *soak) { s.work(); s.proxy.stall(); s.workAWhile() }},
	{"dropped statement", func(s *soak) { s.strikeAndWork(isSyncStep, dropped) }},
	{"unanswered commit", func(s *soak) { s.strikeAndWork(isSyncWrite, unanswered) }},
	{"late write", func(s *soak) {
		s.strikeAndWork(isSyncWrite, delayed)
		s.work()
		s.await()
		s.proxy.deliverDelayed(s)
	}},
	{"freeze", func(s *soak) {
		s.work()
		s.daemon.signal(syscall.SIGSTOP)
		s.workAWhile()
		s.daemon.signal(syscall.SIGCONT)
	}},
	{"tampering", func(s *soak) {
		s.work()
		s.exec("MATCH (n:N) WHERE n.k ENDS WITH '_1' SET n.ccdCommunity = 1, n.ccdGamma = 'high', n.ccdOutlier = null")
	}},
	{"refresh", func(s *soak) { s.exec("CALL ccd.refresh('default')"); s.work() }},
	{"cache deleted", func(s *soak) {
		must(s, os.RemoveAll(s.cachePath()))
		s.upheave()
	}},
}

var fatal = []mishap{
	{"kill", func(s *soak) { s.restart(func() {}) }},
	{"kill and cache cut short", func(s *soak) {
		s.restart(func() { s.spoilCache(func(content []byte) []byte { return content[:len(content)/2] }) })
	}},
}

func (s *soak) work() {
	for range 1 + s.rng.IntN(6) {
		s.graph.edit()
		s.commit()
		s.edits++
	}
}

func (s *soak) workAWhile() {
	s.work()
	// Most pauses are short, and a few outlast every time-out.
	share := s.rng.Float64()
	time.Sleep(time.Duration(share * share * share * float64(s.pause)))
	s.work()
}

func (s *soak) strikeAndWork(matches func([]byte) bool, f fate) {
	struck := s.proxy.strike(1+s.rng.IntN(4), matches, always(f))
	s.upheave()
	waitFor(s, "a statement to fail", struck)
}

func (s *soak) restart(meanwhile func()) {
	s.work()
	s.daemon.kill()
	meanwhile()
	s.work()
	s.daemon = s.serve()
}

func newSoak(t *testing.T, server *neo4jtest.Shared, teams int, pause time.Duration) *soak {
	s := &soak{rig: newRigOn(t, server, teams), pause: pause, counts: map[string]int{}}
	s.configure("lease: 6s\nlimits: {query_timeout: 10s}\n")
	s.daemon = s.serve()
	s.settle()
	return s
}

// suffer goes through each mishap once, in random order, while more says so.
func (s *soak) suffer(mishaps []mishap, more func() bool) {
	for _, i := range s.rng.Perm(len(mishaps)) {
		if !more() {
			return
		}
		m, daemon := mishaps[i], s.daemon
		m.do(s)
		s.proxy.heal()
		s.work()
		s.await()
		if err := s.wrong(); err != nil {
			s.Fatalf("after %s, with %v before it: %v", m.name, s.counts, err)
		}
		s.counts[m.name]++
		if s.daemon != daemon {
			s.samples = nil // A new process has no leaks to show.
		}
		s.samples = append(s.samples, s.sample())
	}
}

// sample holds a value for each of the gauges.
type sample []float64

const cacheGauge = "cache bytes"

// gauges must stay flat: in the end each may have grown by a quarter, and by
// its slack, which covers a pool of connections or a log that is not yet folded.
var gauges = []struct {
	name  string
	slack float64
}{
	{"go_goroutines", 6},
	{"process_open_fds", 6},
	{"go_memstats_heap_alloc_bytes", 8 << 20},
	{"process_resident_memory_bytes", 24 << 20},
	{cacheGauge, 1 << 20},
}

func (s *soak) sample() sample {
	series := s.daemon.metrics()
	// The daemon may delete a file under the walk, which then skips it.
	_ = filepath.WalkDir(s.cachePath(), func(path string, _ fs.DirEntry, _ error) error {
		if strings.HasPrefix(path, s.cachePath("damaged-")) {
			return fs.SkipDir // Its size would hide any growth.
		}
		if info, err := os.Stat(path); err == nil {
			series[cacheGauge] += float64(info.Sys().(*syscall.Stat_t).Blocks * 512)
		}
		return nil
	})
	values := make(sample, len(gauges))
	for i, gauge := range gauges {
		value, ok := series[gauge.name]
		if !ok {
			testenv.Missing(s, "this system does not report "+gauge.name)
		}
		values[i] = value
	}
	return values
}

// conclude compares Neo4j, the cache and a fresh pull, and the first third of
// the last process's life with its last third.
func (s *soak) conclude() {
	s.upheave()
	s.finish(s.daemon)
	s.daemon.said(0, `"ERROR"`)
	if again := s.run(); again.Mode != "unchanged" || again.Written+again.Cleared > 0 {
		s.Errorf("a fresh pull found work to do: %+v", again)
	}
	s.run("--full")
	s.agree()

	s.Logf("%d edits, through %v", s.edits, s.counts)
	third := len(s.samples) / 3
	for i, gauge := range gauges {
		median := func(samples []sample) float64 {
			var values []float64
			for _, sample := range samples {
				values = append(values, sample[i])
			}
			slices.Sort(values)
			return values[len(values)/2]
		}
		early, late := median(s.samples[:third]), median(s.samples[len(s.samples)-third:])
		line := fmt.Sprintf("%s went from %.0f to %.0f over %d samples", gauge.name, early, late, len(s.samples))
		if late > 1.25*early+gauge.slack {
			s.Error(line)
		} else {
			s.Log(line)
		}
	}
}

func TestLongMishapsInTurn(t *testing.T) {
	s := newSoak(t, shared, 8, 300*time.Millisecond)
	for _, mishaps := range [][]mishap{fatal, survivable} {
		s.suffer(mishaps, func() bool { return true })
	}
	s.conclude()
}
