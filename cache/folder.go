package cache

import (
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/gofrs/flock"
)

const (
	formatLine    = "ccd-sync cache format %d\n"
	positionLines = "generation %d\ncommits %d\n"

	lockFile         = "LOCK"
	idFile           = "ID"
	currentFile      = "CURRENT"
	generationPrefix = "gen-"
	damagedPrefix    = "damaged-"
	keepDamaged      = 2

	// Badger writes through memory maps, where a full disk is a SIGBUS and not an
	// error. So the cache stops well short of one.
	spaceReserve = 64 << 20
)

var (
	unsafeInName = regexp.MustCompile(`[^a-z0-9_-]`)
	validID      = regexp.MustCompile(`^[A-Z2-7]{26,}$`)
)

// position is the content of CURRENT.
type position struct {
	format              int
	generation, commits uint64
}

// empty is the position of a cache that holds nothing.
var empty = position{format: latestFormat}

// folder is the part of a job's cache that lies outside Badger.
type folder struct {
	*env
	path      string
	id        string
	lock      *flock.Flock
	size      atomic.Int64
	recovered error
}

func newFolder(dir, job string, env *env) (*folder, error) {
	path, err := filepath.Abs(filepath.Join(dir, folderName(job)))
	if err != nil {
		return nil, err
	}
	f := &folder{env: env, path: path}
	f.lock = flock.New(f.join(lockFile))
	return f, nil
}

// folderName gives each job a folder of its own, even on a file system that
// ignores case. The prefix keeps clear of device names such as CON on Windows.
func folderName(job string) string {
	const longest = 64
	safe := unsafeInName.ReplaceAllString(strings.ToLower(job), "_")
	if safe == job && len(job) <= longest {
		return "job-" + job
	}
	sum := sha256.Sum256([]byte(job))
	return fmt.Sprintf("job-%.*s.%x", longest, safe, sum[:8])
}

func (f *folder) join(name string) string { return filepath.Join(f.path, name) }

func generationName(number uint64) string { return fmt.Sprintf("%s%06d", generationPrefix, number) }

// claim makes sure that the folder exists, is ours and has a sound CURRENT. It
// runs before every Load and Save, because the folder may have been deleted
// while the store was open.
func (f *folder) claim() (position, error) {
	if err := f.do("lock", f.acquire); err != nil {
		return position{}, err
	}
	at, err := f.current()
	switch {
	case errors.Is(err, fs.ErrNotExist) && len(f.list(generationPrefix)) == 0:
		err = f.point(empty)
	case errors.Is(err, fs.ErrNotExist):
		err = f.setAside(damaged("%s is missing", currentFile))
	case errors.Is(err, errDamaged):
		err = f.setAside(err)
	}
	if err != nil {
		return position{}, err
	}
	return at, f.identify()
}

func (f *folder) acquire() error {
	if _, err := os.Stat(f.lock.Path()); err != nil {
		// A lock on a deleted file keeps nobody out.
		if err := f.lock.Unlock(); err != nil {
			return err
		}
	}
	// Node keys can be personal data, such as e-mail addresses.
	err := os.MkdirAll(f.path, 0o700)
	locked := false
	if err == nil {
		locked, err = f.lock.TryLock()
	}
	if err != nil {
		return fmt.Errorf("%w; cache.dir must be a folder that this user can write to", noSpace(err))
	}
	if !locked {
		return fmt.Errorf("%w; stop that ccd-sync, or give this one its own cache.dir", ErrLocked)
	}
	return nil
}

func (f *folder) identify() error {
	stored, _ := os.ReadFile(f.join(idFile)) // One that cannot be read is replaced.
	if validID.Match(stored) {
		if f.id == "" {
			f.id = string(stored)
		}
		return nil
	}
	if f.id == "" {
		f.id = rand.Text()
	}
	return f.replace(idFile, f.id)
}

