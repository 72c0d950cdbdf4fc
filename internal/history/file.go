package history

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"time"

	"ccdsync/cache"
	"ccdsync/engine"
)

// The file lies in the job's cache folder. After its header comes a Mark, padded to a fixed length and overwritten
// in place, and then JSON lines. A sync appends its own, and the file is written afresh once it has doubled, or a
// day has passed, so that what was dropped leaves the disk too.
//
// No append waits for the disk. What a killed process wrote is safe with the operating system. After a power cut the
// file may end early, and the length in its Mark, or the version in Neo4j, then shows that.
const (
	header = "ccd-sync history, format 2\n"
	// Format 1 stored the name of each community in place of Namesakes, and erased no key.
	header1  = "ccd-sync history, format 1\n"
	markSize = 256
	// minSize is a length of file that is never worth shortening.
	minSize = 1 << 20
)

// Mark says which write to Neo4j a log has reached. The zero Mark is that of a new log.
type Mark struct {
	// Lineage and Serial are the version that was written.
	Lineage string `json:"lineage"`
	Serial  int64  `json:"serial"`
	// Writing means that the write has begun, and that the log does not yet have its changes.
	Writing bool `json:"writing"`
	// Time is that up to which the log has the events of the job's model.
	Time time.Time `json:"time"`
}

type storedMark struct {
	Mark
	// Size is the file's length, and Base the length that it was written afresh with, at Rewritten.
	Size      int64     `json:"size"`
	Base      int64     `json:"base"`
	Rewritten time.Time `json:"rewritten"`
}

// line adds a batch, replaces the latest point or follows it, widens the gap, or replaces the
// expected events.
type line struct {
	Batch    *Batch         `json:"batch,omitempty"`
	Point    Point          `json:"point,omitzero"`
	Gap      Gap            `json:"gap,omitzero"`
	Expected []engine.Event `json:"expected,omitzero"`
}

// file is what a log knows of its file.
type file struct {
	stored cache.File
	mark   storedMark
	// current means that appending the unsaved lines would bring it up to date.
	current bool
	unsaved []line
}

func (f *file) queue(entry line) { f.unsaved = append(f.unsaved, entry) }

func (l *Log) read(f *bufio.Reader) error {
	start := make([]byte, len(header)+markSize)
	_, err := io.ReadFull(f, start)
	mark, isFormat1 := start[len(header):], bytes.HasPrefix(start, []byte(header1))
	if err != nil || !isFormat1 && !bytes.HasPrefix(start, []byte(header)) || json.Unmarshal(mark, &l.file.mark) != nil {
		return errors.New("it is damaged, or of a newer format")
	}
	// Whatever lies beyond the marked size is from an append that was cut short.
	rest := &io.LimitedReader{R: f, N: l.file.mark.Size - int64(len(start))}
	for lines := json.NewDecoder(rest); ; {
		var entry line
		if err := lines.Decode(&entry); errors.Is(err, io.EOF) && rest.N == 0 {
			l.file.current = !isFormat1
			return nil
		} else if err != nil {
			return fmt.Errorf("it is damaged after %d changes", l.listed)
		}
		if isFormat1 && entry.Batch != nil {
			dropLivingNames(entry.Batch)
		}
		l.apply(entry)
	}
}

// dropLivingNames migrates a batch of format 1. Only a community that ended in it needs its stored name.
func dropLivingNames(b *Batch) {
	for i := range b.Communities {
		if b.Communities[i].Size > 0 {
			b.Communities[i].Name = ""
		}
	}
}

// Reached returns the last mark.
func (l *Log) Reached() Mark { return l.file.mark.Mark }

// Mark brings the file up to date, and notes in it which write the log has reached.
// After an error the log is still right in memory, and the next call tries again.
func (l *Log) Mark(mark Mark) (err error) {
	f := &l.file
	mark.Time = mark.Time.UTC()
	f.mark.Mark = mark
	// A label waits for the mark that comes before its write, so that one leaves the tidying to the next.
	untidy := f.mark.Size > 2*f.mark.Base+minSize || mark.Time.Sub(f.mark.Rewritten) > 24*time.Hour
	afresh := !f.current || untidy && !mark.Writing
	if !afresh {
		err = f.stored.Extend(func(out *os.File) error { return f.write(out, f.unsaved, false) })
	}
	if afresh || errors.Is(err, fs.ErrNotExist) {
		err = l.rewrite()
		l.outdated = l.outdated && err != nil
	}
	f.unsaved, f.current = nil, err == nil
	return err
}

func (l *Log) rewrite() error {
	f, h := &l.file, &l.state
	h.batches = slices.Clone(h.batches) // This frees those that were dropped.
	lines := []line{{Gap: h.gap, Expected: l.expected}}
	points, _ := h.Trend(time.Time{})
	for _, p := range points {
		lines = append(lines, line{Point: p})
	}
	clear(l.awaited)
	for _, b := range h.batches {
		lines = append(lines, line{Batch: b})
		l.await(b)
	}
	f.mark.Size, f.mark.Rewritten = int64(len(header)+markSize), f.mark.Time
	return f.stored.Replace(func(out *os.File) error { return f.write(out, lines, true) })
}

// write adds lines at the marked size, and then writes the header and the mark.
func (f *file) write(out *os.File, lines []line, afresh bool) error {
	end := io.NewOffsetWriter(out, f.mark.Size)
	buffer := bufio.NewWriter(end)
	encoder := json.NewEncoder(buffer)
	for _, entry := range lines {
		if err := encoder.Encode(entry); err != nil {
			return err
		}
	}
	if err := buffer.Flush(); err != nil {
		return err
	}
	added, _ := end.Seek(0, io.SeekCurrent) // This cannot fail.
	f.mark.Size += added
	if afresh {
		f.mark.Base = f.mark.Size
	}
	mark, err := json.Marshal(f.mark)
	if err != nil {
		return err
	}
	_, err = out.WriteAt(fmt.Appendf(nil, "%s%-*s\n", header, markSize-1, mark), 0)
	return err
}
