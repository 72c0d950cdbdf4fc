package bolt

import (
	"context"
	"encoding/base64"
	"strings"
)

// Bookmark names a point in a database's history.
type Bookmark []string

// Now returns a bookmark that covers everything committed so far.
func (c *Conn) Now(ctx context.Context) (Bookmark, error) {
	result, err := c.Stream(ctx, c.Step("RETURN 1", nil), func([]any) error { return nil })
	return result.Bookmark, err
}

// Decode returns the database and the number of the last transaction that a
// bookmark covers. Community servers publish that number nowhere else.
//
// Bookmarks are officially opaque, so this accepts exactly one shape, the
// PackStream list [[database, number], []], and callers must cope without it.
func (b Bookmark) Decode() (database string, transaction int64, ok bool) {
	const (
		head     = "\x91\xcc\x10"
		tail     = "\x90"
		uuidSize = 16
	)
	if len(b) != 1 {
		return "", 0, false
	}
	encoded, tagged := strings.CutPrefix(b[0], "FB:")
	raw, err := base64.StdEncoding.DecodeString(encoded)
	body, opened := strings.CutPrefix(string(raw), head)
	body, closed := strings.CutSuffix(body, tail)
	if !tagged || err != nil || !opened || !closed || len(body) <= uuidSize {
		return "", 0, false
	}
	transaction, ok = packedInt([]byte(body[uuidSize:]))
	return body[:uuidSize], transaction, ok
}

// packedInt reads a PackStream integer that is not negative and fills b.
func packedInt(b []byte) (n int64, ok bool) {
	const int8Marker, int64Marker = 0xc8, 0xcb
	marker, digits := b[0], b[1:]
	if marker < 0x80 {
		return int64(marker), len(digits) == 0
	}
	if marker < int8Marker || marker > int64Marker || len(digits) != 1<<(marker-int8Marker) || digits[0] >= 0x80 {
		return 0, false
	}
	for _, digit := range digits {
		n = n<<8 | int64(digit)
	}
	return n, true
}
