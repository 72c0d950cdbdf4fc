package cache

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"ccdsync/engine"
)

func TestRandomHistoriesLoadAsTheLiveModel(t *testing.T) {
	for _, seed := range []uint64{
		0, 1, 2, 3, 4, 5, dividedSeeds, dividedSeeds + 1, dividedSeeds + 2,
		levelledSeeds, levelledSeeds + 1, dividedSeeds + levelledSeeds,
	} {
		t.Run(fmt.Sprint("seed=", seed), func(t *testing.T) {
			t.Parallel()
			dir, e := t.TempDir(), tiny()
			e.chunk = []int{1, 200, 1 << 20}[seed%3]
			if seed == 1 {
				e.resident = 2 << 10
			}
			h, s := newHistory(t, seed, 10), mustOpen(t, dir, e)
			expect(t, s, picture{})
			for range 50 {
				check(t, h.edit()(s))
				switch h.rng.IntN(16) {
				case 0:
					check(t, s.Save(h.model, h.meta))
				case 1:
					h.model.ReserveIDs(h.model.NextID() + 5)
					h.meta.Events = h.meta.Events[len(h.meta.Events)/2:]
					check(t, s.SaveMeta(h.model, h.meta))
				case 2:
					check(t, s.Close())
					s = mustOpen(t, dir, e)
					fallthrough
				case 3:
					h.resume(s)
				}
			}
			h.resume(s)
		})
	}
}

// resume carries on with the loaded model, which must be the live one.
func (h *history) resume(s *Store) {
	h.t.Helper()
	model, meta, err := s.Load()
	check(h.t, errors.Join(err, s.Recovered()))
	if want, got := h.picture(), pictureOf(h.t, model, meta); !got.same(want) {
		h.t.Fatalf("after %d edits (-live +loaded):\n%s", h.steps, cmp.Diff(want, got, cmpopts.EquateEmpty()))
	}
	if diff := cmp.Diff(h.model.Communities(), model.Communities(), cmpopts.EquateApprox(0, 1e-3)); diff != "" {
		h.t.Fatalf("communities after %d edits (-live +loaded):\n%s", h.steps, diff)
	}
	h.model, h.meta = model, meta
}

func TestDegenerateGraphs(t *testing.T) {
	t.Parallel()
	for name, build := range map[string]func(*engine.Builder){
		"no nodes": func(*engine.Builder) {},
		"one node": func(b *engine.Builder) { b.Node("") },
		"long key": func(b *engine.Builder) { b.Node(strings.Repeat("k", 100_000)) },
		"a row longer than a chunk": func(b *engine.Builder) {
			for leaf := range 1000 {
				check(t, b.AddEdge("hub", fmt.Sprint(leaf), 1/float64(leaf+1)))
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			b, opts := engine.NewBuilder(), engine.DefaultOptions()
			build(b)
			opts.Trials = 2
			model, err := engine.Detect(t.Context(), b.Build(), opts)
			check(t, err)
			s := mustOpen(t, t.TempDir(), tiny())
			check(t, s.Save(model, Meta{}))
			expect(t, s, pictureOf(t, model, Meta{}))
		})
	}
}

func TestAppendCostsTheChangeNotTheGraphOrOldEvents(t *testing.T) {
	t.Parallel()
	h, s := newHistory(t, 1, 300), mustOpen(t, t.TempDir(), defaultEnv())
	for i := range MaxEvents + 10 {
		h.meta.Record(time.Unix(int64(i), 0).UTC(), []engine.Event{{Kind: "birth", Community: int64(i)}})
	}
	h.fill(s, 0)
	whole, generation := s.Size(), s.gen.number
	const edits = 10
	for range edits {
		check(t, h.edit()(s))
	}
	if each := (s.Size() - whole) / edits; each > whole/30 || s.gen.number != generation {
		t.Errorf("an edit took %d bytes of %d, and %d new generations", each, whole, s.gen.number-generation)
	}
	if len(h.meta.Events) != MaxEvents {
		t.Errorf("%d events are kept", len(h.meta.Events))
	}
	expect(t, s, h.picture())
}

func TestDiskUseStaysFlat(t *testing.T) {
	t.Parallel()
	t.Run("under edits", func(t *testing.T) {
		dir, e := t.TempDir(), tiny()
		h, s := newHistory(t, 1, 10), mustOpen(t, dir, e)
		for range 200 {
			check(t, h.edit()(s))
		}
		check(t, s.Close())
		total := 0
		for _, content := range files(t, dir) {
			total += used(content)
		}
		if generations := s.folder.list(generationPrefix); len(generations) != 1 || total > 2*int(e.minLog) {
			t.Errorf("%d bytes in %v", total, generations)
		}
	})
	t.Run("under restarts", func(t *testing.T) {
		dir, e := t.TempDir(), tiny()
		e.minLog = 1 << 30
		h, s := newHistory(t, 1, 3), mustOpen(t, dir, e)
		h.fill(s, 0)
		for range spareFiles + 5 {
			h.resume(s)
			check(t, s.SaveMeta(h.model, h.meta))
		}
		check(t, s.Close())
		if n := len(files(t, dir)); n > spareFiles/2 {
			t.Errorf("%d files", n)
		}
	})
}

