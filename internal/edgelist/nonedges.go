package edgelist

import (
	"regexp"

	"ccdsync/internal/textfile"
)

// This file finds the rows that have the shape of an edge but are none.

// lacksEnd reports whether a row has a missing value for an end, and if so keeps its other end as a node.
func (r *reader) lacksEnd(line int, fields [][]byte) bool {
	if r.options.KeepNA || !isMissing(fields[r.source]) && !isMissing(fields[r.target]) {
		return false
	}
	ends := [2]int{r.source, r.target}
	var lacks [2]bool
	for end, column := range ends {
		lacks[end] = isMissing(fields[column]) && !r.splitter.wasQuoted(column)
		if lacks[end] && r.marker == "" {
			r.marker = string(fields[column])
		} else if !lacks[end] && isMissing(fields[column]) && r.quotedMarker == "" {
			r.quotedMarker = string(fields[column])
		}
	}
	if !lacks[0] && !lacks[1] {
		return false
	}
	for end, column := range ends {
		if !lacks[end] {
			r.node(end, fields[column])
		}
	}
	r.missing.add(line)
	r.total = 0
	return true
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

// watchForTotal remembers a row whose source is a word for a sum that no other row has, beside a number.
func (r *reader) watchForTotal(line int, fields [][]byte, isNew bool) {
	r.total = 0
	if source := fields[r.source]; isNew && len(source) <= len("grand totals:") && source[0] > '9' &&
		totalPattern.Match(source) && isNumber(string(fields[r.target])) {
		r.total = line
	}
}

func (r *reader) checkTotal() error {
	if r.total == 0 || r.report.Rows < 2 {
		return nil
	}
	return textfile.Errorf(r.total, "the last row looks like a total, not an edge; remove it, or move it up if it "+
		"is an edge")
}
