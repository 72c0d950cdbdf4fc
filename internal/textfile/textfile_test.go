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
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
)

func pack(text string) string {
	var b bytes.Buffer
	z := gzip.NewWriter(&b)
	_, _ = z.Write([]byte(text))
	_ = z.Close()
	return b.String()
}

func readAll(source io.Reader, o Options) (string, error) {
	r, err := NewReader(source, o)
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
		"":              unicode.UTF8,
		" with a mark":  unicode.UTF8BOM,
		" LE":           unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		" BE":           unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"UTF-16LE":      unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"utf-16be":      unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"windows-1252":  charmap.Windows1252,
		"latin1 marked": unicode.UTF8BOM,
	} {
		named, _, _ := strings.Cut(name, " ")
		for _, end := range []string{"\n", "\r\n", "\r"} {
			text := strings.ReplaceAll(want, "\n", end)
			for _, text := range []string{text, strings.TrimSuffix(text, end)} {
				raw, err := e.NewEncoder().String(text)
				if err != nil {
					t.Fatal(err)
				}
				for _, raw := range []string{raw, pack(raw)} {
					if got, err := Decode([]byte(raw)); err == nil && string(got) != want || err != nil && named == "" {
						t.Errorf("%s, %q: got %.40q, %v", name, end, got, err)
					}
					slow := iotest.OneByteReader(strings.NewReader(raw))
					if got, err := readAll(slow, Options{Encoding: named}); err != nil || got != want {
						t.Errorf("%s, %q, a byte at a time: got %.40q, %v", name, end, got, err)
					}
				}
			}
		}
	}
}

func TestJoinedFilesMayEachHaveAMark(t *testing.T) {
	got, err := Decode([]byte("\ufeffZoë\n\ufeffZoë\r\n"))
	if want := "Zoë\nZoë\n"; err != nil || string(got) != want {
		t.Errorf("got %q, %v; want %q", got, err, want)
	}
}

func TestNoOtherEncodingIsGuessed(t *testing.T) {
	for name, text := range map[string]string{
		"windows-1251": "Жанна", "iso-8859-2": "Łódź", "windows-1252": "Zoë", "shift_jis": "東京", "utf-16le": "Ann",
	} {
		e, _ := htmlindex.Get(name)
		raw, _ := e.NewEncoder().String("a,b\n" + text + ",b\n")
		_, err := readAll(strings.NewReader(raw), Options{})
		if err == nil || !strings.HasPrefix(err.Error(), "line ") || !strings.Contains(err.Error(), "--encoding") {
			t.Errorf("%s, not named: %v", name, err)
		}
		if got, err := readAll(strings.NewReader(raw), Options{Encoding: name}); got != "a,b\n"+text+",b\n" {
			t.Errorf("%s: %q, %v", name, got, err)
		}
	}
	if _, err := NewReader(strings.NewReader(""), Options{Encoding: "klingon"}); !errors.As(err, new(*Error)) {
		t.Errorf("an unknown name gave %v", err)
	}
}

func TestTextThatStartsLikeABinaryFormatIsRead(t *testing.T) {
	for _, start := range []string{"MZ", "BM", "ID3", "PAR1", "GIF89a", "BZh", "RIFF", "OggS"} {
		if _, err := Decode([]byte(start + ",Zoë\n")); err != nil {
			t.Errorf("%s: %v", start, err)
		}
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
		pack(packed):                               "a .gz file",
		"PK\x03\x04rest":                           "a .zip file",
		"BZh91AY&SY\x01":                           "a .bz2 file",
		"some,text\nmore\x00,text\n":               "line 2: holds a NUL",
		"a\n\x81\x40\n":                            "line 2: is not UTF-8",
		"\xff\xfea\x00\n\x00b":                     "line 2: holds a broken character",
	} {
		_, err := readAll(strings.NewReader(raw), Options{Line: 100, Unpacked: 1000})
		if !errors.As(err, new(*Error)) || !strings.Contains(err.Error(), want) {
			t.Errorf("%.20q: got %v, want %q", raw, err, want)
		}
	}
}

func TestALineAtTheLimitIsRead(t *testing.T) {
	line := strings.Repeat("x", 100)
	if got, err := readAll(strings.NewReader(line+"\r\n"+line), Options{Line: 100}); err != nil || len(got) != 202 {
		t.Errorf("got %d bytes, %v", len(got), err)
	}
}

func TestAFailedReadIsNeitherALineNorTheFilesFault(t *testing.T) {
	broken := errors.New("disk on fire")
	text := strings.Repeat("whole\n", 200) + "fragm"
	for _, raw := range []string{"", text, pack(text)[:20]} {
		got, err := readAll(io.MultiReader(strings.NewReader(raw), iotest.ErrReader(broken)), Options{})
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
