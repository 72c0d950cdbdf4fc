package textfile

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/gabriel-vasile/mimetype"
)

const (
	bufferSize = 64 << 10
	headSize   = 3072
	gzipMagic  = "\x1f\x8b"
)

// unpack removes gzip, and refuses other files that are no text by their kind. It also returns the first bytes.
func unpack(r io.Reader, limit int64) (plain *bufio.Reader, head []byte, err error) {
	source := &stickyReader{r: r}
	plain = bufio.NewReaderSize(source, bufferSize)
	head, err = peek(plain)
	if err == nil && bytes.HasPrefix(head, []byte(gzipMagic)) {
		z := &gzipReader{source: source, limit: limit}
		if err := z.stream.Reset(plain); err != nil {
			return nil, nil, z.explain(err)
		}
		plain = bufio.NewReaderSize(&stickyReader{r: z}, bufferSize)
		head, err = peek(plain)
	}
	if err != nil {
		return nil, nil, err
	}
	// Text may start like a binary format by chance, but it has no control characters.
	isControl := func(c byte) bool { return c < '\t' || c > '\r' && c < ' ' }
	if !slices.ContainsFunc(head, isControl) {
		return plain, head, nil
	}
	if kind := mimetype.Detect(head); kind.Extension() != "" && !strings.HasPrefix(kind.String(), "text/") {
		return nil, nil, Errorf(0, "not a text file: it looks like a %s file; unpack it, or save it as CSV", kind.Extension())
	}
	return plain, head, nil
}

func peek(r *bufio.Reader) ([]byte, error) {
	head, err := r.Peek(headSize)
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return head, err
}

type gzipReader struct {
	stream      gzip.Reader
	source      *stickyReader
	read, limit int64
}

func (z *gzipReader) Read(p []byte) (int, error) {
	n, err := z.stream.Read(p)
	if z.read += int64(n); z.read > z.limit {
		return 0, Errorf(0, "unpacks to more than the limit of %s; if that is expected, unpack it first", size(z.limit))
	}
	return n, z.explain(err)
}

// explain tells damage to the data from a failure of the disk or pipe below.
func (z *gzipReader) explain(err error) error {
	if err == nil || errors.Is(err, io.EOF) || errors.Is(err, z.source.err) {
		return err
	}
	return Errorf(0, "the gzip data is damaged or cut short (%v); fetch or pack the file again", err)
}
