package textfile

import (
	"bufio"
	"bytes"
	"cmp"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const byteOrderMark = "\ufeff"

// narrow turns UTF-16 and UTF-32 into UTF-8, and reports whether it had to.
func narrow(r *bufio.Reader) (text io.Reader, wide bool, err error) {
	head, err := peek(r)
	if err != nil {
		return nil, false, err
	}
	if e := wideEncoding(head); e != nil {
		return e.NewDecoder().Reader(r), true, nil
	}
	return r, false, nil
}

func wideEncoding(head []byte) encoding.Encoding {
	starts := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	// Without a mark, UTF-16 shows by the zero half of its ASCII characters.
	var zeros [2]int
	for i, c := range head {
		if c == 0 {
			zeros[i%2]++
		}
	}
	mostly := func(side int) bool { return zeros[side] > len(head)/8 && zeros[side] > 8*zeros[1-side] }
	switch {
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case starts("\xff\xfe"), starts("\xfe\xff"), mostly(1):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case mostly(0):
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return nil
}

// repair makes valid UTF-8 of a line that is not plain ASCII. It falls back to
// Windows-1252 byte by byte, not file by file, so that a name reads the same
// in every part of a file that two programs have written to.
func (r *Reader) repair(line []byte) ([]byte, error) {
	if bytes.IndexByte(line, 0) >= 0 {
		return nil, Errorf(r.number, "holds a NUL byte, so the file is binary or mixes encodings; save it as UTF-8 text")
	}
	if r.wide && bytes.ContainsRune(line, utf8.RuneError) {
		return nil, Errorf(r.number, "holds a broken UTF-16 or UTF-32 character; the file may be cut short")
	}
	// Files joined with cat have a mark at the start of each part.
	line = bytes.TrimLeft(line, byteOrderMark)
	if utf8.Valid(line) {
		return line, nil
	}
	r.legacy = cmp.Or(r.legacy, r.number)
	r.scratch = r.scratch[:0]
	for len(line) > 0 {
		c, n := utf8.DecodeRune(line)
		if c == utf8.RuneError && n == 1 {
			if c = charmap.Windows1252.DecodeByte(line[0]); c == utf8.RuneError {
				return nil, Errorf(r.number, "byte 0x%02X is neither UTF-8 nor Windows-1252; save the file as UTF-8", line[0])
			}
		}
		r.scratch = utf8.AppendRune(r.scratch, c)
		line = line[n:]
	}
	return r.scratch, nil
}
