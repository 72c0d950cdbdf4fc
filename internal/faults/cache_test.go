//go:build unix

package faults

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// cacheFiles returns the content of each file in the cache, by its path.
func (r *rig) cacheFiles() map[string][]byte {
	r.Helper()
	files := map[string][]byte{}
	must(r, filepath.WalkDir(r.cachePath(), func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			files[path], err = os.ReadFile(path)
		}
		return err
	}))
	return files
}

// spoilCache rewrites each file that holds the model.
func (r *rig) spoilCache(spoil func(content []byte) []byte) {
	r.Helper()
	for path, content := range r.cacheFiles() {
		if strings.HasPrefix(path, r.cachePath("gen-")) {
			must(r, os.WriteFile(path, spoil(content), 0o600))
		}
	}
}

func TestALostCacheIsRebuiltWithTheSameIDs(t *testing.T) {
	r := newRig(t, 5)
	r.run()
	r.agree()
	for _, fault := range []struct {
		name     string
		harm     func()
		warnings int
	}{
		{"deleted", func() { must(r, os.RemoveAll(filepath.Join(r.dir, "cache"))) }, 0},
		{"emptied", func() { r.spoilCache(func([]byte) []byte { return nil }) }, 1},
		{"truncated", func() { r.spoilCache(func(content []byte) []byte { return content[:len(content)/2] }) }, 1},
		{"corrupt", func() {
			r.spoilCache(func(content []byte) []byte {
				for i := 20; i < len(content); i += 97 {
					content[i] ^= 0x55
				}
				return content
			})
		}, 1},
	} {
		t.Log(fault.name)
		// The ids must be others than a first run would give.
		r.upheave()
		r.run()
		r.agree()
		fault.harm()
		r.upheave()
		daemon := r.serve()
		r.finish(daemon)
		daemon.said(fault.warnings, `"WARN"`, "set aside")
		daemon.said(1, `"mode":"full"`)
	}
	if aside, _ := filepath.Glob(r.cachePath("damaged-*")); len(aside) != 2 {
		t.Errorf("the last two damaged caches should be kept: %v", aside)
	}
}

func TestANewerCacheIsRefusedAndKept(t *testing.T) {
	r := newRig(t, 3)
	r.run()
	r.agree()
	current := r.cacheFiles()[r.cachePath("CURRENT")]
	must(r, os.WriteFile(r.cachePath("CURRENT"), []byte("ccd-sync cache format 1000\nwho knows\n"), 0o600))
	r.upheave()
	files, marks := r.cacheFiles(), r.marks()

	r.start("run").exits(1, "newer ccd-sync")
	r.start("run", "--full").exits(1, "newer ccd-sync")
	daemon := r.serve()
	daemon.says(1, `"class":"cache"`, "newer ccd-sync")
	r.unchanged(marks)
	if !cmp.Equal(files, r.cacheFiles()) {
		t.Fatal("the cache was changed")
	}

	draft := filepath.Join(r.dir, "CURRENT")
	must(r, os.WriteFile(draft, current, 0o600))
	must(r, os.Rename(draft, r.cachePath("CURRENT")))
	r.finish(daemon)
	daemon.said(1, "cannot sync")
}

func TestALockedCacheIsRefusedAndKept(t *testing.T) {
	r := newRig(t, 3)
	daemon := r.serve()
	r.settle()
	r.start("run").exits(1, "keeps this job current", "in use by another process")
	r.start("clean").exits(1, "holds this job")
	r.start("status").exits(0)
	r.upheave()
	r.finish(daemon)
	daemon.said(1, `"mode":"full"`, `"trigger":"start"`)
	daemon.said(0, "cannot sync")
}

// The cache is written first, so Neo4j must show nothing that the cache lacks.
func TestACacheThatCannotBeWrittenHoldsUpTheSync(t *testing.T) {
	r := newRig(t, 8)
	daemon := r.serve()
	r.settle()
	for i, mode := range []string{"an update", "a full run"} {
		t.Log(mode)
		// Unlike a change of permissions, this stops root too.
		must(t, os.RemoveAll(r.cachePath()))
		must(t, os.WriteFile(r.cachePath(), nil, 0o600))
		before := r.marks()
		if i == 0 {
			r.graph.move()
		} else {
			for team := range r.graph.weight {
				r.graph.weight[team] = 1.25
			}
		}
		r.commit()
		daemon.says(i+1, `"class":"cache"`, "cache.dir")
		r.unchanged(before)
		must(t, os.Remove(r.cachePath()))
		r.settle()
		daemon.said(i+1, "recovered")
	}
	r.finish(daemon)
}
