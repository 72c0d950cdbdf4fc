package cypher

import "fmt"

// Statements with which a reader looks up a few things.
const (
	// NodeLabelsByID gives [id, labels] rows for $ids.
	NodeLabelsByID = seekEach + "RETURN i, labels(n)"
	// NodeContents gives the labels and properties of the one node in $ids, and a list of each job's prefix
	// and whether it has levels. Neo4j uses the ids of deleted nodes again, so the node must also have
	// the $key: as its element id, or in $keyProperty.
	NodeContents = seekEach + "AND (elementId(n) = $key OR toStringOrNull(n[$keyProperty]) = $key) " +
		"RETURN labels(n), properties(n), COLLECT { MATCH (j:CCDJob) RETURN [j.prefix, j.maxSize IS NOT NULL] }"
	// SetCustomName gives a row if the job $name has the $community. A null $customName removes it.
	SetCustomName = "MATCH (c:CCDCommunity {job: $name, id: $community}) SET c.customName = $customName RETURN 1"
)

// Search gives [key, caption] rows of the nodes with $minGamma or more whose caption or key has the $needed characters
// and matches $pattern. An element id must equal $text, since they share most of theirs. It also takes the
// parameters of captionText.
func Search(names Names) (string, error) {
	var q quoter
	s := scope{labels: q.anyOf(names.Labels), key: q.optional(names.Key), caption: q.optional(names.Caption)}
	// The CASE keeps the planner from trying the pattern first.
	matches := func(name string) string {
		return "CASE WHEN all(c IN $needed WHERE toLower(" + name + ") CONTAINS c) THEN " + name + " =~ $pattern END"
	}
	gamma, keyMatches := q.required(Properties(names.Prefix)[1]), matches("key")
	if s.key == "" {
		keyMatches = "key = $text"
	}
	return fmt.Sprintf("MATCH (n%s) WHERE n.%s >= $minGamma WITH %s AS key, %s AS caption "+
		"WHERE %s OR %s RETURN key, caption LIMIT $limit",
		s.labels, gamma, s.identity(), s.captionText(), matches("caption"), keyMatches), q.err
}
