// Package textfile reads text as editors, shells and spreadsheets save it, and
// hands it on as UTF-8 lines.
//
// It accepts UTF-8, UTF-16, UTF-32 and Windows-1252, lines that end in LF, CRLF
// or CR, and gzip around any of them.
package textfile

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"unicode/utf8"
)

// The limits that apply unless a caller sets others.
const (
	MaxLine     = 1 << 20
	MaxUnpacked = 4 << 30
)

// Limits bound what a damaged or hostile file can cost. Both are in bytes, and
// zero means the default.
type Limits struct {
	Line     int
	Unpacked int64
}

// Error is a fault in what a file holds, as opposed to a failure to read it.
type Error struct {
	Line    int // from 1; 0 if no one line is at fault
	Problem string
}

func (e *Error) Error() string {
	if e.Line == 0 {
		return e.Problem
	}
	return fmt.Sprintf("line %d: %s", e.Line, e.Problem)
}

// Errorf returns an *Error about the given line.
func Errorf(line int, format string, args ...any) error {
	return &Error{Line: line, Problem: fmt.Sprintf(format, args...)}
}

// Decode returns a small file as UTF-8, with every line ended by LF.
func Decode(raw []byte) ([]byte, error) {
	r, err := NewReader(bytes.NewReader(raw), Limits{Unpacked: 64 << 20})
	if err != nil {
		return nil, err
	}
	text := make([]byte, 0, len(raw)+1)
	for {
		line, err := r.Next()
		if errors.Is(err, io.EOF) {
			return text, nil
		}
		if err != nil {
			return nil, err
		}
		text = append(append(text, line...), '\n')
	}
}

// Reader streams the lines of a file.
type Reader struct {
	lines   *bufio.Scanner
	source  *stickyReader
	maxLine int
	wide    bool // decoded from UTF-16 or UTF-32
	number  int
	legacy  int
	scratch []byte
}

// NewReader looks at the start of r to tell its packing and encoding.
func NewReader(r io.Reader, limits Limits) (*Reader, error) {
	plain, err := unpack(r, cmp.Or(limits.Unpacked, MaxUnpacked))
	if err != nil {
		return nil, err
	}
	text, wide, err := narrow(plain)
	if err != nil {
		return nil, err
	}
	t := &Reader{source: &stickyReader{r: text}, maxLine: cmp.Or(limits.Line, MaxLine), wide: wide}
	t.lines = bufio.NewScanner(t.source)
	t.lines.Buffer(make([]byte, min(bufferSize, t.maxLine)), t.maxLine+len("\r\n"))
	t.lines.Split(t.splitLine)
	return t, nil
}

// Next returns the next line without its end, or io.EOF. The line is valid
// until the next call.
func (r *Reader) Next() ([]byte, error) {
	more := r.lines.Scan()
	line := r.lines.Bytes()
	if errors.Is(r.lines.Err(), bufio.ErrTooLong) || more && len(line) > r.maxLine {
		return nil, Errorf(r.number+1, "longer than the limit of %s; check that this is the right file",
			size(int64(r.maxLine)))
	}
	if !more {
		return nil, cmp.Or(r.lines.Err(), io.EOF)
	}
	r.number++
	for _, c := range line {
		if c == 0 || c >= utf8.RuneSelf {
			return r.repair(line)
		}
	}
	return line, nil
}

// Line returns the number of the line that Next returned last.
func (r *Reader) Line() int { return r.number }

// LegacyLine returns the first line that was read as Windows-1252, or 0. No
// file declares that encoding, so a caller should tell the user of the guess.
func (r *Reader) LegacyLine() int { return r.legacy }

func (r *Reader) splitLine(data []byte, atEOF bool) (int, []byte, error) {
	for i, c := range data {
		switch {
		case c > '\r':
		case c == '\n':
			return i + 1, data[:i], nil
		case c == '\r':
			// CR CR LF, which text-mode writers make of CRLF, reads as a line
			// and an empty one.
			if i+1 < len(data) && data[i+1] == '\n' {
				return i + 2, data[:i], nil
			}
			if i+1 < len(data) || atEOF {
				return i + 1, data[:i], nil
			}
			return 0, nil, nil
		}
	}
	// After a failed read the rest is a fragment, and must not pass for a line.
	if atEOF && len(data) > 0 && errors.Is(r.source.err, io.EOF) {
		return len(data), data, nil
	}
	return 0, nil, nil
}

// stickyReader remembers why reading stopped.
type stickyReader struct {
	r   io.Reader
	err error
}

func (s *stickyReader) Read(p []byte) (n int, err error) {
	if s.err == nil {
		n, s.err = s.r.Read(p)
	}
	return n, s.err
}

func size(n int64) string {
	switch {
	case n%(1<<30) == 0:
		return fmt.Sprintf("%d GiB", n>>30)
	case n%(1<<20) == 0:
		return fmt.Sprintf("%d MiB", n>>20)
	}
	return fmt.Sprintf("%d bytes", n)
}
