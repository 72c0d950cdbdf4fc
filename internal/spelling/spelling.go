// Package spelling finds the word that a user probably meant.
package spelling

import (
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
