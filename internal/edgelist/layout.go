package edgelist

import (
	"bytes"
	"slices"

	"ccdsync/internal/textfile"
)

// A layout is how a file's table is arranged.
type layout struct {
	columns
	delimiter  byte
	width      int
	header     []string
	first      sampleRow // the header or the first edge
	verdict    verdict   // on first
	rows       sample    // the first edges
	attributes bool      // the weight column holds NetworkX attributes
	// prefixes keep apart the sources and targets of a file that numbers its two
	// kinds of node separately.
	prefixes [2]string
}

func findLayout(head [][]byte, o Options, report *Report) (*layout, error) {
	if err := refuseOtherFormats(head); err != nil {
		return nil, err
	}
	l := &layout{delimiter: findDelimiter(head, o)}
	rows := splitSample(head, l.delimiter, o.NoComments)
	if len(rows) == 0 {
		// What looks like nothing but comments may be edges between hashtags.
		o.NoComments = true
		l.delimiter, l.weight = findDelimiter(head, o), -1
		l.width = splitSample(head, l.delimiter, true).width()
		return l, nil
	}
	if o.Source == "" && isMatrix(rows) {
		return nil, otherFormat("adjacency matrix")
	}
	start := l.findHeader(head, rows, o)
	l.findWidth()
	if err := l.findColumns(o, report); err != nil {
		return nil, err
	}
	if l.verdict == isHeader {
		if err := checkTitle(rows, start, l.columns); err != nil {
			return nil, err
		}
	}
	if start > 0 {
		report.notef("the table starts on line %d; the text above it was skipped", l.first.line)
	}
	if l.findPrefixes(head); l.prefixes[0] != "" {
		report.notef("sources and targets are numbered separately, so their keys start with %.60q and %.60q",
			l.prefixes[0], l.prefixes[1])
	}
	return l, nil
}

// findHeader returns the row where the table starts.
func (l *layout) findHeader(head [][]byte, rows sample, o Options) int {
	start := findNamedHeader(rows, o)
	if start >= 0 {
		l.verdict = isHeader
	} else {
		start = countTitleRows(rows)
		if o.Header != "no" {
			l.header = commentedHeader(head, rows[start:], l.delimiter)
		}
		switch {
		case o.Header == "no" || l.header != nil:
		case o.Header == "yes":
			l.verdict = isHeader
		default:
			l.verdict = judge(rows[start], rows[start+1:])
		}
	}
	l.first, l.rows = rows[start], rows[start:]
	if l.verdict != isEdge {
		l.rows = l.rows[1:]
	}
	if l.verdict == isHeader || l.verdict == probablyHeader {
		l.header = l.first.fields
	}
	return start
}

func (l *layout) findWidth() {
	if l.header != nil {
		l.width = len(l.header)
		return
	}
	l.width = max(l.rows.width(), 2)
	if l.verdict == undecided {
		l.width = max(l.width, min(len(l.first.fields), 3))
	}
	// Weights may be given on only a few rows. But rows of every length are an
	// adjacency list, and must not pass for that.
	if l.width == 2 && l.rows.mostly(2, startsLikeValue) && len(l.rows.values(3)) == 0 {
		l.width = 3
	}
}

func (l *layout) findPrefixes(head [][]byte) {
	if bytes.HasPrefix(head[0], []byte("% bip ")) { // KONECT
		l.prefixes = [2]string{"left:", "right:"}
	}
	if l.header == nil {
		return
	}
	from, to := idSpace.FindStringSubmatch(l.header[l.source]), idSpace.FindStringSubmatch(l.header[l.target])
	if from != nil && to != nil && from[1] != to[1] {
		l.prefixes = [2]string{from[1] + ":", to[1] + ":"}
	}
}

// repeatsHeader is true of the header of a second file, joined to the first.
func (l *layout) repeatsHeader(fields [][]byte) bool {
	return l.verdict == isHeader && slices.EqualFunc(fields, l.header,
		func(f []byte, name string) bool { return string(f) == name })
}

// check returns what is wrong with the shape of a row.
func (l *layout) check(line int, fields [][]byte) error {
	switch {
	case l.first.line == 0:
		return textfile.Errorf(line, "the table starts too far down to be recognised; remove the comments and empty "+
			"lines above it")
	case len(fields) > l.width && l.header == nil:
		return textfile.Errorf(line, "%d fields, where other rows have %d: %s; an edge list has one edge a row (an "+
			"adjacency list is not read), "+
			"and a value that holds the delimiter needs quotes", len(fields), l.width, quoteAll(texts(fields)))
	case len(fields) > l.width:
		return textfile.Errorf(line, "%d fields, but the header has %d: %s; quote any value that holds the delimiter",
			len(fields), l.width, quoteAll(texts(fields)))
	case len(fields) <= l.source || len(fields[l.source]) == 0:
		return textfile.Errorf(line, "no source in column %d: %s; complete or remove the row", l.source+1,
			quoteAll(texts(fields)))
	case len(fields) <= l.target || len(fields[l.target]) == 0:
		return textfile.Errorf(line, "no target in column %d: %s; complete or remove the row, or check --delimiter",
			l.target+1, quoteAll(texts(fields)))
	case isCellError(fields[l.source]) || isCellError(fields[l.target]):
		return textfile.Errorf(line, "a spreadsheet error stands where a node should: %s; correct or remove the "+
			"row", quoteAll(texts(fields)))
	}
	return nil
}
