package cache

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"weak"

	"ccdsync/engine"
)

// The refusals. None of them deletes anything that was stored.
var (
	ErrLocked      = errors.New("in use by another process")
	ErrNewerFormat = errors.New("written by a newer ccd-sync")
	ErrDiskFull    = errors.New("the disk is nearly full")
)

// errDamaged marks the errors whose remedy is to rebuild the cache.
var errDamaged = errors.New("damaged")

func damaged(format string, args ...any) error {
	return fmt.Errorf("%w: "+format, append([]any{errDamaged}, args...)...)
}

var errClosed = errors.New("closed")

// A Store is the cache of one job, locked against other processes. Path, Homes and
// Size may be called at any time; the other methods one at a time.
//
// A write is atomic: after a failure or a crash, Load returns either what was
// being written or what was there before.
type Store struct {
	folder *folder
	closed bool

	// gen is open only while it holds exactly the state of model. The pointer is
	// weak so that the cache does not keep a replaced model in memory.
	gen   *generation
	model weak.Pointer[engine.Model]
}

// Open locks the cache of job under dir, creating it if need be. Any job name
// is safe.
func Open(dir, job string) (*Store, error) {
	return open(dir, job, defaultEnv())
}

func open(dir, job string, env *env) (*Store, error) {
	f, err := newFolder(dir, job, env)
	if err != nil {
		return nil, fmt.Errorf("cache %s: %w", dir, err)
	}
	s := &Store{folder: f}
	if _, err = f.claim(); err == nil {
		err = f.needSpace(0)
	}
	if err != nil {
		return nil, s.wrap(errors.Join(err, f.lock.Unlock()))
	}
	return s, nil
}

// Exists reports whether job has a cache under dir, sound or not.
func Exists(dir, job string) bool {
	_, err := os.Stat(filepath.Join(dir, folderName(job)))
	return err == nil
}

// Check returns the ErrNewerFormat or ErrDiskFull that Open would. It changes
// nothing and takes no lock, so it works beside a running daemon.
func Check(dir, job string) error {
	f, err := newFolder(dir, job, defaultEnv())
	if err != nil {
		return fmt.Errorf("cache %s: %w", dir, err)
	}
	if _, err = f.current(); !errors.Is(err, ErrNewerFormat) {
		err = f.needSpace(0)
	}
	return (&Store{folder: f}).wrap(err)
}

// Load returns the stored model, or nil if there is none. A damaged cache is
// set aside, counts as empty, and is reported by Recovered. The nodes of the
// model are numbered afresh.
func (s *Store) Load() (*engine.Model, Meta, error) {
	model, meta, err := s.load()
	if errors.Is(err, errDamaged) {
		err = s.folder.setAside(err)
	}
	return model, meta, s.wrap(err)
}

func (s *Store) load() (*engine.Model, Meta, error) {
	at, err := s.restart()
	if err != nil || at.generation == 0 {
		return nil, Meta{}, err
	}
	gen, err := openGeneration(s.folder, at)
	if err != nil {
		return nil, Meta{}, err
	}
	var model *engine.Model
	err = guard(func() (err error) {
		model, gen.head.Meta.Events, err = decode(formats[gen.format], gen.head, gen.chunk)
		return err
	})
	if err != nil {
		_ = gen.close() // The first error is the one to act on.
		return nil, Meta{}, err
	}
	s.gen, s.model = gen, weak.Make(model)
	s.folder.sweep(at.generation)
	return model, gen.head.Meta.clone(), nil
}

// Save replaces what is stored with model and meta. It streams, and needs
// little memory beyond four bytes a node.
func (s *Store) Save(model *engine.Model, meta Meta) error {
	return s.wrap(s.save(model, meta.clone()))
}

