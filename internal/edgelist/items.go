package edgelist

import (
	"strings"

	"ccdsync/internal/textfile"
)

// itemPrefix starts the key of an item, so that user 1 and film 1 are two nodes. No text file holds it.
const itemPrefix = "\x00"

// Name returns the key of a graph's node as the file has it.
func Name(key string) string { return strings.TrimPrefix(key, itemPrefix) }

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
