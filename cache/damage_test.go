package cache

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// harms are the ways to damage a file. They may change content; nil deletes it.
var harms = map[string]func(content []byte, rng *rand.Rand) []byte{
	"deleted": func([]byte, *rand.Rand) []byte { return nil },
	"emptied": func([]byte, *rand.Rand) []byte { return []byte{} },
	"cut": func(content []byte, rng *rand.Rand) []byte {
		return content[:rng.IntN(used(content))]
	},
	"one bit flipped": func(content []byte, rng *rand.Rand) []byte {
		content[rng.IntN(used(content))] ^= 1 << rng.IntN(8)
		return content
	},
	"end overwritten": func(content []byte, _ *rand.Rand) []byte {
		end := used(content)
		copy(content[max(0, end-8):end], bytes.Repeat([]byte{0x7f}, 8))
		return content
	},
	"noise": func(content []byte, rng *rand.Rand) []byte {
		for i, end := 0, used(content); i < end; i++ {
			content[i] = byte(rng.Uint32())
		}
		return content
	},
}

// CCD_CACHE_SEED gives other damage than the usual.
func damageSeed() (seed uint64) {
	_, _ = fmt.Sscan(os.Getenv("CCD_CACHE_SEED"), &seed)
	return seed
}

func TestDamageToAnyFileIsHarmlessOrSetAside(t *testing.T) {
	t.Parallel()
	dir, h := t.TempDir(), newHistory(t, 1, 10)
	s := mustOpen(t, dir, tiny())
	h.fill(s, 2)
	check(t, s.Close())
	s = mustOpen(t, dir, tiny())
	h.resume(s)
	// A log whose end is lost looks just like a crash before those commits, so
	// after a kill any state since the last clean close will do.
	sinceClose := []picture{h.picture()}
	for range 2 {
		check(t, h.edit()(s))
		sinceClose = append(sinceClose, h.picture())
	}
	killed := files(t, dir)
	check(t, s.Close())
	closed := files(t, dir)

	sweep := func(state string, all map[string][]byte, only string, sound []picture) {
		for i, name := range slices.Sorted(maps.Keys(all)) {
			if used(all[name]) == 0 || !strings.Contains(only, path.Ext(name)) && only != "" {
				continue
			}
			for kind, harm := range harms {
				t.Run(fmt.Sprintf("seed=%d/%s/%s/%s", damageSeed(), state, path.Base(name), kind), func(t *testing.T) {
					harmed := maps.Clone(all)
					harmed[name] = harm(bytes.Clone(all[name]), rand.New(rand.NewPCG(damageSeed(), uint64(i))))
					if harmed[name] == nil {
						delete(harmed, name)
					}
					survive(t, plant(t, harmed), h, sound)
				})
			}
		}
	}
	sweep("closed", closed, "", sinceClose[len(sinceClose)-1:])
	maps.DeleteFunc(killed, func(name string, _ []byte) bool { return path.Base(name) == "DISCARD" })
	sweep("killed", killed, ".mem .vlog", sinceClose)
}

// survive checks that a harmed cache loads a sound state, or else is reported,
// kept aside and usable again.
func survive(t *testing.T, dir string, h *history, sound []picture) {
	t.Helper()
	s, err := open(dir, job, tiny())
	if errors.Is(err, ErrNewerFormat) { // The flipped bit was in the version.
		return
	}
	check(t, err)
	defer s.Close()
	got, warning := load(t, s), s.Recovered()
	if warning == nil {
		if !slices.ContainsFunc(sound, got.same) {
			t.Fatalf("no warning, yet it loaded %d nodes at step %q", len(got.Nodes), got.Extra["step"])
		}
		return
	}
	aside := s.folder.list(damagedPrefix)
	if got.Nodes != nil || len(aside) != 1 || !strings.Contains(warning.Error(), aside[0]) ||
		len(files(t, s.folder.join(aside[0]))) == 0 {
		t.Fatalf("%d nodes, set aside %v, warning: %v", len(got.Nodes), aside, warning)
	}
	check(t, s.Save(h.model, h.meta))
	expect(t, s, h.picture())
}

