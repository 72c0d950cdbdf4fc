package edgelist

import (
	"regexp"
	"slices"
	"strings"
)

// This file reads a column's name as words, so that from_account and nameOrig say what from and origin do.

var wordPattern = regexp.MustCompile(`\p{Lu}?\p{Ll}+|\p{Lu}+|\pN+|\pL+`)

// wordsOf cuts a name at punctuation, digits and capitals.
func wordsOf(name string) []string {
	found := wordPattern.FindAllString(name[:min(len(name), 200)], -1)
	for i, word := range found {
		found[i] = strings.ToLower(word)
	}
	return found
}

// mirrors reports whether two names are the same but for a word for the source in the first, where the second has
// one for the target.
func mirrors(source, target string) bool {
	a, b := wordsOf(source), wordsOf(target)
	if len(a) != len(b) {
		return false
	}
	for i := range a {
		if a[i] != b[i] {
			return slices.Equal(a[i+1:], b[i+1:]) && isEndWord(a[i], 0) && isEndWord(b[i], 1)
		}
	}
	return false
}

func isEndWord(word string, end int) bool {
	return slices.ContainsFunc(endNames, func(names [2][]string) bool { return slices.Contains(names[end], word) }) ||
		end == 0 && (word == "orig" || word == "org")
}

// hasMirror reports whether any two of the names mirror each other.
func hasMirror(names []string) bool {
	names = names[:min(len(names), maxCandidates)]
	return slices.ContainsFunc(names, func(a string) bool {
		return !hasDigit(a) && slices.ContainsFunc(names, func(b string) bool { return mirrors(a, b) })
	})
}

// likeness counts the letters with which two names both start or both end, as caller and callee do. It is 0 where
// those could be chance.
func likeness(a, b string) int {
	x, y := plainName(a), plainName(b)
	start, end := commonStart(x, y), 0
	for end < min(len(x), len(y))-start && x[len(x)-1-end] == y[len(y)-1-end] {
		end++
	}
	switch {
	case start+end > 3 || start == 3:
		return start + end
	case soundLikeEnds(a, b):
		return 3
	case strings.HasSuffix(x, "id") && strings.HasSuffix(y, "id"):
		return len("id")
	}
	return 0
}

func commonStart(a, b string) (n int) {
	for n < min(len(a), len(b)) && a[n] == b[n] {
		n++
	}
	return n
}

// nameOneKind reports whether two names differ only in a way that tells two nodes of one kind apart, as do
// user1 and user2, a.id and b.id, or follower and followee.
func nameOneKind(a, b string) bool {
	x, y := wordsOf(a), wordsOf(b)
	for len(x) > 0 && len(y) > 0 && x[0] == y[0] {
		x, y = x[1:], y[1:]
	}
	return len(x) == 0 || len(y) == 0 || len(x[0]) == 1 || commonStart(x[0], y[0]) >= 3 ||
		isEndWord(x[0], 0) || isEndWord(x[0], 1)
}

// quantityWords mark a column of whole numbers as holding no keys.
var quantityWords = []string{"amount", "price", "quantity", "duration", "rating", "score", "age", "total", "balance"}

func isQuantity(name string) bool {
	all := wordsOf(name)
	return !slices.Contains(all, "id") && slices.ContainsFunc(all, func(word string) bool {
		word = strings.TrimPrefix(strings.TrimPrefix(word, "old"), "new")
		return slices.Contains(quantityWords, word) || len(word) > 2 && word != "index" && isAttribute(word)
	})
}

// isTimeName tells a column of Unix times from one of phone numbers.
func isTimeName(name string) bool {
	return slices.ContainsFunc(wordsOf(name), func(word string) bool {
		return slices.Contains([]string{"start", "end", "at", "since", "ts"}, word)
	})
}

func isRowID(name string) bool { return plainName(name) == "id" || plainName(name) == "edgeid" }

// A qualified name is a property of a variable, as Cypher and SQL head their results: r.weight, or sum(r.weight).
var qualifiedName = regexp.MustCompile(`^(?:\w+\()?(\w+)\.(\w+)\)?$`)

func splitQualified(name string) (variable, property string) {
	if m := qualifiedName.FindStringSubmatch(name); m != nil {
		return m[1], plainName(m[2])
	}
	return "", ""
}