func (s *Store) save(model *engine.Model, meta Meta) error {
	at, err := s.restart()
	if err != nil {
		return err
	}
	s.folder.sweep(at.generation)
	if err := s.folder.needSpace(estimateSize(model)); err != nil {
		return err
	}
	gen, err := createGeneration(s.folder, at.generation+1)
	if err == nil {
		err = gen.writeSnapshot(model, meta)
	}
	if err != nil {
		_ = gen.close()
		s.folder.sweep(at.generation)
		return err
	}
	// If this fails, CURRENT may name either generation, so both must stay.
	if err := s.folder.point(gen.position()); err != nil {
		_ = gen.close()
		return err
	}
	s.gen, s.model = gen, weak.Make(model)
	s.folder.sweep(gen.number)
	return nil
}

// Append stores the outcome of model.Update(delta), at a cost that follows the
// change. It must follow every successful Update. It does a Save instead when
// the log is long, when model is not the one last loaded or stored, after a
// failed write, when what is stored has an older format, and when the files were
// deleted or cut short meanwhile.
func (s *Store) Append(model *engine.Model, delta engine.Delta, change engine.Change, meta Meta) error {
	if s.gen == nil || s.gen.format != latestFormat || s.model.Value() != model {
		return s.Save(model, meta)
	}
	files, err := s.gen.inspect()
	if err != nil {
		s.folder.recovered = fmt.Errorf("%w; it is being written afresh", err)
		return s.Save(model, meta)
	}
	if s.gen.crowded(files, delta.Len()+len(change.Stored)) {
		return s.Save(model, meta)
	}
	if err := s.gen.writeChange(model, delta, change, meta.clone()); err != nil {
		_ = s.release()
		return s.wrap(err)
	}
	return nil
}

// SaveMeta is an Append for a model whose graph and labels have not changed.
func (s *Store) SaveMeta(model *engine.Model, meta Meta) error {
	return s.Append(model, engine.Delta{}, engine.Change{}, meta)
}

// Recovered describes the damage that the store has met and dealt with since
// the last call, for the caller to warn of. It is nil if there was none.
func (s *Store) Recovered() error {
	err := s.folder.recovered
	s.folder.recovered = nil
	return s.wrap(err)
}

// Path returns the absolute path of the job's folder.
func (s *Store) Path() string { return s.folder.path }

// Homes returns two names for the folder: a random one that lasts as long as it does and so survives a new host name,
// and its host and path, which survive its deletion. Since the folder is locked, a process that finds either on a
// lease knows that the holder was its own predecessor. A nil store has none.
func (s *Store) Homes() []string {
	if s == nil {
		return nil
	}
	host, _ := os.Hostname()
	return []string{s.folder.id, host + ":" + s.folder.path}
}

// Size returns about how many bytes the stored model takes on disk, or 0 before
// one is loaded or saved.
func (s *Store) Size() int64 { return s.folder.size.Load() }

// Remove deletes all that is ours in the job's folder, and closes the store.
func (s *Store) Remove() error {
	if s.closed {
		return s.wrap(errClosed)
	}
	s.closed = true
	_ = s.release() // Nothing that it could fail to write is wanted.
	return s.wrap(s.folder.remove())
}

// Close releases the lock. Closing again does nothing.
func (s *Store) Close() error {
	if s.closed {
		return nil
	}
	s.closed = true
	var err error
	if gen := s.gen; gen != nil {
		at, pointErr := s.folder.current()
		err = s.release()
		if err == nil && pointErr == nil && at.generation == gen.number && at != gen.position() {
			err = s.folder.point(gen.position())
		}
	}
	return s.wrap(errors.Join(err, s.folder.lock.Unlock()))
}

// restart forgets what the store knows and asks the disk again.
func (s *Store) restart() (position, error) {
	if s.closed {
		return position{}, errClosed
	}
	// Every commit was synced, so a close that fails loses nothing.
	_ = s.release()
	return s.folder.claim()
}

func (s *Store) release() error {
	gen := s.gen
	s.gen = nil
	return gen.close()
}

func (s *Store) wrap(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("cache %s: %w", s.folder.path, err)
}