func (f *folder) current() (position, error) {
	var text []byte
	err := f.do("read "+currentFile, func() (err error) {
		text, err = os.ReadFile(f.join(currentFile))
		return err
	})
	if err != nil {
		return position{}, err
	}
	var at position
	_, err = fmt.Sscanf(string(text), formatLine+positionLines, &at.format, &at.generation, &at.commits)
	if at.format > latestFormat {
		return position{}, fmt.Errorf("%w (format %d; this one reads %d); upgrade, or delete the folder to rebuild it",
			ErrNewerFormat, at.format, latestFormat)
	}
	if _, known := formats[at.format]; err != nil || !known || (at.generation == 0) != (at.commits == 0) {
		return position{}, damaged("%s is unreadable", currentFile)
	}
	return at, nil
}

// point switches CURRENT.
func (f *folder) point(at position) error {
	return f.replace(currentFile, fmt.Sprintf(formatLine+positionLines, at.format, at.generation, at.commits))
}

// replace writes a small file atomically and durably.
func (f *folder) replace(name, text string) error { return File{f.join(name), f.env}.Set([]byte(text)) }

// list returns the names that start with prefix, sorted. It serves tidying,
// which can wait if the folder cannot be read.
func (f *folder) list(prefix string) []string {
	entries, _ := os.ReadDir(f.path)
	var names []string
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), prefix) {
			names = append(names, entry.Name())
		}
	}
	return names
}

// sweep deletes every generation but one. What it cannot delete now, the next
// sweep will.
func (f *folder) sweep(keep uint64) {
	for _, name := range f.list(generationPrefix) {
		if name != generationName(keep) {
			_ = f.do("delete generation", func() error { return os.RemoveAll(f.join(name)) })
		}
	}
}

// setAside moves the stored data out of the way and leaves an empty cache.
func (f *folder) setAside(cause error) error {
	older := f.list(damagedPrefix)
	for _, name := range older[:max(0, len(older)-keepDamaged+1)] {
		_ = os.RemoveAll(f.join(name)) // Tried again at the next damage.
	}
	var aside string
	err := f.do("set aside", func() (err error) {
		aside, err = os.MkdirTemp(f.path, damagedPrefix+time.Now().UTC().Format("20060102T150405.000-"))
		if err != nil {
			return err
		}
		for _, name := range append(f.list(generationPrefix), f.list(currentFile)...) {
			if err := os.Rename(f.join(name), filepath.Join(aside, name)); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return fmt.Errorf("%w; setting it aside failed too, so delete the folder: %w", cause, noSpace(err))
	}
	f.size.Store(0)
	f.recovered = fmt.Errorf("%w; it was set aside in %s and will be rebuilt", cause, filepath.Base(aside))
	return f.point(empty)
}

// remove deletes only what the cache made, and unlocks.
func (f *folder) remove() error {
	var errs []error
	for _, name := range slices.Concat(f.list(generationPrefix), f.list(damagedPrefix), f.list(currentFile)) {
		errs = append(errs, os.RemoveAll(f.join(name)))
	}
	for _, name := range append(fileNames, idFile) {
		errs = append(errs, FileIn(f.path, name).Remove())
	}
	errs = append(errs, f.lock.Unlock())
	f.size.Store(0)
	// These fail, harmlessly, if the folder holds a file of the user's.
	_ = os.Remove(f.lock.Path())
	_ = os.Remove(f.path)
	return errors.Join(errs...)
}

// needSpace refuses unless the disk has room for this many more bytes. A file
// system that cannot tell is given the benefit of the doubt.
func (f *folder) needSpace(bytes int64) error {
	need := uint64(bytes) + spaceReserve
	if free, err := f.freeSpace(f.path); err == nil && free < need {
		return fmt.Errorf("%w (%d MiB free, %d MiB needed); free some space or move cache.dir",
			ErrDiskFull, free>>20, need>>20)
	}
	return nil
}
