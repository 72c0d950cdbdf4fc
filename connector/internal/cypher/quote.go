// Package cypher turns a job's scope into statements. It is the only place
// where names that users chose become Cypher text; values are always
// parameters.
package cypher

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Quote returns name as a Cypher identifier.
func Quote(name string) (string, error) {
	if name == "" || !utf8.ValidString(name) {
		return "", fmt.Errorf("%q is not a name", name)
	}
	// Cypher expands \u0060 to a backtick before it parses, and versions differ
	// on how to escape that, so a backslash cannot be made safe.
	if strings.ContainsFunc(name, func(r rune) bool { return r == '\\' || unicode.IsControl(r) }) {
		return "", fmt.Errorf("the name %q holds a backslash or a control character, which Cypher cannot quote safely", name)
	}
	return "`" + strings.ReplaceAll(name, "`", "``") + "`", nil
}

// Literal returns text as a Cypher string.
func Literal(text string) string {
	var b strings.Builder
	b.WriteByte('\'')
	for i, r := range text {
		switch {
		case r == 'u' && i > 0 && text[i-1] == '\\':
			// Some versions expand \uXXXX before they parse, even after a doubled backslash.
			b.WriteString("' + 'u")
		case r == '\\' || r == '\'':
			b.WriteString(`\` + string(r))
		case unicode.IsControl(r):
			fmt.Fprintf(&b, `\u%04X`, r)
		default:
			b.WriteRune(r)
		}
	}
	b.WriteByte('\'')
	return b.String()
}

// quoter quotes many names and remembers the first that it had to refuse.
type quoter struct{ err error }

// optional quotes a name that may be unset.
func (q *quoter) optional(name string) string {
	if name == "" {
		return ""
	}
	return q.required(name)
}

func (q *quoter) required(name string) string {
	quoted, err := Quote(name)
	if q.err == nil {
		q.err = err
	}
	return quoted
}

// anyOf gives ":A|B", or nothing for no names.
func (q *quoter) anyOf(names []string) string {
	if len(names) == 0 {
		return ""
	}
	quoted := make([]string, len(names))
	for i, name := range names {
		quoted[i] = q.required(name)
	}
	return ":" + strings.Join(quoted, "|")
}

// noneOf turns ":A|B" into its opposite, and leaves nothing as it is.
func noneOf(anyOf string) string {
	if anyOf == "" {
		return ""
	}
	return ":!(" + anyOf[1:] + ")"
}

// Quoted is Quote for a name that has been accepted before. It is empty for one that cannot be quoted.
func Quoted(name string) string {
	quoted, _ := Quote(name)
	return quoted
}
