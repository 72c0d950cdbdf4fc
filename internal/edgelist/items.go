package edgelist

import (
	"bytes"
	"strings"

	"ccdsync/internal/textfile"
)

// itemPrefix starts the key of an item, so that user 1 and film 1 are two nodes. No text file holds it.
const itemPrefix = "\x00"

// Name returns the key of a graph's node as the file has it.
func Name(key string) string { return strings.TrimPrefix(key, itemPrefix) }

// findPrefixes keeps the two ends apart if the file or the user says that they are of two kinds, and warns if they
// only seem to be.
func (l *layout) findPrefixes(head [][]byte, o Options, report *Report) {
	source, target := l.columnName(l.source), l.columnName(l.target)
	from, to := idSpace.FindStringSubmatch(source), idSpace.FindStringSubmatch(target)
	switch {
	case from != nil && to != nil && from[1] != to[1]:
		l.prefixes = [2]string{from[1] + ":", to[1] + ":"}
	case bytes.HasPrefix(head[0], []byte("% bip ")): // KONECT
		l.prefixes = [2]string{"left:", "right:"}
	case o.Bipartite:
		l.prefixes = [2]string{"left:", "right:"}
		if shellWord.MatchString(source) && shellWord.MatchString(target) && source != target {
			l.prefixes = [2]string{source + ":", target + ":"}
		}
		return
	default:
		if o.Through == "" && l.mayBeTwoKinds() {
			report.notef("columns %.60q and %.60q use the same numbers, and a number is one node in both; if they "+
				"number different things, pass --bipartite to keep them apart", source, target)
		}
		return
	}
	report.notef("sources and targets are numbered separately, so their keys start with %.60q and %.60q",
		l.prefixes[0], l.prefixes[1])
}

func (l *layout) mayBeTwoKinds() bool {
	if nameOneKind(l.columnName(l.source), l.columnName(l.target)) {
		return false
	}
	p := pairOf(l.rows.profile(l.source, ""), l.rows.profile(l.target, ""))
	return p.numeric() && (p.a.countsUp() || p.b.countsUp()) && max(p.a.least, p.b.least) <= min(p.a.most, p.b.most)
}

// markItems makes items of the nodes at the end that Options.Through names.
func (l *layout) markItems(through string) error {
	if through == "" {
		return nil
	}
	// A column's own name beats the word for the other end.
	for _, names := range [][2]string{{l.columnName(l.source), l.columnName(l.target)}, {"source", "target"}} {
		for end, name := range names {
			if strings.EqualFold(name, through) {
				l.prefixes[end] = itemPrefix + l.prefixes[end]
				return nil
			}
		}
	}
	return textfile.Errorf(0, "--through is %q, which is neither end of the edges; use source or target", through)
}

func (l *layout) columnName(column int) string {
	if column >= len(l.header) {
		return ""
	}
	return l.header[column]
}
