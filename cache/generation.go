package cache

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"os"
	"path/filepath"

	"github.com/dgraph-io/badger/v4"

	"ccdsync/engine"
)

const (
	// replayCost is what an item of the log costs Load in memory beyond its
	// bytes. A log may cost as much as its snapshot.
	replayCost = 192
	// spareFiles bounds the files that restarts add to a generation.
	spareFiles = 64
)

var (
	headKey    = []byte("head")
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
)

// head describes a generation as of its last commit.
type head struct {
	Commits   uint64       `json:"commits"`
	Base      uint64       `json:"base"`   // chunks of the snapshot
	Chunks    uint64       `json:"chunks"` // of snapshot and log
	BaseBytes int64        `json:"base_bytes"`
	Bytes     int64        `json:"bytes"`     // all that was written, old heads too
	LogItems  int64        `json:"log_items"` // but for events
	Nodes     int          `json:"nodes"`     // these two check the replay
	Edges     int          `json:"edges"`
	State     engine.State `json:"state"`
	Meta      Meta         `json:"meta"`
}

// generation is one open Badger database. After a failed write it must be
// closed, since its head is then ahead of the disk.
type generation struct {
	folder  *folder
	format  int
	number  uint64
	path    string
	db      *badger.DB
	head    head
	traffic int64 // bytes read and written since db was opened
}

func newGeneration(f *folder, format int, number uint64) *generation {
	return &generation{folder: f, format: format, number: number, path: f.join(generationName(number))}
}

func createGeneration(f *folder, number uint64) (*generation, error) {
	g := newGeneration(f, latestFormat, number)
	if err := f.do("create generation", func() error { return os.Mkdir(g.path, 0o700) }); err != nil {
		return nil, noSpace(err)
	}
	return g, noSpace(g.open())
}

func openGeneration(f *folder, at position) (*generation, error) {
	if err := f.needSpace(0); err != nil { // Badger writes even to open.
		return nil, err
	}
	g := newGeneration(f, at.format, at.generation)
	if err := g.open(); err != nil {
		return nil, blame(err)
	}
	if err := g.readHead(at.commits); err != nil {
		_ = g.close()
		return nil, err
	}
	return g, nil
}

func (g *generation) readHead(commits uint64) error {
	text, err := g.get(headKey)
	if err != nil {
		return err
	}
	if err := json.Unmarshal(text, &g.head); err != nil {
		return damaged("head: %w", err)
	}
	if g.head.Commits < commits {
		return damaged("it holds %d of %d commits", g.head.Commits, commits)
	}
	g.folder.size.Store(g.head.Bytes)
	return nil
}

func (g *generation) position() position { return position{g.format, g.number, g.head.Commits} }

func (g *generation) open() error {
	return g.folder.do("open Badger", func() (err error) {
		g.db, err = openBadger(g.path, g.folder.env)
		return err
	})
}

// close may be called on a nil or closed generation.
func (g *generation) close() error {
	if g == nil || g.db == nil {
		return nil
	}
	db := g.db
	g.db, g.traffic = nil, 0
	// Closing flushes through a memory map, which on a full disk would end the
	// process. Badger is idle and its log is synced, so it can be left open.
	if free, err := g.folder.freeSpace(g.path); err == nil && free < uint64(2*g.folder.memTable) {
		return g.folder.needSpace(0)
	}
	if err := closeBadger(db); err != nil {
		return err
	}
	return g.folder.before("closed Badger")
}

// unmap reopens Badger now and then. The pages of its mapped files count as the
// memory of this process until they are unmapped.
func (g *generation) unmap() error {
	if g.traffic < g.folder.resident {
		return nil
	}
	if err := g.close(); err != nil {
		return err
	}
	return g.open()
}

// inspect checks that the files which Badger is about to write are still there
// and whole: a write past the end of a mapped file would end the process.
func (g *generation) inspect() (files int, err error) {
	if at, err := g.folder.current(); err != nil || at.generation != g.number {
		return 0, damaged("%s was deleted or changed while in use", currentFile)
	}
	entries, _ := os.ReadDir(g.path) // Files that cannot be listed count as missing.
	newest := map[string]string{}
	for _, entry := range entries {
		newest[filepath.Ext(entry.Name())] = entry.Name()
	}
	for ext, mapped := range map[string]int64{".mem": 2 * g.folder.memTable, ".vlog": 2 * g.folder.valueLog} {
		info, err := os.Stat(filepath.Join(g.path, newest[ext]))
		if newest[ext] == "" || err != nil || info.Size() < mapped {
			return 0, damaged("a %s file was deleted or cut short while in use", ext)
		}
	}
	return len(entries), nil
}

