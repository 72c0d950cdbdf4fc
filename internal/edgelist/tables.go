package edgelist

import (
	"regexp"
	"slices"
	"strings"

	"ccdsync/internal/textfile"
)

// This file knows the ways in which particular programs print a table.

// rulePattern matches the line under the header of a Markdown table, and the borders that database shells draw.
var rulePattern = regexp.MustCompile(`^[ \t|+:]*(---+|===+)[ \t|+:,;]+[-=][-= \t|+:,;]*$|` +
	`^ *\|( *:?-+:? *\|)+ *$|^\+-{3,}\+$`)

// blankRules empties the rules among the first lines, and returns the numbers of those lines.
func blankRules(head [][]byte) (rules []int) {
	for i, line := range head {
		if i > maxTitleRows && rules == nil {
			break
		}
		if isRule(line) {
			head[i], rules = nil, append(rules, i+1)
		}
	}
	return rules
}

func isRule(line []byte) bool {
	return len(line) > 0 && strings.IndexByte("-=|+: \t", line[0]) >= 0 && rulePattern.Match(line)
}

// findRuledHeader returns the first row of the table if it has a rule under it and names no node, or else -1.
func (l *layout) findRuledHeader(rows sample) int {
	at := slices.IndexFunc(rows, func(r sampleRow) bool { return len(r.fields) >= max(rows.width(), 2) })
	if at < 0 || !slices.Contains(l.rules, rows[at].line+1) || looksLikeEdge(rows[at], rows[at+1:], 0, 1) {
		return -1
	}
	return at
}

// hasRowNames reports whether each row starts with a number that the header does not name, as R's write.table
// has it. A header that merely lacks its last name must not pass for that.
func hasRowNames(head [][]byte, rows sample, delimiter byte) bool {
	header, below := rows[0], rows[1:]
	if len(header.fields) < 2 || len(below) == 0 || slices.ContainsFunc(header.fields, startsLikeValue) ||
		slices.ContainsFunc(below, func(r sampleRow) bool { return r.cells != header.cells+1 }) {
		return false
	}
	c := below.candidates(header.cells + 1)
	names := c.columns[0]
	if !names.neverRepeats() {
		return false
	}
	// R quotes the row names, but no other number.
	s := splitter{delimiter: delimiter}
	_, _ = s.split(head[below[0].line-1])
	if names.kind == integers && s.wasQuoted(0) && (!s.wasQuoted(1) || c.columns[1].kind != integers) {
		return true
	}
	first := pairOf(names, c.columns[1])
	c.columns = c.columns[1:]
	return !first.sharesKeys() && slices.ContainsFunc(c.pairs(), func(p pair) bool {
		return !p.numeric() || p.shared >= 4
	})
}

var (
	// networkXRow matches a row that ends in a space and a Python dictionary, and captures the rest.
	networkXRow = regexp.MustCompile(`^([^\t{]*[^\s,;|{]) \{('.*)?\}\s*$`)
	// tupleRow matches a row of Python tuples, with no delimiter that their insides lack.
	tupleRow = regexp.MustCompile(`^\([^\t;|]*, [^\t;|]*\)(, ?| )\([^\t;|]*, [^\t;|]*\)`)
)

// refuseSplitNames refuses what NetworkX writes for nodes with spaces in their names, since it quotes nothing.
func refuseSplitNames(head [][]byte) error {
	var rows, fitting int
	var split tally
	s := splitter{delimiter: spaces}
	for i, line := range head {
		if len(line) == 0 || isComment(line) {
			continue
		}
		rows++
		if tupleRow.Match(line) {
			fitting++
			split.add(i + 1)
		} else if m := networkXRow.FindSubmatch(line); m != nil {
			fitting++
			if fields, _ := s.split(m[1]); len(fields) > 3 || len(fields) == 3 && !isNumber(string(fields[2])) {
				split.add(i + 1)
			}
		}
	}
	if split.count == 0 || 2*fitting <= rows {
		return nil
	}
	return textfile.Errorf(split.line, "the names of the nodes hold spaces and have no quotes, so it is unclear "+
		`where the source ends: %.60q; write the file with tabs, as NetworkX does with delimiter="\t"`,
		head[split.line-1])
}
