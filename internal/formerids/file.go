package formerids

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"iter"
	"os"
	"slices"
	"time"

	"ccdsync/cache"
)

// Each file lies in the job's cache folder. After its header come entries of a fixed
// size, each big-endian and followed by its CRC-32. Later ones replace earlier ones.
// A sync appends its own, and the file is written afresh once it has doubled.
const (
	header = "ccd-sync former ids, format 1\n"
	// minEntries is a length of file that is never worth shortening.
	minEntries = 10_000
	// minNodes can be remembered however small the graph.
	minNodes = 250_000
)

// file is what a memory knows of its file.
type file struct {
	// entries is how many it holds, and base how many it was written afresh with.
	entries, base int
	// stale means that appending would not bring it up to date.
	stale bool
	// pruneAt is when to write it afresh in any case, so that what has expired goes.
	pruneAt time.Time
}

// Load reads the memory in a cache folder. With an error, it still returns all that
// could be read. The first Save writes the file afresh.
func Load(folder string) (*Memory, error) {
	m := New()
	return m, m.load(folder)
}

func (m *Memory) load(folder string) error { return cache.FileIn(folder, m.name).Read(m.read) }

func (m *Memory) read(r *bufio.Reader) error {
	if line, _ := r.ReadSlice('\n'); string(line) != header {
		return errors.New("it is damaged, or of a newer format")
	}
	for record := make([]byte, entrySize+crc32.Size); ; m.file.entries++ {
		// If a crash cut the last append short, the cache lacks that sync too.
		if _, err := io.ReadFull(r, record); errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			return nil
		} else if err != nil {
			return err
		}
		var e entry
		_, err := binary.Decode(record, binary.BigEndian, &e)
		if err != nil || binary.BigEndian.Uint32(record[entrySize:]) != crc32.ChecksumIEEE(record[:entrySize]) {
			return fmt.Errorf("it is damaged after %d entries", m.file.entries)
		}
		m.set(e)
	}
}

var entrySize = binary.Size(entry{})

// Save brings the file up to date. graphNodes is the most nodes that the graph has
// had: twice as many are remembered, which bounds the memory of a graph that keeps turning over.
func (m *Memory) Save(folder string, graphNodes int, now time.Time) (err error) {
	stored := cache.FileIn(folder, m.name)
	afresh := m.file.stale || m.file.entries > 2*m.file.base+minEntries || now.After(m.file.pruneAt)
	if !afresh && len(m.unsaved) > 0 {
		err = stored.Extend(func(f *os.File) error { return errors.Join(m.write(f, slices.Values(m.unsaved)), f.Sync()) })
	}
	if afresh || errors.Is(err, fs.ErrNotExist) {
		m.prune(max(2*graphNodes, minNodes), now)
		m.file = file{pruneAt: now.Add(24 * time.Hour)}
		err = m.rewrite(stored)
	}
	m.unsaved, m.file.stale = nil, err != nil
	return err
}

func (m *Memory) rewrite(stored cache.File) error {
	if m.Empty() {
		return stored.Remove()
	}
	err := stored.Replace(func(f *os.File) error {
		_, err := f.WriteString(header)
		return errors.Join(err, m.write(f, m.entries))
	})
	m.file.base = m.file.entries
	return err
}

// entries yields the whole memory.
func (m *Memory) entries(yield func(entry) bool) {
	for key, figures := range m.communities {
		if !yield(entry{Community: key, Figures: figures}) {
			return
		}
	}
	for key, n := range m.nodes {
		if !yield(entry{Hash: key, Node: n}) {
			return
		}
	}
}

func (m *Memory) write(f io.Writer, entries iter.Seq[entry]) error {
	// The writer keeps its first error for Flush, and an entry always encodes.
	w := bufio.NewWriter(f)
	for e := range entries {
		record, _ := binary.Append(w.AvailableBuffer(), binary.BigEndian, &e)
		_, _ = w.Write(binary.BigEndian.AppendUint32(record, crc32.ChecksumIEEE(record)))
		m.file.entries++
	}
	return w.Flush()
}
