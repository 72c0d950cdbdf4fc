package cypher

// CommonestLinks gives rows of the labels and the type by which the nodes $ids are linked to others,
// commonest first. It passes over the labels $own and the types $excluded, and reads few links of any one node.
const CommonestLinks = seekEach + `CALL (n) { MATCH (n)-[r]-(m) RETURN labels(m) AS labels, type(r) AS type LIMIT 20 }
WITH labels, type WHERE size(labels) > 0 AND none(label IN labels WHERE label IN $own) AND NOT type IN $excluded
RETURN labels, type, count(*) AS links ORDER BY links DESC, labels, type LIMIT 10`

// UniqueKeys gives rows of a label and a property that a constraint keeps unique on it.
const UniqueKeys = `SHOW CONSTRAINTS YIELD type, entityType, labelsOrTypes, properties
WHERE entityType = 'NODE' AND size(properties) = 1 AND (type CONTAINS 'UNIQUE' OR type ENDS WITH 'KEY')
RETURN labelsOrTypes[0] AS label, properties[0] AS property ORDER BY label, property`

// Ends gives, for up to a million relationships of a quoted type, rows of the labels at both ends and a count.
func Ends(kind string) string {
	return "MATCH (a)-[:" + kind + "]->(b) WITH a, b LIMIT 1000000 RETURN labels(a), labels(b), count(*)"
}

// RelationshipProperties gives, for some relationships of a quoted type, a row for each property:
// its name, and whether it always holds a number, and whether a date or a datetime.
func RelationshipProperties(kind string) string {
	return "MATCH ()-[r:" + kind + `]->() WITH r LIMIT 1000 UNWIND keys(r) AS name WITH name, collect(r[name]) AS values
RETURN name, all(v IN values WHERE v IS :: INTEGER | FLOAT),
  all(v IN values WHERE v IS :: DATE | LOCAL DATETIME | ZONED DATETIME) ORDER BY name`
}

// Degrees gives rows of a number of neighbours and how many nodes of a label have that many.
// It counts the neighbours of another label, along relationships of some types.
func Degrees(label string, types []string, other string) (string, error) {
	var q quoter
	text := "MATCH (n:" + q.required(label) + ") WITH COUNT { MATCH (n)-[" + q.anyOf(types) + "]-(m:" + q.required(other) +
		") RETURN DISTINCT m } AS degree WHERE degree > 0 RETURN degree, count(*)"
	return text, q.err
}

// PropertySample gives, for some nodes of a quoted label, a row for each property that holds text or whole numbers:
// its name, how many values it has, how many of them differ, and the length of the longest.
func PropertySample(label string) string {
	return "MATCH (n:" + label + `) WITH n LIMIT 2000 UNWIND keys(n) AS name
WITH name, n[name] AS stored WHERE stored IS :: STRING | INTEGER | LIST<STRING> UNWIND [] + stored AS value
RETURN name, count(*), count(DISTINCT value), max(size(toString(value))) ORDER BY name`
}

// HasUniqueID gives a row if each node of a quoted label has an id of its own.
func HasUniqueID(label string) string {
	return "MATCH (n:" + label + ") WITH count(*) AS nodes, count(DISTINCT toStringOrNull(n.id)) AS ids " +
		"WHERE ids = nodes RETURN 1"
}

// AnyWithLabel gives a row if a node has a label.
func AnyWithLabel(name string) string { return "MATCH (:" + Quoted(name) + ") RETURN 1 LIMIT 1" }
