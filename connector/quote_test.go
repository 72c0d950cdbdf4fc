package connector

import (
	"slices"
	"testing"

	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/cypher"
)

// FuzzQuote has the server judge: whatever Quote accepts must come back as
// that very name, and as nothing more.
func FuzzQuote(f *testing.F) {
	for _, name := range []string{
		"a", "a b", "`", "``", "a`b", "人物", "$param", "x`: 1, `y", "` //", "/*", "'\"", " ", "\u2028", "😀",
		`\u0060`, `\\u0060`, `\`, "\x00", "a\nb", "\xff", "",
	} {
		f.Add(name)
	}
	conn := openJob(f, Shared.Get(f), settings{}).conn
	f.Fuzz(func(t *testing.T, name string) {
		identifier, err := cypher.Quote(name)
		if err != nil {
			return
		}
		keys, err := conn.Value(t.Context(), conn.Step("RETURN keys({"+identifier+": 1})", nil))
		if got := bolt.List[string](keys); err != nil || !slices.Equal(got, []string{name}) {
			t.Errorf("%q was quoted as %s and read as %q, %v", name, identifier, got, err)
		}
	})
}
