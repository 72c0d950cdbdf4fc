package cypher

import (
	"maps"
	"slices"
	"strings"
)

// Caption has the properties that name the nodes of each Neo4j label, and under "" those that name all others.
type Caption map[string][]string

// usualCaptions name a node if no setting does. The key comes between the last two.
var usualCaptions = []string{"name", "title", "id"}

// Properties lists all that a caption can be made of, besides the key.
func (c Caption) Properties() []string {
	names := slices.Concat(slices.Collect(maps.Values(c))...)
	if c[""] == nil {
		names = append(names, usualCaptions...)
	}
	return slices.Compact(slices.Sorted(slices.Values(names)))
}

// Text returns the expression for the caption of n. A node that has none goes by its key, or else by a Neo4j label
// and its id. quote makes an identifier of a name.
func (c Caption) Text(key, outlierLabel string, quote func(string) string) string {
	value := func(name string) string { return text(quote(name)) }
	var last []string
	if key != "" {
		last = append(last, value(key))
	}
	first := []string{joined(c[""], value)}
	if c[""] == nil {
		first, last = slices.Concat([]string{value("name"), value("title")}, last, []string{value("id")}), nil
	}
	if labels := slices.DeleteFunc(slices.Sorted(maps.Keys(c)), isEmpty); len(labels) > 0 {
		cases := "CASE"
		for _, label := range labels {
			cases += " WHEN n:" + quote(label) + " THEN " + joined(c[label], value)
		}
		first = []string{cases + " ELSE coalesce(" + strings.Join(first, ", ") + ") END"}
		if key != "" {
			last = []string{value(key)}
		}
	}
	label := "labels(n)[0]"
	if outlierLabel != "" {
		label = "[label IN labels(n) WHERE label <> " + Literal(outlierLabel) + "][0]"
	}
	return "coalesce(" + strings.Join(slices.Concat(first, last), ", ") + ", " + label + " + ' #' + id(n))"
}

func isEmpty(name string) bool { return name == "" }

// joined puts spaces between the values of some properties. It is null if the node has none of them.
func joined(names []string, value func(string) string) string {
	if len(names) == 1 {
		return value(names[0])
	}
	var parts []string
	for _, name := range names {
		parts = append(parts, "coalesce("+value(name)+" + ' ', '')")
	}
	return "nullIf(trim(" + strings.Join(parts, " + ") + "), '')"
}
