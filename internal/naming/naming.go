// Package naming makes a community's name from the captions of a few members, and says which names a search finds.
package naming

import (
	"cmp"
	"slices"
	"strings"
)

// Namesakes is how many members a community is named after.
const Namesakes = 3

// longestCaption is in characters.
const longestCaption = 40

// Name joins the captions of the members with some keys. One without a caption goes by its key.
func Name(community int64, keys []string, captions map[string]string) string {
	if community == 0 {
		return "Outliers"
	}
	var parts []string
	for _, key := range keys {
		if part := cmp.Or(shorten(captions[key]), shorten(key), "?"); !slices.Contains(parts, part) {
			parts = append(parts, part)
		}
	}
	return strings.Join(parts, ", ")
}

// shorten makes one short line of a text.
func shorten(text string) string {
	line := []rune(strings.Join(strings.Fields(text), " "))
	if len(line) > longestCaption {
		return strings.TrimSpace(string(line[:longestCaption-1])) + "…"
	}
	return string(line)
}