func TestRecordLeavesTheOldEventsAlone(t *testing.T) {
	shared := make([]Event, 1, 8)
	a, b := Meta{Events: shared}, Meta{Events: shared}
	a.Record(time.Time{}, []engine.Event{{Kind: "birth"}})
	b.Record(time.Time{}, []engine.Event{{Kind: "death"}})
	if got := a.Events[1].Kind; got != "birth" {
		t.Errorf("one copy's event became %q", got)
	}
}

func TestEachJobNameGetsItsOwnFolder(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(t.TempDir(), "cache")
	names := []string{"", ".", "..", "../up", "a/b", `a\b`, "a_b", "A_B", "con", "a:b", "nul\x00", "日本", "中国",
		strings.Repeat("x", 300), strings.Repeat("x", 301)}
	seen := map[string]bool{}
	for _, name := range names {
		s, err := Open(dir, name)
		check(t, err)
		folded := strings.ToLower(s.Path())
		if filepath.Dir(s.Path()) != dir || seen[folded] || !Exists(dir, name) {
			t.Errorf("job %q is in %s", name, s.Path())
		}
		seen[folded] = true
		check(t, s.Close())
	}
}

func TestRemoveDeletesOnlyItsOwn(t *testing.T) {
	t.Parallel()
	dir, h := t.TempDir(), newHistory(t, 1, 5)
	other, err := Open(dir, "other")
	check(t, err)
	defer other.Close()
	check(t, other.Save(h.model, h.meta))
	want := h.picture()

	s := mustOpen(t, dir, tiny())
	h.fill(s, 1)
	check(t, s.Remove())
	if Exists(dir, job) {
		t.Error("the folder is still there")
	}
	if err := s.Save(h.model, h.meta); err == nil || Exists(dir, job) {
		t.Errorf("a removed store saved: %v", err)
	}
	expect(t, other, want)

	notes := filepath.Join(other.Path(), "notes.txt")
	check(t, os.WriteFile(notes, nil, 0o600))
	check(t, other.Remove())
	if left := files(t, dir); len(left) != 1 || left["job-other/notes.txt"] == nil {
		t.Errorf("left: %v", reflect.ValueOf(left).MapKeys())
	}
}

func TestIDLastsAsLongAsTheFolder(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	first := mustOpen(t, dir, tiny())
	check(t, first.Close())
	check(t, os.WriteFile(first.folder.join(currentFile), []byte("junk"), 0o600))
	second := mustOpen(t, dir, tiny())
	check(t, second.Remove())
	if third := mustOpen(t, dir, tiny()); first.Homes()[0] != second.Homes()[0] || third.Homes()[0] == first.Homes()[0] {
		t.Errorf("first %q, after damage %q, after removal %q", first.Homes()[0], second.Homes()[0], third.Homes()[0])
	}
}

func TestRefusalsChangeNothing(t *testing.T) {
	t.Parallel()
	dir, h := t.TempDir(), newHistory(t, 1, 5)
	s := mustOpen(t, dir, tiny())
	h.fill(s, 2)
	refused := func(e *env, want error, fix string) {
		t.Helper()
		before := files(t, dir)
		if _, err := open(dir, job, e); !errors.Is(err, want) || !strings.Contains(err.Error(), fix) {
			t.Errorf("got %v, want %v", err, want)
		}
		if !reflect.DeepEqual(before, files(t, dir)) {
			t.Errorf("refusing with %q changed files", want)
		}
	}
	refused(tiny(), ErrLocked, "its own cache.dir")
	check(t, Check(dir, job))
	check(t, s.Close())

	full := tiny()
	full.freeSpace = func(string) (uint64, error) { return 5 << 20, nil }
	refused(full, ErrDiskFull, "5 MiB free")

	current := s.folder.join(currentFile)
	sound, err := os.ReadFile(current)
	check(t, err)
	check(t, os.WriteFile(current, []byte("ccd-sync cache format 1000\nanything at all"), 0o600))
	refused(tiny(), ErrNewerFormat, "upgrade")
	if err := Check(dir, job); !errors.Is(err, ErrNewerFormat) {
		t.Errorf("Check: %v", err)
	}

	check(t, os.WriteFile(current, sound, 0o600))
	expect(t, mustOpen(t, dir, tiny()), h.picture())
}

func TestUnusableFolderNamesTheSetting(t *testing.T) {
	file := filepath.Join(t.TempDir(), "file")
	check(t, os.WriteFile(file, nil, 0o600))
	if _, err := Open(file, job); err == nil || !strings.Contains(err.Error(), "cache.dir") {
		t.Errorf("got %v", err)
	}
}

func TestFreeSpaceOfAFolderYetToBeMade(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "not", "yet")
	if free, err := freeSpace(dir); err != nil || free == 0 {
		t.Errorf("%d bytes, %v", free, err)
	}
	check(t, Check(dir, job))
	if Exists(dir, job) {
		t.Error("Check made the folder")
	}
}
