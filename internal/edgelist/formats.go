package edgelist

import (
	"bytes"
	"regexp"
	"slices"

	"ccdsync/internal/textfile"
)

// otherFormats match the start of a file with its comments removed.
var otherFormats = []struct {
	name  string
	start *regexp.Regexp
}{
	{"GraphML", regexp.MustCompile(`(?s)\A<.*<graphml|\A<graphml`)},
	{"GEXF", regexp.MustCompile(`(?s)\A<.*<gexf|\A<gexf`)},
	{"HTML", regexp.MustCompile(`(?i)\A<(!doctype html|html[ >])`)},
	{"XML", regexp.MustCompile(`\A<\?xml`)},
	{"GML", regexp.MustCompile(`(?i)\A((creator|version)\s.*\n)*graph\s*\[`)},
	{"Pajek", regexp.MustCompile(`(?i)\A\*(vertices|network|arcs|edges)(\s|\z)`)},
	{"Graphviz DOT", regexp.MustCompile(
		`(?is)\A(//[^\n]*\n|/\*.*?\*/\s*)*(strict\s+)?(di)?graph(\s+("[^"]*"|\w+))?\s*\{`)},
	{"JSON", regexp.MustCompile(`\A(\{\s*("[^"]*"\s*:|\})|\[\s*[\[{\]])`)},
	{"GDF", regexp.MustCompile(`(?i)\Anodedef>`)},
	{"UCINET DL", regexp.MustCompile(`(?i)\Adl[\s,]+n[rcm]?\s*=`)},
	{"DIMACS", regexp.MustCompile(`\A(c( .*)?\n)*p [a-z]+\s+\d+\s+\d+\n`)},
	{"LEDA", regexp.MustCompile(`\ALEDA\.GRAPH`)},
	{"Tulip", regexp.MustCompile(`\A\(tlp\s`)},
	{"RDF", regexp.MustCompile(`\A(@prefix\s|<\S+>\s+<\S+>\s+.+\.\n)`)},
	{"Cypher", regexp.MustCompile(`\A(//.*\n)*(CREATE|MERGE)\s*\(`)},
	{"Git LFS pointer", regexp.MustCompile(`\Aversion \S+git-lfs`)},
}

func refuseOtherFormats(head [][]byte) error {
	var start []byte
	for _, line := range head {
		line = bytes.TrimSpace(line)
		if len(start) == 0 && bytes.HasPrefix(bytes.ToLower(bytes.TrimLeft(line, "%")), []byte("matrixmarket ")) {
			return otherFormat("Matrix Market")
		}
		if len(line) > 0 && !isComment(line) && len(start) < 4096 {
			start = append(append(start, line[:min(len(line), 4096)]...), '\n')
		}
	}
	for _, f := range otherFormats {
		if f.start.Match(start) {
			return otherFormat(f.name)
		}
	}
	return nil
}

func otherFormat(name string) error {
	return textfile.Errorf(0, "this file is in %s format, not an edge list; export it with one "+
		"source,target[,weight] row for each edge", name)
}

// isMatrix reports whether the rows are an adjacency matrix, with or without
// the names of the nodes along its sides.
func isMatrix(rows sample) bool {
	if len(rows) < 4 {
		return false
	}
	if names := rows[0].fields; len(names) > 3 && slices.EqualFunc(names[1:4], rows[1:4],
		func(name string, r sampleRow) bool {
			return name == r.field(0) && isNumber(r.field(1)) && isNumber(r.field(2))
		}) &&
		len(rows) == min(len(names), sampleRows) {
		return true
	}
	// A square of numbers with one value all down its diagonal.
	for i, r := range rows {
		if min(len(r.fields), sampleRows) != len(rows) || !isNumber(r.field(i)) || r.field(i) != rows[0].field(0) {
			return false
		}
	}
	return true
}
