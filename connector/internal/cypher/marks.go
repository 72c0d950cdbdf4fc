package cypher

import (
	"ccdsync/connector/internal/owned"
	"ccdsync/internal/label"
)

// MarkWrite is a statement that sets or removes marks, in two forms.
type MarkWrite struct {
	// Basic leaves alone all properties but label.Basics.
	Basic, Detailed string
}

// Text returns one of the forms.
func (w MarkWrite) Text(detailed bool) string {
	if detailed {
		return w.Detailed
	}
	return w.Basic
}

// isSameMember checks scope and key again, as the id may have passed to another node.
func (s scope) isSameMember() string {
	if s.key == "" {
		return s.isMember
	}
	return s.isMember + " AND " + text(s.key) + " = $keys[i]"
}

// Marks finds and removes one kind of mark that a job has left on nodes.
type Marks struct {
	// Find gives lists of ids.
	Find BulkRead
	// Clear is a body for Fenced that takes $ids.
	Clear MarkWrite
}

// marks are some properties, and the outlier label if one is given, among the nodes that match gives.
func (s scope) marks(match string, set label.Set, outlierLabel string) Marks {
	return Marks{idLists(match), MarkWrite{
		seekAt + s.ours.Strip(set&label.Basics, outlierLabel), seekAt + s.ours.Strip(set, outlierLabel),
	}}
}

// AnyForeign gives the first of some properties that it finds on a node which no job has labelled under a prefix.
func AnyForeign(prefix string, names []string) (string, error) {
	var q quoter
	cases := "CASE"
	for _, name := range names {
		cases += " WHEN n." + q.required(name) + " IS NOT NULL THEN " + Literal(name)
	}
	return "MATCH (n) WITH n, " + cases + " END AS name WHERE name IS NOT NULL AND NOT " +
		owned.On(prefix, false, "false", q.required).Labelled() + " RETURN name LIMIT 1", q.err
}
