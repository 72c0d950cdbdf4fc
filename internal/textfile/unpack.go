package textfile

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"io"
)

const (
	bufferSize = 64 << 10
	headSize   = 512
	gzipMagic  = "\x1f\x8b"
)

// binaryFormats are those that people mistake for text, with the way out.
var binaryFormats = []struct {
	offset      int
	magic, what string
}{
	{0, "PK\x03\x04", "a zip archive or a spreadsheet (xlsx, ods); unpack it, or save it as CSV"},
	{0, "\xd0\xcf\x11\xe0", "an Excel workbook (xls); save it as CSV"},
	{4, "1AY&SY", "packed with bzip2; unpack it first"},
	{0, "\xfd7zXZ\x00", "packed with xz; unpack it first"},
	{0, "\x28\xb5\x2f\xfd", "packed with zstd; unpack it first"},
	{0, "7z\xbc\xaf", "a 7z archive; unpack it first"},
	{0, gzipMagic, "packed with gzip twice; unpack it first"},
	{257, "ustar\x00", "a tar archive; unpack it first"},
	{257, "ustar  \x00", "a tar archive; unpack it first"},
	{0, "PAR1\x15", "a Parquet file; export it as CSV"},
	{0, "SQLite format 3\x00", "an SQLite database; export it as CSV"},
	{0, "%PDF-", "a PDF document"},
}

// unpack removes gzip, and refuses other containers by name.
func unpack(r io.Reader, limit int64) (*bufio.Reader, error) {
	source := &stickyReader{r: r}
	plain := bufio.NewReaderSize(source, bufferSize)
	head, err := peek(plain)
	if err != nil {
		return nil, err
	}
	if bytes.HasPrefix(head, []byte(gzipMagic)) {
		z := &gzipReader{source: source, limit: limit}
		if err := z.stream.Reset(plain); err != nil {
			return nil, z.explain(err)
		}
		plain = bufio.NewReaderSize(&stickyReader{r: z}, bufferSize)
		if head, err = peek(plain); err != nil {
			return nil, err
		}
	}
	for _, f := range binaryFormats {
		if len(head) > f.offset && bytes.HasPrefix(head[f.offset:], []byte(f.magic)) {
			return nil, Errorf(0, "not a text file: it is %s", f.what)
		}
	}
	return plain, nil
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
