package edgelist

import (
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
	rules      []int     // the first lines that are borders of the table
	// prefixes keep apart the sources and targets of a file that numbers its two
	// kinds of node separately.
	prefixes [2]string
}

func findLayout(file *lines, o Options, report *Report) (*layout, error) {
	head := file.head
	if err := refuseOtherFormats(head); err != nil {
		return nil, err
	}
	if o.Source == "" || o.Target == "" {
		if err := refuseSplitNames(head); err != nil {
			return nil, err
		}
	}
	l := &layout{rules: blankRules(head)}
	l.delimiter = findDelimiter(head, o)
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
	if o.Header != "no" && hasRowNames(head, rows, l.delimiter) {
		rows[0].fields = slices.Insert(rows[0].fields, 0, "")
		report.notef("the header is one name short, so column 1 was read as row names, as R writes them")
	}
	start := l.findHeader(head, rows, o)
	l.findWidth()
	if err := l.findColumns(file, o, report); err != nil {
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
	l.findPrefixes(head, o, report)
	return l, nil
}

// findHeader returns the row where the table starts.
func (l *layout) findHeader(head [][]byte, rows sample, o Options) int {
	start := findNamedHeader(rows, o)
	if start >= 0 {
		l.verdict = isHeader
	} else if start = l.findRuledHeader(rows); start >= 0 && o.Header != "no" {
		l.verdict = isHeader
	} else {
		start = countTitleRows(rows, l.delimiter)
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
		return textfile.Errorf(line, "%d fields, but the header has %d: %s; quote any value that holds the "+
			"delimiter, or give every column a name",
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
