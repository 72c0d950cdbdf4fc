package edgelist

import (
	"bytes"
	"errors"
	"io"
	"maps"
	"slices"

	"ccdsync/internal/textfile"
)

// The layout is settled from this much of the start of a file.
const (
	sampleRows  = 1000
	sampleBytes = 4 << 20
	// longSampleRows are read where only the values can tell which columns are the ends.
	longSampleRows = 20_000
	// lineBytes is what a line costs beside its text, so that empty lines count.
	lineBytes = 24
)

// lines is a text file whose start has been read ahead, and is read again.
type lines struct {
	file   *textfile.Reader
	head   [][]byte
	number int // of the line last returned
	joined []byte

	headRows, headBytes int
}

func readAhead(r io.Reader, encoding string) (*lines, error) {
	file, err := textfile.NewReader(r, textfile.Options{Encoding: encoding})
	if err != nil {
		return nil, err
	}
	l := &lines{file: file}
	return l, l.extendHead(sampleRows)
}

func (l *lines) extendHead(rows int) error {
	for l.headRows < rows && l.headBytes < sampleBytes {
		line, err := l.file.Next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return err
		}
		l.head = append(l.head, bytes.Clone(line))
		l.headBytes += len(line) + lineBytes
		if len(line) > 0 && !isComment(line) {
			l.headRows++
		}
	}
	return nil
}

// longSample returns many more of a table's rows than its layout was found from.
func (l *lines) longSample(table *layout, noComments bool) (sample, error) {
	err := l.extendHead(longSampleRows)
	return slices.DeleteFunc(splitSample(l.head, table.delimiter, noComments), func(r sampleRow) bool {
		return r.line < table.rows[0].line || len(r.fields) < 2 || slices.Equal(r.fields, table.header)
	}), err
}

func (l *lines) next() ([]byte, error) {
	if l.number++; l.number <= len(l.head) {
		return l.head[l.number-1], nil
	}
	return l.file.Next()
}

// record splits the line just read, taking in more lines while a quote is open.
func (l *lines) record(line []byte, s *splitter) ([][]byte, error) {
	start := l.number
	fields, err := s.split(line)
	if errors.Is(err, errOpenQuote) {
		l.joined = append(l.joined[:0], line...)
	}
	for errors.Is(err, errOpenQuote) && len(l.joined) <= textfile.MaxLine {
		more, readErr := l.next()
		if errors.Is(readErr, io.EOF) {
			break
		}
		if readErr != nil {
			return nil, readErr
		}
		l.joined = append(append(l.joined, '\n'), more...)
		if bytes.Count(more, []byte(`"`))%2 == 1 {
			fields, err = s.split(l.joined)
		}
	}
	if err != nil && l.number > start {
		err = errOpenQuote // the quote that seemed to close it opens a later field
	}
	if err != nil {
		return nil, textfile.Errorf(start, "%v", err)
	}
	return fields, nil
}

// A sampleRow is one of the first lines that is neither empty nor a comment.
type sampleRow struct {
	line   int
	fields []string // nil if the line cannot be split on its own
	cells  int      // the fields, with the empty ones at the end
}

func (r sampleRow) field(i int) string {
	if i < 0 || i >= len(r.fields) {
		return ""
	}
	return r.fields[i]
}

type sample []sampleRow

func splitSample(head [][]byte, delimiter byte, noComments bool) sample {
	var rows sample
	s := splitter{delimiter: delimiter}
	for i, line := range head {
		if !noComments && isComment(line) {
			continue
		}
		fields, err := s.split(line)
		if err == nil && len(fields) == 0 {
			continue
		}
		rows = append(rows, sampleRow{i + 1, texts(fields), s.cells})
	}
	return rows
}

func texts(fields [][]byte) []string {
	var all []string
	for _, f := range fields {
		all = append(all, string(f))
	}
	return all
}

func (s sample) count(test func(sampleRow) bool) int {
	n := 0
	for _, r := range s {
		if test(r) {
			n++
		}
	}
	return n
}

// mostly reports whether the column has values, and half or more pass the test.
func (s sample) mostly(column int, test func(string) bool) bool {
	filled := s.count(func(r sampleRow) bool { return r.field(column) != "" })
	passed := s.count(func(r sampleRow) bool { return r.field(column) != "" && test(r.field(column)) })
	return filled > 0 && 2*passed >= filled
}

// values returns all that the given columns hold, but for missing values.
func (s sample) values(columns ...int) map[string]bool {
	all := map[string]bool{}
	for _, r := range s {
		for _, c := range columns {
			all[r.field(c)] = true
		}
	}
	maps.DeleteFunc(all, func(value string, _ bool) bool { return value == "" || isMissing(value) })
	return all
}

// width returns the commonest number of fields above one, or 0.
func (s sample) width() int {
	rows, best := map[int]int{}, 0
	for _, r := range s {
		if w := len(r.fields); w > 1 {
			if rows[w]++; rows[w] > rows[best] {
				best = w
			}
		}
	}
	return best
}
