package edgelist

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// endNames are the names of the source and target columns, surest first: in a
// table with from, to, start and end, the last two are times.
var endNames = [][2][]string{
	{{"source", "src"}, {"target", "tgt", "trg", "dst", "dest", "destination"}},
	{{"from"}, {"to"}},
	{{"sender"}, {"receiver", "recipient"}},
	{{"origin"}, {"destination", "dest"}},
	{{"subject"}, {"object"}},
	{{"start"}, {"end"}},
}

// weightNames are surest first.
var weightNames = []string{"weight", "weights", "edgeweight", "wt", "w", "strength", "count", "value"}

// attributeNames are of columns that hold neither a node nor a weight.
var attributeNames = []string{
	"time", "timestamp", "ts", "unixts", "date", "datetime", "year", "type", "label", "relation", "relationship",
	"interaction", "predicate", "index", "unnamed", "unnamed0", "",
}

// lengthNames are of columns that are a weight only if the user says so: they
// are small where a tie is strong.
var lengthNames = []string{"cost", "distance"}

// nodeWords are what people call the nodes of a graph.
var nodeWords = []string{
	"id", "node", "vertex", "name", "user", "person", "friend", "follower", "followee", "author", "actor", "character",
	"page", "item", "product", "customer", "gene", "protein", "parent", "child", "head", "tail", "u", "v",
}

var (
	// A type as neo4j-admin writes it, an id space, or a unit.
	nameSuffix = regexp.MustCompile(`\s*[(\[].*[)\]]$|:(int|long|float|double|short|string)$`)
	idSpace    = regexp.MustCompile(`(?i):(?:START|END)_ID\((.+)\)$`)
)

// plainName reduces the many spellings of a column's name to one.
func plainName(name string) string {
	if name = strings.ToLower(name); strings.ContainsAny(name, "([:") {
		name = nameSuffix.ReplaceAllString(name, "")
	}
	if _, role, ok := strings.Cut(name, ":"); ok && strings.HasSuffix(role, "_id") {
		name = role
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return r
		}
		return -1
	}, name)
}

// named returns the columns that have one of the names. With none, it returns
// those that have one but for an affix, as FromNodeId has.
func named(header []string, names []string, affixes bool) []int {
	var exact, loose []int
	for i, h := range header {
		if h = plainName(h); slices.Contains(names, h) {
			exact = append(exact, i)
		} else if affixes && slices.Contains(names, withoutAffixes(h)) {
			loose = append(loose, i)
		}
	}
	if exact == nil {
		return loose
	}
	return exact
}

func withoutAffixes(name string) string {
	for _, affix := range []string{"id", "name", "key", "node", "vertex", "user"} {
		name = strings.TrimPrefix(strings.TrimSuffix(name, affix), affix)
	}
	return name
}

// namedEnds returns the columns that the header calls source and target, or
// nil if it lacks either.
func namedEnds(header []string) (sources, targets []int) {
	for _, pair := range endNames {
		if sources, targets = named(header, pair[0], true), named(header, pair[1], true); sources != nil && targets != nil {
			return sources, targets
		}
	}
	return nil, nil
}

// isAttribute reports whether a column of this name says something about an
// edge, as opposed to naming one of its ends.
func isAttribute(name string) bool {
	name = plainName(name)
	return slices.Contains(weightNames, name) || slices.Contains(attributeNames, name) ||
		slices.Contains(lengthNames, name)
}

// stem is a name without its digits: node_1 and node_2 have the same.
func stem(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsDigit(r) {
			return -1
		}
		return r
	}, plainName(name))
}

// soundLikeEnds reports whether two names could well head the node columns:
// person and friend, say, or airport1 and airport2.
func soundLikeEnds(a, b string) bool {
	word := func(name string) bool {
		if _, property := splitQualified(name); property != "" {
			name = property
		}
		name = stem(name)
		return slices.ContainsFunc(nodeWords, func(w string) bool {
			return slices.Contains([]string{w, w + "id", w + "a", w + "b"}, name)
		})
	}
	first, numbered := strings.CutSuffix(plainName(a), "1")
	return word(a) && word(b) || numbered && plainName(b) == first+"2"
}
