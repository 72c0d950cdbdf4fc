package edgelist

import (
	"bytes"
	"slices"
	"strings"
)

// delimiters are in order of trust: a comma turns up in names and numbers far
// more often than a tab does.
var delimiters = []byte{'\t', ';', ',', '|', spaces}

// findDelimiter returns the delimiter, and blanks the line by which Excel
// declares one.
func findDelimiter(head [][]byte, o Options) byte {
	d, _ := o.delimiter()
	if len(head) > 0 {
		if declared, ok := bytes.CutPrefix(bytes.Trim(head[0], `"`), []byte("sep=")); ok && len(declared) == 1 {
			if head[0] = nil; d == 0 {
				d = declared[0]
			}
		}
	}
	if d != 0 {
		return d
	}
	samples := map[byte]sample{}
	for _, d := range delimiters {
		rows := splitSample(head, d, o.NoComments)
		samples[d] = rows
		// A title may hold "from" and "to", but the rows below will not fit it.
		if at := findNamedHeader(rows, o); at >= 0 && (at == len(rows)-1 || rows[at+1:].width() > 0) {
			// Cut at its spaces, "Sender IBAN;Receiver IBAN" would name a sender too.
			for _, other := range delimiters {
				if d == spaces && other != spaces && samples[other].isHeadedBy(rows[at].line) {
					return other
				}
			}
			return d
		}
	}
	// Under a header, two tabs in a row stand round an empty field, and do not just align numbers.
	if rows := samples['\t']; slices.ContainsFunc(rows[:min(len(rows), maxTitleRows)], func(r sampleRow) bool {
		return r.cells > 2 && !slices.ContainsFunc(r.fields, startsLikeValue) && rows.isHeadedBy(r.line)
	}) {
		return '\t'
	}
	// A less trusted delimiter wins by giving more rows one width, and by more
	// than the one row that a title may account for.
	best, bestEven := byte(spaces), 0
	for _, d := range delimiters[:len(delimiters)-1] {
		rows := samples[d]
		width := rows.width()
		split := rows.count(func(r sampleRow) bool { return len(r.fields) > 1 })
		even := rows.count(func(r sampleRow) bool { return len(r.fields) == width })
		if split > 0 && 2*split >= len(rows) && (bestEven == 0 || even > bestEven+1) && !spacesFitBetter(samples[spaces], d) {
			best, bestEven = d, even
		}
	}
	return best
}

// isHeadedBy reports whether a line is split into several names, and nearly all rows below it into as many fields.
func (s sample) isHeadedBy(line int) bool {
	at := slices.IndexFunc(s, func(r sampleRow) bool { return r.line == line })
	if at < 0 || len(s[at].fields) < 2 {
		return false
	}
	below := s[at+1:]
	return len(below) > 0 && 10*below.count(func(r sampleRow) bool { return r.cells == s[at].cells }) >= 9*len(below)
}

// spacesFitBetter catches files that only seem to have delimiter d: those that
// align numbers with both tabs and spaces, and those whose only commas are in
// decimals or in NetworkX attributes.
func spacesFitBetter(rows sample, d byte) bool {
	// A field with a space in it was quoted, and may hold anything.
	cut := func(field string) bool { return strings.Contains(field, string(d)) && !strings.Contains(field, " ") }
	fits := rows.count(func(r sampleRow) bool {
		if d == '\t' {
			return isDigits(r.field(0)) && isDigits(r.field(1))
		}
		return !cut(r.field(0)) && !cut(r.field(1)) && (isNumber(r.field(2)) || isAttributes(r.field(2)))
	})
	return fits > 0 && fits >= len(rows)-1 && 2*fits >= len(rows)
}
