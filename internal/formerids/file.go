package formerids

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"time"
)

// Each file lies in the job's cache folder. After its header come entries of a fixed
// size, each big-endian and followed by its CRC-32. Later ones replace earlier ones.
// A sync appends its own, and the file is written afresh once it has doubled.
const (
	idsFile, pathsFile = "FORMER-IDS", "FORMER-PATHS"
	header             = "ccd-sync former ids, format 1\n"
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

func (m *Memory) load(folder string) error {
	f, err := os.Open(filepath.Join(folder, m.name))
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return err
	}
	defer f.Close()
	r := bufio.NewReader(f)
	if line, _ := r.ReadSlice('\n'); string(line) != header {
		return fmt.Errorf("%s is damaged, or of a newer format", f.Name())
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
			return fmt.Errorf("%s is damaged after %d entries", f.Name(), m.file.entries)
		}
		m.set(e)
	}
}

var entrySize = binary.Size(entry{})

// Save brings the file up to date. graphNodes is the most nodes that the graph has
// had: twice as many are remembered, which bounds the memory of a graph that keeps turning over.
func (m *Memory) Save(folder string, graphNodes int, now time.Time) (err error) {
	path := filepath.Join(folder, m.name)
	afresh := m.file.stale || m.file.entries > 2*m.file.base+minEntries || now.After(m.file.pruneAt)
	if !afresh && len(m.unsaved) > 0 {
		err = m.write(path, os.O_APPEND, m.unsaved)
	}
	if afresh || errors.Is(err, fs.ErrNotExist) {
		m.prune(max(2*graphNodes, minNodes), now)
		m.file = file{pruneAt: now.Add(24 * time.Hour)}
		err = m.rewrite(path)
	}
	m.unsaved, m.file.stale = nil, err != nil
	return err
}

func (m *Memory) rewrite(path string) error {
	if m.Empty() {
		return os.RemoveAll(path)
	}
	// The folder may have been deleted while the job runs.
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	draft := path + ".new"
	if err := m.write(draft, os.O_CREATE|os.O_TRUNC, nil); err != nil {
		return errors.Join(err, os.RemoveAll(draft))
	}
	m.file.base = m.file.entries
	return os.Rename(draft, path)
}

// write appends some entries to a file or, with os.O_CREATE, makes one of the whole memory.
func (m *Memory) write(path string, flags int, entries []entry) error {
	f, err := os.OpenFile(path, os.O_WRONLY|flags, 0o600)
	if err != nil {
		return err
	}
	// The writer keeps its first error for Flush, and an entry always encodes.
	w := bufio.NewWriter(f)
	put := func(e entry) {
		record, _ := binary.Append(w.AvailableBuffer(), binary.BigEndian, &e)
		_, _ = w.Write(binary.BigEndian.AppendUint32(record, crc32.ChecksumIEEE(record)))
		m.file.entries++
	}
	if flags&os.O_CREATE != 0 {
		_, _ = w.WriteString(header)
		for key, figures := range m.communities {
			put(entry{Community: key, Figures: figures})
		}
		for key, n := range m.nodes {
			put(entry{Hash: key, Node: n})
		}
	}
	for _, e := range entries {
		put(e)
	}
	return errors.Join(w.Flush(), f.Sync(), f.Close())
}

// Remove deletes the files in a cache folder, if there are any.
func Remove(folder string) error {
	return errors.Join(os.RemoveAll(filepath.Join(folder, idsFile)), os.RemoveAll(filepath.Join(folder, pathsFile)))
}
