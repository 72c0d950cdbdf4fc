package edgelist

import (
	"cmp"
	"context"
	"errors"
	"io"
	"slices"

	"ccdsync/internal/textfile"
)

const (
	// checkBytes is how much is read between two looks at the context and the limits.
	checkBytes = 128 << 10
	// maxIdleBytes is how much may be read without an edge, so that an endless stream of comments ends.
	maxIdleBytes = 256 << 20
)

// A tally counts lines of one kind, and remembers the first.
type tally struct{ count, line int }

func (t *tally) add(line int) {
	if t.count++; t.count == 1 {
		t.line = line
	}
}

// A reader turns the rows of one file into nodes and edges.
type reader struct {
	*layout
	options  Options
	report   Report
	splitter splitter
	keys     keys
	weights  weights
	prefixed []byte
	nonEdges

	skipped, unweighted tally
	commented           [2]tally // comments shaped like rows, by their mark: # and %
}

func read(ctx context.Context, source io.Reader, o Options, to sink) (Report, error) {
	if err := o.validate(); err != nil {
		return Report{}, err
	}
	file, err := readAhead(source, o.Encoding)
	if err != nil {
		return Report{}, err
	}
	r := &reader{options: o, keys: keys{sink: to, named: map[string]int32{}}, weights: weights{chosen: o.Decimal}}
	if r.layout, err = findLayout(file, o, &r.report); err != nil {
		return Report{}, err
	}
	if err := r.markItems(o.Through); err != nil {
		return Report{}, err
	}
	r.splitter.delimiter = r.delimiter
	r.signsAreKeys = r.hasSignsForKeys()
	r.weights.learn(r.rows, r.weight)
	if err := r.readRows(ctx, file); err != nil {
		return Report{}, err
	}
	if err := r.settleFirstRow(file); err != nil {
		return Report{}, err
	}
	if err := r.checkComments(); err != nil {
		return Report{}, err
	}
	if err := r.admit(); err != nil {
		return Report{}, err
	}
	r.summarise()
	return r.report, nil
}

func (r *reader) readRows(ctx context.Context, file *lines) error {
	maxIdle := cmp.Or(r.options.idleBytes, maxIdleBytes)
	for rows, idle, unchecked := 0, 0, checkBytes; ; {
		if unchecked >= checkBytes {
			if err := cmp.Or(ctx.Err(), r.admit()); err != nil {
				return err
			}
			unchecked = 0
		}
		text, err := file.next()
		if errors.Is(err, io.EOF) {
			return r.checkTotal()
		}
		if err != nil {
			return err
		}
		line := file.number
		if r.report.Rows > rows {
			rows, idle = r.report.Rows, 0
		}
		unchecked += len(text) + lineBytes
		if idle += len(text) + lineBytes; idle > maxIdle {
			return textfile.Errorf(line, "about %d MiB of comments and other lines have passed without an edge; check "+
				"that this is the right input, or remove them", maxIdle>>20)
		}
		if r.rules != nil && isRule(text) {
			continue
		}
		if !r.options.NoComments && isComment(text) && r.skipComment(line, text) {
			continue
		}
		if r.aboveEdges(line, text) {
			continue
		}
		fields, err := file.record(text, &r.splitter)
		if err != nil {
			return err
		}
		if len(fields) == 0 || r.repeatsHeader(fields) {
			continue
		}
		if err := r.row(line, fields); err != nil {
			return err
		}
	}
}

func (r *reader) admit() error {
	if r.options.Admit == nil {
		return nil
	}
	return r.options.Admit(r.keys.count, r.report.Rows)
}

// aboveEdges is true of the title and the header. A row that the sample took
// for a comment is neither.
func (r *reader) aboveEdges(line int, text []byte) bool {
	if line < r.first.line {
		return r.options.NoComments || !isComment(text)
	}
	return line == r.first.line && r.verdict != isEdge
}

