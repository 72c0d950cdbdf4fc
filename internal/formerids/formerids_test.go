package formerids

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"ccdsync/cache"
)

var monday = time.Date(2026, 1, 5, 0, 0, 0, 0, time.UTC)

// groups is a partition whose keys are single letters. Ids from 100 up are unused.
type groups map[int64]string

func (g groups) Keys(id int64) []string { return strings.Split(g[id], "") }
func (g groups) NextID() int64          { return 100 }

func (m *Memory) lose(lost groups, away bool, when time.Time) {
	for _, id := range slices.Sorted(maps.Keys(lost)) {
		for _, key := range lost.Keys(id) {
			m.Note(1, Loss{Key: key, ID: id, Size: len(lost[id]), Away: away}, when)
		}
	}
}

func (m *Memory) claims(now groups, when time.Time) string {
	return fmt.Sprint(m.Claims(1, now, slices.Collect(maps.Keys(now)), when))
}

func TestClaims(t *testing.T) {
	for name, c := range map[string]struct {
		// moved lost their ids and stayed, and then away left.
		moved, away, now groups
		want             string
	}{
		"a community comes back": {
			away: groups{1: "abc", 2: "def"}, now: groups{8: "def", 9: "abc"}, want: "8:2 9:1",
		},
		"nodes that stayed claim nothing": {moved: groups{1: "abc"}, now: groups{9: "abc"}},
		"a minority claims nothing":       {away: groups{1: "abc"}, now: groups{9: "abcxyz"}},
		"the larger part gets the id":     {away: groups{1: "abcde"}, now: groups{8: "ab", 9: "cde"}, want: "9:1"},
		"a fragment gives the id up": {
			away: groups{1: "abcde"}, now: groups{1: "a", 9: "bcde"}, want: "1:100 9:1",
		},
		"the holder wins a tie":            {away: groups{2: "abcd"}, now: groups{2: "ab", 1: "cd"}},
		"those who never left keep the id": {away: groups{1: "ab"}, now: groups{1: "xyz", 9: "ab"}},
		"two communities swap": {
			away: groups{1: "abc", 2: "def"}, now: groups{2: "abc", 1: "def"}, want: "1:2 2:1",
		},
		"an id that was never given out": {away: groups{100: "abc"}, now: groups{9: "abc"}},
		"it had crumbled before it left": {
			moved: groups{1: "abcdef"}, away: groups{5: "ab", 6: "cd", 7: "ef"}, now: groups{9: "abcdef"}, want: "9:1",
		},
		"it had split off before it left": {
			moved: groups{1: "abcdefg"}, away: groups{1: "abcd", 2: "efg"}, now: groups{8: "abcd", 9: "efg"},
			want: "8:1 9:2",
		},
	} {
		m := New()
		m.lose(c.moved, false, monday)
		m.lose(c.away, true, monday)
		if got, want := m.claims(c.now, monday), "map["+c.want+"]"; got != want {
			t.Errorf("%s: got %s, want %s", name, got, want)
		}
	}
}

func TestManyFragmentsDoNotCrowdOutACommunity(t *testing.T) {
	m := New()
	m.lose(groups{1: "abcdef"}, true, monday)
	for id := int64(10); id < 50; id += 2 {
		m.lose(groups{id: "abc", id + 1: "def"}, true, monday)
	}
	if got := m.claims(groups{99: "abcdef"}, monday); got != "map[99:1]" {
		t.Errorf("got %s", got)
	}
}

func TestAnIDIsKeptForAWeekAndForItsScope(t *testing.T) {
	m, back := New(), groups{9: "abc"}
	m.lose(groups{1: "abc"}, true, monday)
	for days, want := range map[int]string{7: "map[9:1]", 8: "map[]"} {
		if got := m.claims(back, monday.AddDate(0, 0, days)); got != want {
			t.Errorf("after %d days: got %s, want %s", days, got, want)
		}
	}
	if got := m.Claims(2, back, []int64{9}, monday); len(got) > 0 {
		t.Errorf("under another scope: got %v", got)
	}
}

func save(t *testing.T, m *Memory, folder string, when time.Time) {
	t.Helper()
	if err := m.Save(folder, 0, when); err != nil {
		t.Fatal(err)
	}
}

func TestTheFileGivesBackWhatWasSavedUpToAnyDamage(t *testing.T) {
	folder, m, back := t.TempDir(), New(), groups{8: "abc", 9: "def"}
	m.lose(groups{1: "abc"}, true, monday)
	save(t, m, folder, monday)
	first, _ := os.ReadFile(filepath.Join(folder, string(cache.FormerIDs)))
	m.lose(groups{2: "def"}, true, monday)
	save(t, m, folder, monday)
	whole, _ := os.ReadFile(filepath.Join(folder, string(cache.FormerIDs)))

	flipped := slices.Clone(whole)
	flipped[len(first)+3] ^= 1
	for name, c := range map[string]struct {
		content []byte
		want    string
		damaged bool
	}{
		"whole":     {whole, "map[8:1 9:2]", false},
		"cut short": {whole[:len(first)+5], "map[8:1]", false},
		"corrupt":   {flipped, "map[8:1]", true},
		"foreign":   {[]byte("ccd-sync former ids, format 2\n"), "map[]", true},
	} {
		if err := os.WriteFile(filepath.Join(folder, string(cache.FormerIDs)), c.content, 0o600); err != nil {
			t.Fatal(err)
		}
		loaded, err := Load(folder)
		if got := loaded.claims(back, monday); got != c.want || (err != nil) != c.damaged {
			t.Errorf("%s: got %s and %v, want %s", name, got, err, c.want)
		}
	}

	save(t, m, folder, monday.AddDate(0, 0, 8))
	if files, _ := os.ReadDir(folder); len(files) > 0 || !m.Empty() {
		t.Errorf("what has expired is still there: %v", files)
	}
}

func TestAGraphThatKeepsTurningOverIsRememberedOnlySoFar(t *testing.T) {
	m := New()
	for i := range 100 {
		m.Note(1, Loss{Key: fmt.Sprint(i), ID: int64(i + 1), Size: 1, Away: true},
			monday.Add(time.Duration(i)*time.Hour))
	}
	m.prune(10, monday)
	if len(m.nodes) != 10 || len(m.communities) != 10 || !m.MayClaim(1, "90", 0, 1, monday) {
		t.Errorf("%d nodes and %d communities are left, want the last 10", len(m.nodes), len(m.communities))
	}
}
