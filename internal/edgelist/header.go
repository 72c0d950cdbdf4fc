package edgelist

import (
	"bytes"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"ccdsync/internal/textfile"
)

// maxTitleRows is how far down a header is looked for.
const maxTitleRows = 30

// A verdict says what the first row of a table is.
type verdict int

const (
	isEdge         verdict = iota
	isHeader               // by its names, or by the user's word
	probablyHeader         // by its look; wrong if one of its names turns up as a node
	undecided              // only the rest of the file can tell
)

// findNamedHeader returns the row that names the source and the target, or the
// columns that the user chose; -1 if there is none.
func findNamedHeader(rows sample, o Options) int {
	if o.Header == "no" {
		return -1
	}
	found := -1
	for i, r := range rows[:min(len(rows), maxTitleRows)] {
		if found >= 0 && i > found+1 {
			break
		}
		// The lower of two such rows wins if it alone fits the table: the upper
		// is then a title, like "Mail from Ann to Bob".
		width := rows[i+1:].width()
		if namesColumns(r.fields, o) && (found < 0 || len(r.fields) == width && len(rows[found].fields) != width) {
			found = i
		}
	}
	if found >= 0 && len(rows[found].fields) > rows[found+1:].width()+2 && !isHeaderLike(rows[found].fields, o) {
		return -1
	}
	return found
}

func namesColumns(fields []string, o Options) bool {
	if sources, _ := namedEnds(fields); sources != nil {
		return true
	}
	return len(fields) > 1 && slices.ContainsFunc([]string{o.Source, o.Target, o.Weight}, func(choice string) bool {
		return choice != "" && choice != noWeight && !isDigits(choice) && len(chosenByName(fields, choice)) > 0
	})
}

// isHeaderLike tells a header above mostly empty columns from a sentence that
// has "from" and "to" in it.
func isHeaderLike(fields []string, o Options) bool {
	return namesColumns(fields[:2], o) || slices.ContainsFunc(fields, isAttribute) ||
		!slices.ContainsFunc(fields, func(f string) bool { return strings.EqualFold(f, "from") })
}

// commentedHeader returns the names in the last comment above the table, where
// SNAP and NumPy put them.
func commentedHeader(head [][]byte, rows sample, delimiter byte) []string {
	for _, line := range slices.Backward(head[:rows[0].line-1]) {
		if !isComment(line) {
			continue
		}
		for _, d := range []byte{delimiter, ',', spaces} {
			s := splitter{delimiter: d}
			fields, _ := s.split(bytes.TrimLeft(line, "#% \t"))
			names := texts(fields)
			if len(names) != rows.width() {
				continue
			}
			if sources, _ := namedEnds(names); sources != nil || len(names) > 2 && soundLikeEnds(names[0], names[1]) {
				return names
			}
		}
		break
	}
	return nil
}

// countTitleRows returns how many rows stand above a table that has no header
// of known names. They are those that do not fit it and hold none of its nodes.
func countTitleRows(rows sample, delimiter byte) int {
	width := rows.width()
	for i, r := range rows[:min(len(rows), maxTitleRows)] {
		if r.fields == nil || looksLikeEdge(r, rows[i+1:], 0, 1) {
			return i
		}
		if (len(r.fields) == width || headsEmptyColumns(r, rows[i+1:], delimiter)) && !groupsColumns(r, rows[i+1:]) {
			return i
		}
		// A short row of names is an edge without its weight, unless a header follows.
		if len(r.fields) == 2 && i+1 < len(rows) && len(rows[i+1].fields) == width &&
			judge(rows[i+1], rows[i+2:]) == isEdge &&
			!rows[i+1:].mostly(0, isNumber) {
			return i
		}
	}
	return 0
}

// headsEmptyColumns reports whether a row is wider than those below only because their last columns are empty.
// If those rows do not even have the delimiters, its fields must look like names and not like parts of a sentence.
func headsEmptyColumns(r sampleRow, below sample, delimiter byte) bool {
	if len(r.fields) <= below.width() || below.width() == 0 || len(below[0].fields) < 2 ||
		slices.ContainsFunc(r.fields, startsLikeValue) || judge(below[0], below[1:]) == probablyHeader {
		return false
	}
	return below[0].cells == len(r.fields) || delimiter != spaces &&
		!slices.ContainsFunc(r.fields, func(f string) bool { return strings.Contains(f, " ") })
}

