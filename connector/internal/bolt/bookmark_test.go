package bolt

import (
	"encoding/base64"
	"testing"
)

func TestDecodeAcceptsOnlyTheKnownShape(t *testing.T) {
	const database = "0123456789abcdef"
	bookmark := func(raw string) Bookmark { return Bookmark{"FB:" + base64.StdEncoding.EncodeToString([]byte(raw))} }
	one := func(number string) Bookmark { return bookmark("\x91\xcc\x10" + database + number + "\x90") }
	for number, want := range map[string]int64{
		"\x05": 5, "\xc9\x00\x90": 144, "\xca\x00\x01\x00\x00": 1 << 16, "\xcb\x00\x00\x00\x01\x00\x00\x00\x00": 1 << 32,
	} {
		if name, got, ok := one(number).Decode(); !ok || got != want || name != database {
			t.Errorf("%x: got %q, %d, %t; want %d", number, name, got, ok, want)
		}
	}
	for _, odd := range []Bookmark{
		nil, {""}, {"FB:"}, {"FB:!"}, {"neo4j:bookmark:v1:tx5"}, append(one("\x05"), one("\x06")...),
		one(""), one("\xff"), one("\xc9\x01"), one("\xc9\x80\x00"), one("\x05\x05"), bookmark("\x91\xcc\x10short\x90"),
	} {
		if _, got, ok := odd.Decode(); ok {
			t.Errorf("%q was read as %d", odd, got)
		}
	}
}
