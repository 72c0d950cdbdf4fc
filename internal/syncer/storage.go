package syncer

import (
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"strconv"
	"time"

	"ccdsync/cache"
	"ccdsync/connector"
	"ccdsync/engine"
	"ccdsync/internal/errclass"
	"ccdsync/internal/formerids"
	"ccdsync/internal/mirror"
)

// The names under which cache.Meta.Extra holds the fields of a storage.
const (
	metaLineage   = "lineage"
	metaSerial    = "serial"
	metaKey       = "key"
	metaConfirmed = "recorded"
	metaScope     = "scope"
	metaMostNodes = "most_nodes"
	metaErased    = "holds_erased"
)

// storage keeps a job's model in the cache, together with where the model comes from.
type storage struct {
	dir, job string
	log      *slog.Logger
	// store is nil until open succeeds. A dry run may do without it.
	store *cache.Store

	meta    cache.Meta
	version mirror.Version
	// confirmed is decision.Model.Confirmed.
	confirmed int64
	// key is the scope.key that the model's nodes go by.
	key string
	// scope is the one that the model was read under. It is 0 in the cache of a release that did not store it.
	scope formerids.Scope

	former *formerids.Memory
	paths  formerids.Paths
	// mostNodes is the largest that the graph has been, which bounds what those two hold.
	mostNodes int

	// unsaved means that the model is ahead of the cache. If it is ahead by just
	// one update, that is in update, and is quicker to append than the whole model.
	unsaved bool
	update  *update
	// holdsErased means that the cache has something of a node that the model no longer has. See [Syncer.Tidy].
	holdsErased bool
}

type update struct {
	delta  engine.Delta
	change engine.Change
}

// open locks the cache, unless it is open. The record tells who else may have it.
func (s *storage) open(record connector.Record) (err error) {
	if s.store == nil {
		s.store, err = OpenCache(s.dir, s.job, record)
	}
	return err
}

// OpenCache locks a job's cache. If the holder that the record names has it
// locked, the error is a [*connector.HeldError].
func OpenCache(dir, job string, record connector.Record) (*cache.Store, error) {
	store, err := cache.Open(dir, job)
	if errors.Is(err, cache.ErrLocked) && record.Holder != "" {
		return nil, fmt.Errorf("%w; the cache in %q is %w", &connector.HeldError{Record: record}, dir, cache.ErrLocked)
	}
	return store, errclass.Wrap(errclass.Cache, err)
}

func (s *storage) file(name cache.FileName) cache.File { return cache.FileIn(s.store.Path(), name) }

func (s *storage) close() error {
	store := s.store
	s.store = nil
	if store == nil {
		return nil
	}
	return store.Close()
}

// load returns the stored model, or nil if there is none.
func (s *storage) load() (*engine.Model, error) {
	s.forget()
	if s.store == nil {
		return nil, nil
	}
	model, meta, err := s.store.Load()
	s.warnOfDamage()
	if err != nil {
		return nil, errclass.Wrap(errclass.Cache, err)
	}
	number := func(name string) int64 {
		n, _ := strconv.ParseInt(meta.Extra[name], 10, 64)
		return n
	}
	s.meta, s.key, s.confirmed = meta, meta.Extra[metaKey], number(metaConfirmed)
	s.version = mirror.Version{Lineage: meta.Extra[metaLineage], Serial: number(metaSerial)}
	s.scope, s.mostNodes = formerids.Scope(number(metaScope)), int(number(metaMostNodes))
	s.unsaved, s.update, s.holdsErased = false, nil, meta.Extra[metaErased] == "true"
	var pathsErr error
	s.former, err = formerids.Load(s.store.Path())
	s.paths, pathsErr = formerids.LoadPaths(s.store.Path())
	if err = errors.Join(err, pathsErr); err != nil {
		s.log.Warn("communities that are away may come back with new ids", "error", err)
	}
	return model, nil
}

// forget empties the memory of former ids.
func (s *storage) forget() { s.former, s.paths = formerids.New(), formerids.NewPaths() }

// scopeEdited reports whether the model was read under another scope.
func (s *storage) scopeEdited(now formerids.Scope) bool { return s.scope != 0 && s.scope != now }

// startLineage notes that the next model takes its ids from the database, and not from this cache.
func (s *storage) startLineage(database, key string, keepEvents bool) {
	s.version, s.confirmed = mirror.Version{Lineage: rand.Text()}, 0
	s.meta.Database, s.key = database, key
	if !keepEvents {
		s.meta.Events = nil
	}
}

// replaced notes that the job has a new model.
func (s *storage) replaced(events []engine.Event) {
	s.version.Serial++
	s.meta.Record(time.Now(), events)
	s.unsaved, s.update = true, nil
}

// updated notes that the model was changed in place.
func (s *storage) updated(delta engine.Delta, change engine.Change) {
	wasSaved := !s.unsaved
	s.replaced(change.Events)
	if wasSaved {
		s.update = &update{delta, change}
	}
}

// save brings the cache up to the model.
func (s *storage) save(model *engine.Model) (err error) {
	if !s.unsaved {
		return nil
	}
	// A model that has lost nodes must not be stored before the memory of them.
	s.mostNodes = max(s.mostNodes, model.Graph().Nodes())
	folder, now := s.store.Path(), time.Now()
	if err := errors.Join(s.former.Save(folder, s.mostNodes, now), s.paths.Save(folder, s.mostNodes, now)); err != nil {
		return errclass.Wrap(errclass.Cache, fmt.Errorf("cache %s: %w; cache.dir must be a folder "+
			"that this user can write to, with room on its disk", s.store.Path(), err))
	}
	s.holdsErased = s.holdsErased && s.update != nil
	s.meta.Extra = s.extra()
	if s.update != nil {
		err = s.store.Append(model, s.update.delta, s.update.change, s.meta)
	} else {
		err = s.store.Save(model, s.meta)
	}
	s.warnOfDamage()
	s.unsaved, s.update = err != nil, nil
	return errclass.Wrap(errclass.Cache, err)
}

// rewrite stores the whole model, and so drops the log of its changes.
func (s *storage) rewrite(model *engine.Model) error {
	s.unsaved, s.update = true, nil
	return s.save(model)
}

// saveConfirmed tells the cache that the last sync reached Neo4j. While the job
// runs, the next save says so instead, which spares each sync a second flush.
func (s *storage) saveConfirmed(model *engine.Model) error {
	if s.store == nil || s.unsaved || maps.Equal(s.meta.Extra, s.extra()) {
		return nil
	}
	s.meta.Extra = s.extra()
	return s.store.SaveMeta(model, s.meta)
}

func (s *storage) extra() map[string]string {
	return map[string]string{
		metaLineage: s.version.Lineage, metaSerial: strconv.FormatInt(s.version.Serial, 10),
		metaKey: s.key, metaConfirmed: strconv.FormatInt(s.confirmed, 10),
		metaScope: strconv.FormatInt(int64(s.scope), 10), metaMostNodes: strconv.Itoa(s.mostNodes),
		metaErased: strconv.FormatBool(s.holdsErased),
	}
}

func (s *storage) warnOfDamage() {
	if err := s.store.Recovered(); err != nil {
		s.log.Warn("the cache was damaged and is being rebuilt", "error", err)
	}
}
