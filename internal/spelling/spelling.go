// Package spelling finds the word that a user probably meant.
package spelling

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"
)

// Nearest returns the candidate closest to word, ignoring letter case, or ""
// if none is close enough to pass for a slip.
func Nearest(word string, candidates []string) string {
	word = strings.ToLower(word)
	best, least := "", max(2, utf8.RuneCountInString(word)/3)+1
	for _, candidate := range candidates {
		if d := levenshtein.ComputeDistance(word, strings.ToLower(candidate)); d < least {
			best, least = candidate, d
		}
	}
	return best
}

// Hint returns "; did you mean X?" to end a message with, or "".
func Hint(word string, candidates []string) string {
	if nearest := Nearest(word, candidates); nearest != "" {
		return "; did you mean " + nearest + "?"
	}
	return ""
}

// Suggest names the nearest of the known names and, after intro, lists them.
func Suggest(name string, known []string, intro string) string {
	const most = 12
	text := "."
	if nearest := Nearest(name, known); nearest != "" {
		text = fmt.Sprintf("; did you mean %q?", nearest)
	}
	if intro == "" || len(known) == 0 {
		return strings.TrimSuffix(text, ".")
	}
	var shown []string
	for _, other := range slices.Sorted(slices.Values(known))[:min(len(known), most)] {
		shown = append(shown, strconv.Quote(other))
	}
	if len(known) > most {
		shown = append(shown, fmt.Sprintf("and %d more", len(known)-most))
	}
	return text + " " + intro + " " + strings.Join(shown, ", ")
}
