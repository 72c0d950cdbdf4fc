package history

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"pgregory.net/rapid"

	"ccdsync/cache"
	"ccdsync/config"
	"ccdsync/engine"
)

var (
	epoch  = time.Date(2026, 3, 1, 9, 0, 0, 0, time.UTC)
	bounds = config.History{Keep: 48 * time.Hour, MaxChanges: 30}
)

// failer is a *testing.T or a *rapid.T.
type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

func open(t failer, folder string, now time.Time) *Log {
	t.Helper()
	log, err := Open(folder, bounds, now)
	if err != nil {
		t.Fatalf("%v", err)
	}
	return log
}

// record adds one sync, in which some nodes moved and a community was born.
func record(t failer, log *Log, at time.Time, moves int) {
	t.Helper()
	b := &Batch{Time: at, Cause: Edits, Communities: []Community{{ID: 2, Name: "two", Size: moves}}}
	for i := range moves {
		log.Note(b, Change{Kind: Moved, Key: fmt.Sprint("n", i), Previous: 1, Community: 2, Gamma: 0.25})
	}
	log.NoteEvent(b, engine.Event{Kind: "birth", Community: 2, Size: moves})
	log.Add(b, Figures{Nodes: 10, Communities: 2, Outliers: moves, Modularity: 0.5})
	if err := log.Mark(Mark{Lineage: "L", Serial: 7, Time: at}); err != nil {
		t.Fatalf("%v", err)
	}
}

func same(t failer, want, got *History) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmp.AllowUnexported(History{}), cmpopts.EquateEmpty(),
		cmpopts.IgnoreFields(Gap{}, "Why")); diff != "" {
		t.Fatalf("-want +got:\n%s", diff)
	}
}

// The twin is a plain list of all that happened.
func TestAnAnswerIsCompleteOrSaysThatItIsNot(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		folder, now, happened := t.TempDir(), epoch, map[time.Time]int{}
		log := open(rt, folder, now)
		for range rapid.IntRange(1, 40).Draw(rt, "syncs") {
			now = now.Add(rapid.SampledFrom([]time.Duration{time.Second, 7 * time.Minute, 20 * time.Hour}).Draw(rt, "pause"))
			moves, earlier := rapid.IntRange(0, 4).Draw(rt, "moves"), log.History()
			before := len(earlier.Since(epoch).Changes(""))
			record(rt, log, now, moves)
			happened[now] = moves + 1
			if got := len(earlier.Since(epoch).Changes("")); got != before {
				rt.Fatalf("a reader's history went from %d changes to %d", before, got)
			}
			if rapid.Bool().Draw(rt, "restart") { // Nothing is closed, as after kill -9.
				last := log.History()
				log = open(rt, folder, now)
				same(rt, last, log.History())
			}
		}
		for since := range happened {
			want := 0
			for at, count := range happened {
				if !at.Before(since) {
					want += count
				}
			}
			p := log.History().Since(since)
			got := len(p.Changes("")) + len(p.Events())
			if got > bounds.MaxChanges || (got < want) != (p.Missing != "") || got > want {
				rt.Fatalf("since %v it lists %d of %d, and says %q", since, got, want, p.Missing)
			}
		}
	})
}

func TestTheTrendOutlastsTheChangesButNotTheirAge(t *testing.T) {
	log := open(t, t.TempDir(), epoch)
	for minute := range 60 {
		record(t, log, epoch.Add(time.Duration(minute)*time.Minute), minute)
	}
	points, before := log.History().Trend(epoch.Add(6 * time.Minute))
	want := Point{epoch.Add(Step), Counts{Moved: 5 + 6 + 7 + 8 + 9, Events: 5}, Figures{10, 2, 9, 0.5}}
	if len(points) != 11 || points[0] != want || before.Time != epoch {
		t.Errorf("%d points start with %+v, after %+v", len(points), points[0], before)
	}
	record(t, log, epoch.Add(50*time.Hour), 1)
	if points, _ := log.History().Trend(time.Time{}); len(points) != 1 {
		t.Errorf("%d points are left", len(points))
	}
}

func TestTheFileStaysBoundedAndComesBackIfDeleted(t *testing.T) {
	folder := filepath.Join(t.TempDir(), "job")
	log, now := open(t, folder, epoch), epoch
	for range 4000 {
		now = now.Add(time.Second)
		record(t, log, now, 3)
	}
	if info, err := os.Stat(filepath.Join(folder, string(cache.History))); err != nil || info.Size() > minSize+20_000 {
		t.Errorf("the file is %+v, %v", info, err)
	}
	if err := os.RemoveAll(folder); err != nil {
		t.Fatal(err)
	}
	record(t, log, now, 1)
	same(t, log.History(), open(t, folder, now).History())
}

func TestDamageIsReportedAndMended(t *testing.T) {
	for name, c := range map[string]struct {
		damage func(string) string
		kept   int
	}{
		"an append cut short": {func(s string) string { return s + `{"batch":{"ti` }, 2},
		"a lost last line":    {func(s string) string { return s[:strings.LastIndex(s, `{"batch"`)] }, 1},
		"half a line":         {func(s string) string { return s[:len(s)-20] }, 1},
		"empty":               {func(string) string { return "" }, 0},
		"a newer format":      {func(s string) string { return strings.Replace(s, "format 2", "format 3", 1) }, 0},
	} {
		folder := t.TempDir()
		log := open(t, folder, epoch)
		record(t, log, epoch, 1)
		record(t, log, epoch.Add(time.Minute), 1)
		text, _ := os.ReadFile(filepath.Join(folder, string(cache.History)))
		damaged := []byte(c.damage(string(text)))
		if err := os.WriteFile(filepath.Join(folder, string(cache.History)), damaged, 0o600); err != nil {
			t.Fatal(err)
		}
		now := epoch.Add(time.Hour)
		log, err := Open(folder, bounds, now)
		record(t, log, now, 1)
		p := open(t, folder, now).History().Since(epoch)
		if lost := c.kept < 2; p.Counts.Moved != c.kept+1 || (err != nil) != lost || (p.Missing != "") != lost {
			t.Errorf("%s: %d moves, the error %v, and %q", name, p.Counts.Moved, err, p.Missing)
		}
	}
}

func TestFormat1CanStillBeRead(t *testing.T) {
	want := open(t, t.TempDir(), epoch)
	want.Lost(epoch, "of a test")
	record(t, want, epoch, 2)
	record(t, want, epoch.Add(time.Hour), 5)
	got := open(t, filepath.Join("testdata", "format-1"), epoch)
	// Readers give a living community its present name.
	for _, b := range want.History().batches {
		b.Communities[0].Name = ""
	}
	same(t, want.History(), got.History())
	if got.Reached() != want.Reached() {
		t.Errorf("the mark is %+v", got.Reached())
	}
}

// BenchmarkSync is what a history adds to a sync that moves one node, once it is full.
func BenchmarkSync(b *testing.B) {
	log, _ := Open(b.TempDir(), config.History{}, epoch)
	for range 50_000 {
		record(b, log, epoch, 1)
	}
	for b.Loop() {
		_ = log.Mark(Mark{Writing: true, Time: epoch})
		record(b, log, epoch, 1)
	}
}
