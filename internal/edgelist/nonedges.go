package edgelist

import (
	"regexp"
	"unicode/utf8"

	"ccdsync/internal/textfile"
)

// nonEdges tracks the rows that have the shape of an edge but are none.
type nonEdges struct {
	missing      tally  // rows that lack an end
	marker       string // what the first of them has instead
	quotedMarker string // the first such marker that had quotes, and so is a node
	signsAreKeys bool
	totals       tally
	lastRow      int
}

// lacksEnd reports whether a row has a missing value for an end, and if so keeps its other end as a node.
func (r *reader) lacksEnd(line int, fields [][]byte) bool {
	if r.options.KeepNA {
		return false
	}
	noSource, noTarget := r.isAbsent(fields, r.source), r.isAbsent(fields, r.target)
	switch {
	case !noSource && !noTarget:
		return false
	case !noSource:
		r.node(0, fields[r.source])
	case !noTarget:
		r.node(1, fields[r.target])
	}
	r.missing.add(line)
	return true
}

func (r *reader) isAbsent(fields [][]byte, column int) bool {
	field := fields[column]
	if !isMissing(field) && (r.signsAreKeys || !isBlankSign(string(field))) {
		return false
	}
	quoted := r.splitter.wasQuoted(column)
	if quoted && r.quotedMarker == "" {
		r.quotedMarker = string(field)
	} else if !quoted && r.marker == "" {
		r.marker = string(field)
	}
	return !quoted
}

// isBlankSign is true of the signs that people put in an empty cell.
func isBlankSign(field string) bool { return field == "-" || field == "?" }

// hasSignsForKeys reports whether other keys are single letters or signs too, as in a network of words.
func (l *layout) hasSignsForKeys() bool {
	for key := range l.rows.values(l.source, l.target) {
		if utf8.RuneCountInString(key) == 1 && !isDigits(key) && !isBlankSign(key) {
			return true
		}
	}
	return false
}

func (r *reader) noteMissing() {
	if t := r.missing; t.count > 0 {
		r.report.notef("rows that give no edge, since an end is a missing value such as %s: %d, first on line %d; "+
			"--keep-na reads those as nodes", r.marker, t.count, t.line)
	}
	if r.quotedMarker != "" {
		r.report.notef(`"%s" is in quotes, so it was read as a node; if it is a missing value, remove those rows`,
			r.quotedMarker)
	}
}

var totalPattern = regexp.MustCompile(`^(?i)((grand |sub)?totals?|sum|summe|gesamt|totale|totaal|合計|合计|итого):?$`)

// watchForTotal counts the rows that start with a word for a sum, and have a number for their target.
func (r *reader) watchForTotal(line int, fields [][]byte) {
	r.lastRow = line
	isTotal := func(field []byte) bool { return len(field) > 0 && field[0] > '9' && totalPattern.Match(field) }
	if target := fields[r.target]; target[0] <= '9' && (isTotal(fields[0]) || isTotal(fields[r.source])) &&
		isNumber(string(target)) {
		r.totals.add(line)
	}
}

// checkTotal refuses such a row if it is the last, and the only one.
func (r *reader) checkTotal() error {
	if r.totals.line != r.lastRow || r.report.Rows < 2 {
		return nil
	}
	return textfile.Errorf(r.lastRow, "the last row looks like a total, not an edge; remove it, or move it up if it "+
		"is an edge")
}