func TestLeftoversOfAKillAreNoDamage(t *testing.T) {
	t.Parallel()
	dir, h := t.TempDir(), newHistory(t, 1, 5)
	s := mustOpen(t, dir, tiny())
	h.fill(s, 2)
	all := files(t, dir)
	for name, content := range map[string]string{
		"gen-000001/00009.mem":   "",
		"gen-000001/000009.vlog": "",
		"gen-000001/000009.sst":  "half a table",
		"gen-000002/MANIFEST":    "half a generation",
		"CURRENT.new":            "ccd-sy",
	} {
		all["job-"+job+"/"+name] = []byte(content)
	}
	s = mustOpen(t, plant(t, all), tiny())
	expect(t, s, h.picture())
	if left := s.folder.list(generationPrefix); len(left) != 1 {
		t.Errorf("generations: %v", left)
	}
}

func TestAHugeLengthInALogIsNotAllocated(t *testing.T) {
	// Sound entries come first, and end within the reader's buffer, around its end, and far beyond.
	for _, sizes := range [][]int{nil, {10}, {4060}, {4061}, {4062}, {4063}, {4064}, {50_000, 3, 9000}} {
		content := make([]byte, 20)
		for _, size := range sizes {
			content = append(binary.AppendUvarint(append(content, 0, 0, 4), uint64(size)), 0)
			content = append(content, make([]byte, 4+size+4)...)
		}
		name := filepath.Join(t.TempDir(), "00001.mem")
		check(t, os.WriteFile(name, content, 0o600))
		check(t, vetLogs(filepath.Dir(name)))
		check(t, os.WriteFile(name, append(content, 0, 0, 4, 0xff, 0xff, 0xff, 0xff, 0x0f, 0), 0o600))
		if _, err := openBadger(filepath.Dir(name), tiny()); !errors.Is(err, errDamaged) {
			t.Errorf("after entries of %v bytes, got %v", sizes, err)
		}
	}
}

func TestOnlyTheLastDamageIsKept(t *testing.T) {
	t.Parallel()
	s := mustOpen(t, t.TempDir(), tiny())
	var warning error
	for range keepDamaged + 2 {
		check(t, os.WriteFile(s.folder.join(currentFile), []byte("junk"), 0o600))
		load(t, s)
		warning = s.Recovered()
	}
	kept := s.folder.list(damagedPrefix)
	if len(kept) != keepDamaged ||
		!slices.ContainsFunc(kept, func(name string) bool { return strings.Contains(warning.Error(), name) }) {
		t.Errorf("kept %v after: %v", kept, warning)
	}
}

func TestDamageWhileOpenIsMendedByTheNextWrite(t *testing.T) {
	t.Parallel()
	truncate := func(pattern string) func(*testing.T, *Store) {
		return func(t *testing.T, s *Store) {
			names, err := filepath.Glob(filepath.Join(s.gen.path, pattern))
			check(t, err)
			for _, name := range names {
				check(t, os.Truncate(name, 0))
			}
		}
	}
	for name, harm := range map[string]func(*testing.T, *Store){
		"cache deleted":      func(t *testing.T, s *Store) { check(t, os.RemoveAll(filepath.Dir(s.Path()))) },
		"generation deleted": func(t *testing.T, s *Store) { check(t, os.RemoveAll(s.gen.path)) },
		"logs truncated":     truncate("*.vlog"),
		"all truncated":      truncate("*"),
	} {
		t.Run(name, func(t *testing.T) {
			dir, h := filepath.Join(t.TempDir(), "cache"), newHistory(t, 1, 10)
			s := mustOpen(t, dir, tiny())
			h.fill(s, 0)
			harm(t, s)
			check(t, s.SaveMeta(h.model, h.meta))
			if s.Recovered() == nil {
				t.Error("no warning")
			}
			if _, err := Open(dir, job); !errors.Is(err, ErrLocked) {
				t.Errorf("the lock was lost: %v", err)
			}
			expect(t, s, h.picture())
		})
	}
}