// groupsColumns reports whether a row is the upper half of a two-row header.
func groupsColumns(r sampleRow, below sample) bool {
	return len(below) > 1 && judge(below[0], below[1:]) == probablyHeader &&
		(slices.Contains(r.fields, "") || slices.ContainsFunc(below[0].fields[2:], isAttribute) &&
			!slices.ContainsFunc(r.fields, isAttribute))
}

func looksLikeEdge(r sampleRow, below sample, source, target int) bool {
	a, b := r.field(source), r.field(target)
	if isNumber(a) && (b == "" || isNumber(b)) {
		return true
	}
	// A title may mention a node, but is then wider than the table; and one
	// number beside words, as in "Rows: 7", is no sign of an edge.
	nodes := below.values(source, target)
	return len(r.fields) <= max(below.width(), 2)+1 && (nodes[a] && !isNumber(a) || nodes[b] && !isNumber(b))
}

// checkTitle guards against a header in the midst of the edges, where sorting
// or joining files leaves it.
func checkTitle(rows sample, header int, c columns) error {
	for _, r := range rows[:header] {
		if r.field(c.source) != "" && r.field(c.target) != "" &&
			(looksLikeEdge(r, rows[header+1:], c.source, c.target) || isNumber(r.field(c.weight)) &&
				len(r.fields) == len(rows[header].fields)) {
			return textfile.Errorf(r.line, "this looks like an edge, but the header is below it, on line %d; "+
				"move the header to the top, or pass --header no if that line is an edge too", rows[header].line)
		}
	}
	return nil
}

func hasDigit(s string) bool { return strings.ContainsFunc(s, unicode.IsDigit) }

// judge tells whether a first row of unknown names is a header.
func judge(first sampleRow, below sample) verdict {
	nodes := below.values(0, 1)
	if len(first.fields) < 2 || nodes[first.field(0)] || nodes[first.field(1)] ||
		slices.ContainsFunc(first.fields, startsLikeValue) || slices.ContainsFunc(first.fields[:2], isMissing) {
		return isEdge
	}
	for i, name := range first.fields {
		_, property := splitQualified(name)
		switch {
		case i < 2 && below.mostly(i, isNumber), i >= 2 && isAttribute(name) && len(name) > 1,
			i >= 2 && (property == "weight" || len(below) == 0 && isQuantity(name)):
			return probablyHeader
		case i >= 2 && below.mostly(i, startsLikeValue) && name != "":
			if isFailedNumber(name) {
				return isEdge
			}
			return probablyHeader
		}
	}
	if first.field(0) == "" && (len(below) == 0 || len(below.values(0)) > 0) ||
		len(first.field(1)) > 1 && isAttribute(first.field(1)) || hasMirror(first.fields) {
		return probablyHeader
	}
	if len(first.fields) > 2 && headsWideTable(first, below) {
		return probablyHeader
	}
	return undecided
}

// headsWideTable looks for a header over several columns of text. That cannot wait for the end of the file, since
// the choice of the ends depends on it.
func headsWideTable(first sampleRow, below sample) bool {
	c := below.candidates(len(first.fields))
	recurs := slices.ContainsFunc(c.columns, func(p *profile) bool {
		return slices.ContainsFunc(first.fields, func(name string) bool { return p.keys[name] })
	})
	if len(below) < 3 || recurs || pairOf(c.columns[0], c.columns[1]).sharesKeys() {
		return false
	}
	return len(c.pairs()) > 0 || !slices.ContainsFunc(first.fields, hasDigit) &&
		below.count(func(r sampleRow) bool { return hasDigit(r.field(0)) }) == len(below)
}

// startsLikeValue is true of numbers, dates and NetworkX attributes.
func startsLikeValue(s string) bool {
	return isNumber(s) || isAttributes(s) || s != "" && isDigits(s[:1])
}

// judgeLast settles a first row whose two names are on no other row.
func judgeLast(first sampleRow, below sample) verdict {
	a, b := first.field(0), first.field(1)
	var kin, digits, letters int
	nodes := below.values(0, 1)
	for key := range nodes {
		if stem(key) == stem(a) || stem(key) == stem(b) {
			kin++
		}
		if hasDigit(key) || strings.Contains(key, "@") {
			digits++
		}
		if utf8.RuneCountInString(key) == 1 {
			letters++
		}
	}
	switch {
	case kin > 0 || len(nodes) == 0:
		return isEdge
	case soundLikeEnds(a, b):
		return isHeader
	case letters > 0 && utf8.RuneCountInString(a+b) == 2, hasDigit(a + b), strings.Contains(a+b, "@"):
		return isEdge
	case digits == len(nodes):
		return isHeader
	}
	return undecided
}
