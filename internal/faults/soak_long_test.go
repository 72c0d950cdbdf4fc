//go:build unix && soak

package faults

import (
	"cmp"
	"os"
	"slices"
	"syscall"
	"testing"
	"time"
)

// costly mishaps take too long for the short soak.
var costly = []mishap{
	{"feed overflow", func(s *soak) {
		s.daemon.signal(syscall.SIGSTOP)
		s.work()
		s.overflowFeed()
		s.daemon.signal(syscall.SIGCONT)
	}},
	{"Neo4j restarted", func(s *soak) { s.work(); must(s, s.db.Restart()) }},
	{"Neo4j killed", func(s *soak) { s.work(); must(s, s.db.Kill()); must(s, s.db.Restart()) }},
}

// The daemon is killed in the first quarter only: a leak needs a long life to show.
func TestSoak(t *testing.T) {
	length, err := time.ParseDuration(cmp.Or(os.Getenv("CCD_SOAK"), "20m"))
	must(t, err)
	s := newSoak(t, private, 24, 25*time.Second)
	start := time.Now()
	until := func(d time.Duration) func() bool { return func() bool { return time.Since(start) < d } }
	for more := until(length / 4); more(); {
		s.suffer(slices.Concat(survivable, fatal, fatal, fatal), more)
	}
	// The cache must get the time to grow, too.
	sparing := slices.DeleteFunc(slices.Clone(survivable), func(m mishap) bool { return m.name == "cache deleted" })
	s.suffer(sparing, func() bool { return true })
	for more := until(length); more(); {
		s.suffer(slices.Concat(slices.Repeat(sparing, 3), costly), more)
		t.Logf("%v: %d edits", time.Since(start).Round(time.Second), s.edits)
	}
	s.conclude()
}