func (r *reader) row(line int, fields [][]byte) error {
	if err := r.check(line, fields); err != nil {
		return err
	}
	if r.watchForTotal(line, fields); r.lacksEnd(line, fields) {
		return nil
	}
	// The nodes of a skipped row stay, as they would in the database.
	row := Row{From: r.node(0, fields[r.source]), To: r.node(1, fields[r.target]), Weight: 1}
	var text []byte
	if r.weight >= 0 && r.weight < len(fields) {
		text = fields[r.weight]
	}
	if r.attributes {
		text = attributeWeight(text)
	} else if len(text) == 0 && r.weight >= 0 {
		r.unweighted.add(line)
	}
	if len(text) > 0 {
		r.report.Weighted = true
		var err error
		switch row.Weight, err = r.weights.read(line, text); {
		case err == nil:
		case !errors.Is(err, errBadWeight):
			return err
		case r.options.SkipBadWeights:
			r.skipped.add(line)
			return nil
		default:
			return textfile.Errorf(line, "the weight %.60q of the edge from %.60q to %.60q is not a finite number "+
				"of 0 or more; "+
				"correct it, or pass --bad-weight skip or --weight-column none", text, fields[r.source], fields[r.target])
		}
	}
	if r.report.Rows++; r.options.MaxEdges > 0 && r.report.Rows > r.options.MaxEdges {
		return textfile.Errorf(line, "more than %d edges; raise limits.max_edges if there is memory for them",
			r.options.MaxEdges)
	}
	if err := r.keys.sink.edge(row); err != nil {
		return textfile.Errorf(line, "%v", err)
	}
	return nil
}

func (r *reader) node(end int, key []byte) int32 {
	if r.prefixes[end] != "" {
		r.prefixed = append(append(r.prefixed[:0], r.prefixes[end]...), key...)
		key = r.prefixed
	}
	return r.keys.intern(key)
}

// skipComment reports whether a line that starts like a comment is one, and
// counts those that could also be an edge from a node such as #golang.
func (r *reader) skipComment(line int, text []byte) bool {
	fields, _ := r.splitter.split(text)
	switch {
	case len(fields) < 2:
	case isCellError(fields[0]):
		return false
	case r.header != nil && line < r.first.line:
	case len(fields) <= r.width && len(fields[0]) > 1 && fields[0][1] != ' ' && fields[0][1] != fields[0][0]:
		if mark := slices.Index([]byte("#%"), fields[0][0]); mark >= 0 {
			r.commented[mark].add(line)
		}
	}
	return true
}

func (r *reader) checkComments() error {
	for i, t := range r.commented {
		mark := "#%"[i]
		if t.count == 0 {
			continue
		}
		if r.report.Rows == 0 || r.keys.marked != "" && r.keys.marked[0] == mark {
			return textfile.Errorf(t.line, "this may be a comment, or an edge from a node whose name starts with %c; "+
				"pass --no-comments if it is an edge, or put a space after the %[1]c if it is not", mark)
		}
		r.report.notef("lines skipped as %c comments, though shaped like edges: %d, first on line %d; --no-comments "+
			"reads them", mark, t.count, t.line)
	}
	return nil
}

// settleFirstRow uses the one thing that tells a header of unknown names from
// an edge: whether those names are nodes elsewhere.
func (r *reader) settleFirstRow(file *lines) error {
	if r.verdict != probablyHeader && r.verdict != undecided {
		return nil
	}
	a, b := r.first.field(r.source), r.first.field(r.target)
	recurs := r.keys.hasName(a) || r.keys.hasName(b)
	verdict := undecided
	switch {
	case r.verdict == probablyHeader && !recurs:
		return nil
	case r.verdict == undecided && recurs:
		verdict = isEdge
	case r.verdict == undecided:
		verdict = judgeLast(r.first, r.rows)
	}
	switch verdict {
	case isEdge:
		fields, _ := r.splitter.split(file.head[r.first.line-1])
		return r.row(r.first.line, fields)
	case isHeader:
		r.report.notef("line %d was read as a header; if it is an edge, pass --header no", r.first.line)
		return nil
	}
	return textfile.Errorf(r.first.line, "%s may be a header or an edge; pass --header yes or --header no",
		quoteAll(r.first.fields))
}

func (r *reader) summarise() {
	r.report.Skipped = r.skipped.count
	if key := r.keys.respelled(); key != "" {
		r.report.notef("keys are text, so %.60q is not the same node as the plain number that is also there", key)
	}
	if words := r.keys.strayWords(); words != nil {
		r.report.notef("every key is a number but for %s; check that those are nodes", quoteAll(words))
	}
	r.noteMissing()
	if t := r.skipped; t.count > 0 {
		r.report.notef("rows skipped for a bad weight: %d, first on line %d", t.count, t.line)
	}
	if t := r.unweighted; t.count > 0 {
		r.report.notef("rows with no weight, which weigh 1: %d, first on line %d", t.count, t.line)
	}
	if r.report.Rows == 0 {
		r.report.notef("the file holds no edges")
	}
}
