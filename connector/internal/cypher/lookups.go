package cypher

import (
	"fmt"

	"ccdsync/internal/label"
)

// SetCustomName gives a row if the job $name has the $community. A null $customName removes it.
const SetCustomName = "MATCH (c:CCDCommunity {job: $name, id: $community}) SET c.customName = $customName RETURN 1"

// PropertiesOf gives rows of a name in $properties and its value, for the nodes $ids.
const PropertiesOf = seekEach + "UNWIND $properties AS name RETURN name, n[name]"

// seekKeys finds the nodes $ids, whose keys were $keys when they were read.
const seekKeys = "UNWIND range(0, size($ids) - 1) AS i " + seekAt

// hasKey follows seekKeys. Neo4j uses the ids of deleted nodes again, so the node at an id may be a stranger.
func (s scope) hasKey() string {
	return "$keys[i] = CASE WHEN " + s.isItem + " THEN elementId(n) ELSE " + s.identity() + " END"
}

// isKnown is hasKey for a node that has been labelled. That tells even a stranger with the same element id.
func (s scope) isKnown() string {
	if s.key != "" {
		return s.hasKey()
	}
	return s.hasKey() + " AND (" + s.isItem + " OR " + s.ours.HasAny() + ")"
}

func (s scope) identity() string {
	if s.key == "" {
		return "elementId(n)"
	}
	return text(s.key)
}

// captions gives one list of [key, caption] for the nodes that pass a test.
func (s scope) captions(test string) string {
	return seekKeys + "AND " + test + " RETURN collect([$keys[i], " + s.caption + "])"
}

func (s scope) contents() string {
	return seekKeys + "AND " + s.isKnown() + " RETURN labels(n), properties(n), " +
		"COLLECT { MATCH (j:CCDJob) RETURN [j.prefix, j.maxSize IS NOT NULL] }"
}

// search matches an element id only if it equals $text, since they share most of their characters.
func (s scope) search() string {
	// The CASE keeps the planner from trying the pattern first.
	matches := func(name string) string {
		return "CASE WHEN all(c IN $needed WHERE toLower(" + name + ") CONTAINS c) THEN " + name + " =~ $pattern END"
	}
	keyMatches := matches("key")
	if s.key == "" {
		keyMatches = "key = $text"
	}
	return fmt.Sprintf("MATCH (n%s) WHERE %s >= $minGamma WITH %s AS key, %s AS caption "+
		"WHERE %s OR %s RETURN key, caption LIMIT $limit",
		s.labels, s.ours.Value(label.Gamma), s.identity(), s.caption, matches("caption"), keyMatches)
}

// editReview touches only the properties that it is given a value for, so that it needs no right to the others.
func (s scope) editReview() string {
	note := s.ours.Value(label.Note)
	// Neo4j locks the node before it reads a property that the same SET writes.
	newNote := fmt.Sprintf("CASE WHEN %[1]s IS :: STRING AND %[1]s <> $replaces THEN %[1]s ELSE x END", note)
	return fmt.Sprintf("%sAND %s AND %s FOREACH (x IN $reviewed | SET %s = x) FOREACH (x IN $note | SET %s = %s) "+
		"FOREACH (x IN $pin | SET %s = x) RETURN [%s]", seekKeys, s.isMember, s.isKnown(),
		s.ours.Value(label.Reviewed), note, newNote, s.ours.Value(label.Pin), s.values())
}
