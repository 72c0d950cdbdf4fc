package naming

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// A Search finds names while ignoring case, punctuation and spaces, so that
// "jon snow" finds Jon-Snow. A text that has nothing else is sought as it is.
type Search struct {
	text string
	// letters is the text without what is ignored.
	letters string
}

// NewSearch returns the search for a text.
func NewSearch(text string) Search { return Search{text, letters(text)} }

func letters(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsPunct(r) || unicode.IsSpace(r) {
			return -1
		}
		return r
	}, text)
}

// Anywhere returns a regular expression, in Cypher's dialect, for the names that contain the text.
func (s Search) Anywhere() string { return s.pattern(".*") }

// Whole returns one for the names that are the text.
func (s Search) Whole() string { return s.pattern(s.gap()) }

// Needed returns characters that a name which matches must have, once it is in lower case. Looking for those first
// spares most names the far slower pattern. It leaves out letters with more than two forms, such as σ and i.
func (s Search) Needed() []string {
	needed := []string{}
	for _, r := range s.letters {
		lower := unicode.ToLower(unicode.ToUpper(r))
		if unicode.SimpleFold(unicode.SimpleFold(r)) == r && lower != 'i' && !slices.Contains(needed, string(lower)) {
			needed = append(needed, string(lower))
		}
	}
	return needed
}

// gap matches what may stand between two characters of the text.
func (s Search) gap() string {
	if s.letters == "" {
		return ""
	}
	return `[\pP\s]*`
}

func (s Search) pattern(around string) string {
	sought := s.letters
	if sought == "" {
		sought = s.text
	}
	var characters []string
	for _, r := range sought {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			characters = append(characters, string(r))
		} else {
			characters = append(characters, fmt.Sprintf(`\x{%X}`, r))
		}
	}
	return "(?isU)" + around + strings.Join(characters, s.gap()) + around
}

// How close a match is, closest first.
const (
	Identical         = iota // but for case
	SameLetters              // the whole name, but for punctuation and spaces too
	PartOfALongerName        // any other match
)

// Closeness returns how close the best of a matching node's names is.
func (s Search) Closeness(names ...string) int {
	closeness := PartOfALongerName
	for _, name := range names {
		if strings.EqualFold(name, s.text) {
			return Identical
		}
		if s.letters != "" && strings.EqualFold(letters(name), s.letters) {
			closeness = SameLetters
		}
	}
	return closeness
}
