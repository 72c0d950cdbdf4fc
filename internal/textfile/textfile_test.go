package textfile

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func pack(text string) string {
	var b bytes.Buffer
	z := gzip.NewWriter(&b)
	_, _ = z.Write([]byte(text))
	_ = z.Close()
	return b.String()
}

func readAll(source io.Reader, limits Limits) (string, error) {
	r, err := NewReader(source, limits)
	var text strings.Builder
	for err == nil {
		var line []byte
		if line, err = r.Next(); err == nil {
			text.WriteString(string(line) + "\n")
		}
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return text.String(), err
}

func TestEveryEncodingLineEndAndPackingGivesTheSameText(t *testing.T) {
	want := strings.Repeat("name: Zoë €5\n\n  “quoted”\n", 40)
	for name, e := range map[string]encoding.Encoding{
		"UTF-8":              unicode.UTF8,
		"UTF-8 with a mark":  unicode.UTF8BOM,
		"UTF-16LE":           unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE":           unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"UTF-16LE, unmarked": unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF-16BE, unmarked": unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"UTF-32LE":           utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
		"UTF-32BE":           utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
		"Windows-1252":       charmap.Windows1252,
	} {
		for _, end := range []string{"\n", "\r\n", "\r"} {
			text := strings.ReplaceAll(want, "\n", end)
			for _, text := range []string{text, strings.TrimSuffix(text, end)} {
				raw, err := e.NewEncoder().String(text)
				if err != nil {
					t.Fatal(err)
				}
				for _, raw := range []string{raw, pack(raw)} {
					if got, err := Decode([]byte(raw)); err != nil || string(got) != want {
						t.Errorf("%s, %q: got %.40q, %v", name, end, got, err)
					}
					if got, err := readAll(iotest.OneByteReader(strings.NewReader(raw)), Limits{}); err != nil || got != want {
						t.Errorf("%s, %q, a byte at a time: got %.40q, %v", name, end, got, err)
					}
				}
			}
		}
	}
}

func TestJoinedFilesMayDifferInEncoding(t *testing.T) {
	got, err := Decode([]byte("Zoë\n\ufeffZoë\r\nZo\xeb Zoë"))
	if want := "Zoë\nZoë\nZoë Zoë\n"; err != nil || string(got) != want {
		t.Errorf("got %q, %v; want %q", got, err, want)
	}
}

func TestFaultsNameTheirCause(t *testing.T) {
	packed := pack(strings.Repeat("a,b\n", 200))
	for raw, want := range map[string]string{
		"fine\n" + strings.Repeat("x", 101) + "\n": "line 2: longer than the limit of 100 bytes",
		strings.Repeat("x", 5000):                  "line 1: longer than",
		pack(strings.Repeat("\n", 1001)):           "unpacks to more than the limit of 1000 bytes",
		packed[:len(packed)-9]:                     "gzip data is damaged",
		packed[:4]:                                 "gzip data is damaged",
		pack(packed):                               "gzip twice",
		"PK\x03\x04rest":                           "xlsx",
		"BZh91AY&SY":                               "bzip2",
		"some,text\nmore\x00,text\n":               "line 2: holds a NUL",
		"a\n\x81\x40\n":                            "line 2: byte 0x81",
		"\xff\xfea\x00\n\x00b":                     "line 2: holds a broken UTF-16",
	} {
		_, err := readAll(strings.NewReader(raw), Limits{Line: 100, Unpacked: 1000})
		if !errors.As(err, new(*Error)) || !strings.Contains(err.Error(), want) {
			t.Errorf("%.20q: got %v, want %q", raw, err, want)
		}
	}
}

func TestALineAtTheLimitIsRead(t *testing.T) {
	line := strings.Repeat("x", 100)
	if got, err := readAll(strings.NewReader(line+"\r\n"+line), Limits{Line: 100}); err != nil || len(got) != 202 {
		t.Errorf("got %d bytes, %v", len(got), err)
	}
}

func TestAFailedReadIsNeitherALineNorTheFilesFault(t *testing.T) {
	broken := errors.New("disk on fire")
	text := strings.Repeat("whole\n", 200) + "fragm"
	for _, raw := range []string{"", text, pack(text)[:20]} {
		got, err := readAll(io.MultiReader(strings.NewReader(raw), iotest.ErrReader(broken)), Limits{})
		if !errors.Is(err, broken) || strings.Contains(got, "fragm") {
			t.Errorf("%.10q: got %d bytes, %v", raw, len(got), err)
		}
	}
}

func FuzzDecode(f *testing.F) {
	for _, seed := range []string{"a\r\nb\r", "\xff\xfea\x00", "Zo\xeb", pack("a\n")} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, raw []byte) {
		text, err := Decode(raw)
		if err != nil && !errors.As(err, new(*Error)) {
			t.Fatalf("unclassified error %v", err)
		}
		if !utf8.Valid(text) || bytes.ContainsAny(text, "\r\x00") {
			t.Fatalf("got %q", text)
		}
	})
}