// crowded reports whether a new generation is better than more items in the log.
func (g *generation) crowded(files, items int) bool {
	h := &g.head
	cost := h.Bytes - h.BaseBytes + (h.LogItems+int64(items))*replayCost
	return cost > max(h.BaseBytes, g.folder.minLog) || int64(files) > spareFiles+2*h.BaseBytes/g.folder.valueLog
}

func (g *generation) writeSnapshot(model *engine.Model, meta Meta) error {
	e := &encoder{limit: g.folder.chunk, emit: g.putChunk}
	e.snapshot(model)
	e.flush()
	g.head.Base, g.head.BaseBytes = g.head.Chunks, g.head.Bytes
	return g.commit(e, model, meta)
}

func (g *generation) writeChange(model *engine.Model, delta engine.Delta, change engine.Change, meta Meta) error {
	e := &encoder{limit: g.folder.chunk, emit: g.putChunk}
	g.head.LogItems += int64(e.change(model, delta, change))
	return g.commit(e, model, meta)
}

// commit writes the head together with the last chunk, so that a small change
// is one transaction.
func (g *generation) commit(e *encoder, model *engine.Model, meta Meta) error {
	e.events(g.head.Meta.Events, meta.Events)
	if e.err != nil {
		return e.err
	}
	var entries []*badger.Entry
	if len(e.buf) > 0 {
		entries = append(entries, g.nextChunk(e.buf))
	}
	h := &g.head
	h.Commits++
	h.Nodes, h.Edges = model.Graph().Nodes(), model.Graph().Edges()
	h.State, h.Meta = model.State(), meta
	h.State.Parts = nil // They are items.
	text, err := json.Marshal(h)
	if err != nil {
		return fmt.Errorf("encoding the model's state: %w", err)
	}
	// The head cannot count itself, so one as long stands in for it.
	h.Bytes += int64(len(text))
	if text, err = json.Marshal(h); err != nil {
		return err
	}
	if err := g.put(append(entries, seal(headKey, text))...); err != nil {
		return err
	}
	g.folder.size.Store(h.Bytes)
	return nil
}

func chunkKey(i uint64) []byte { return binary.BigEndian.AppendUint64([]byte("c"), i) }

func (g *generation) nextChunk(content []byte) *badger.Entry {
	entry := seal(chunkKey(g.head.Chunks), content)
	g.head.Chunks++
	g.head.Bytes += int64(len(entry.Value))
	return entry
}

func (g *generation) putChunk(content []byte) error { return g.put(g.nextChunk(content)) }

func (g *generation) chunk(i uint64) ([]byte, error) { return g.get(chunkKey(i)) }

func checksum(key, content []byte) uint32 {
	return crc32.Update(crc32.Checksum(key, castagnoli), castagnoli, content)
}

func seal(key, content []byte) *badger.Entry {
	return badger.NewEntry(key, binary.BigEndian.AppendUint32(content, checksum(key, content)))
}

func (g *generation) put(entries ...*badger.Entry) error {
	var size int64
	for _, entry := range entries {
		size += int64(len(entry.Value))
	}
	if err := g.folder.needSpace(size); err != nil {
		return err
	}
	if err := g.unmap(); err != nil {
		return err
	}
	g.traffic += size
	return noSpace(g.folder.do("put", func() error {
		return g.db.Update(func(txn *badger.Txn) error {
			for _, entry := range entries {
				if err := txn.SetEntry(entry); err != nil {
					// Badger's message would go on to dump the value.
					return fmt.Errorf("storing %d bytes: %s", len(entry.Value), firstLine(err))
				}
			}
			return nil
		})
	}))
}

func (g *generation) get(key []byte) ([]byte, error) {
	if err := g.unmap(); err != nil {
		return nil, err
	}
	var value []byte
	err := g.folder.do("get", func() error {
		return guard(func() error {
			return g.db.View(func(txn *badger.Txn) error {
				item, err := txn.Get(key)
				if err == nil {
					value, err = item.ValueCopy(nil)
				}
				return err
			})
		})
	})
	if err != nil {
		return nil, blame(err)
	}
	g.traffic += int64(len(value))
	end := len(value) - crc32.Size
	if end < 0 || binary.BigEndian.Uint32(value[end:]) != checksum(key, value[:end]) {
		return nil, damaged("the checksum of %q is wrong", key)
	}
	return value[:end], nil
}
