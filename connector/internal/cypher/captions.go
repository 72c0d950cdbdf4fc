package cypher

func (s scope) identity() string {
	if s.key == "" {
		return "elementId(n)"
	}
	return text(s.key)
}

// captionText falls back on the first of $tellingLabels that a node has, with the
// property that $telling has for that label, or else the node's id.
func (s scope) captionText() string {
	named := text(s.caption)
	if s.caption == "" {
		named = text("name") + ", " + text("title")
	}
	return "coalesce(" + named + ", head([label IN $tellingLabels WHERE label IN labels(n) | " +
		"label + ' ' + coalesce(toStringOrNull(n[$telling[label]]), '#' + id(n))]))"
}

// PropertySample gives, for some nodes of a quoted label, a row for each property that holds text or
// whole numbers: its name, the number of its distinct values, and their mean length. Shorter ones come first.
func PropertySample(label string) string {
	return "MATCH (n:" + label + `) WITH n LIMIT 200 UNWIND keys(n) AS name
WITH name, n[name] AS value WHERE value IS :: STRING | INTEGER
RETURN name, count(DISTINCT value), avg(size(toString(value))) AS length ORDER BY length, name`
}
