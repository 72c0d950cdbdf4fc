// Package textfile reads text as editors, shells and spreadsheets save it, and
// hands it on as UTF-8 lines.
//
// It accepts UTF-8, UTF-16 with a byte order mark, or an encoding that is named. Lines may
// end in LF, CRLF or CR, and gzip may be around it all.
package textfile

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// The limits that apply unless a caller sets others.
const (
	MaxLine     = 1 << 20
	MaxUnpacked = 4 << 30
)

// Options say how to read a file. All may be left out.
type Options struct {
	// Encoding is a name that browsers know, such as windows-1251. A byte order mark overrides it.
	Encoding string
	// Line and Unpacked bound what a damaged or hostile file can cost, in bytes.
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
	r, err := NewReader(bytes.NewReader(raw), Options{Unpacked: 64 << 20})
	if err != nil {
		return nil, err
	}
	r.remedy = "save the file as UTF-8"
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
	number  int
	// decoded means that the file is not UTF-8. remedy is the advice for a line that cannot be read.
	decoded bool
	remedy  string
}

// NewReader looks at the start of r to tell whether it is packed.
func NewReader(r io.Reader, o Options) (*Reader, error) {
	var decoder transform.Transformer = transform.Nop
	if o.Encoding != "" {
		named, err := htmlindex.Get(o.Encoding)
		if err != nil {
			return nil, Errorf(0, "--encoding is %.60q, which is unknown; use one such as windows-1252, "+
				"iso-8859-2, shift_jis or utf-16le", o.Encoding)
		}
		decoder = named.NewDecoder()
	}
	plain, head, err := unpack(r, cmp.Or(o.Unpacked, MaxUnpacked))
	if err != nil {
		return nil, err
	}
	t := &Reader{
		source: &stickyReader{r: transform.NewReader(plain, unicode.BOMOverride(decoder))}, maxLine: cmp.Or(o.Line, MaxLine),
		decoded: o.Encoding != "" || bytes.HasPrefix(head, []byte("\xff\xfe")) || bytes.HasPrefix(head, []byte("\xfe\xff")),
		remedy:  "save the file as UTF-8, or name its encoding, as in --encoding windows-1252",
	}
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
			return r.check(line)
		}
	}
	return line, nil
}

// check looks at a line that is not plain ASCII.
func (r *Reader) check(line []byte) ([]byte, error) {
	switch {
	case bytes.IndexByte(line, 0) >= 0:
		return nil, Errorf(r.number, "holds a NUL byte, so the file is binary or in a wide encoding; %s", r.remedy)
	case !utf8.Valid(line):
		return nil, Errorf(r.number, "is not UTF-8; %s", r.remedy)
	case r.decoded && bytes.ContainsRune(line, utf8.RuneError):
		return nil, Errorf(r.number, "holds a broken character, so the file is cut short or in another encoding")
	}
	// Files joined with cat have a byte order mark at the start of each part.
	return bytes.TrimLeft(line, "\ufeff"), nil
}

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
