package edgelist

import (
	"bytes"
	"errors"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"ccdsync/internal/textfile"
)

var errBadWeight = errors.New("bad weight")

// The two ways to write a number.
const (
	point = iota // 1,234.5
	comma        // 1.234,5
)

var (
	groupSpaces = strings.NewReplacer("\u00a0", " ", "\u202f", " ", "\u2009", " ", "'", " ", "’", " ")
	weightEntry = regexp.MustCompile(`['"]weight['"]:\s*(?:np\.\w+\()?['"]?([^,})'"]*)`)
)

// parseNumber reads text with the given decimal mark. Thousands may be set off
// by the other mark, by spaces or by apostrophes.
func parseNumber(text []byte, mark int) (float64, bool) {
	decimal, grouping := ".,"[mark], ",."[mark]
	var buffer [32]byte
	plain, grouped := buffer[:0], false
	for _, c := range text {
		switch {
		case c == decimal:
			c = '.'
		case c == grouping || c == ' ' || c == '\'' || c >= 0x80:
			grouped = true
		case (c < '0' || c > '9') && c != '-' && c != '+' && c != 'e' && c != 'E':
			return 0, false
		}
		plain = append(plain, c)
	}
	if grouped {
		return parseGrouped(groupSpaces.Replace(string(text)), mark)
	}
	w, err := strconv.ParseFloat(string(plain), 64)
	return w, err == nil || errors.Is(err, strconv.ErrRange)
}

func parseGrouped(text string, mark int) (float64, bool) {
	whole, fraction, _ := strings.Cut(text, ".,"[mark:mark+1])
	digits := strings.TrimLeft(whole, "+-")
	groups := strings.Split(strings.ReplaceAll(digits, ",."[mark:mark+1], " "), " ")
	for i, g := range groups {
		if !isDigits(g) || len(g) > 3 || i > 0 && len(g) < 3 || i == 0 && g[0] == '0' {
			return 0, false
		}
	}
	w, err := strconv.ParseFloat(whole[:len(whole)-len(digits)]+strings.Join(groups, "")+"."+fraction, 64)
	return w, err == nil && isDigits(fraction+"0")
}

func isDigits(s string) bool { return s != "" && strings.Trim(s, "0123456789") == "" }

func isNumber(s string) bool {
	_, withPoint := parseNumber([]byte(s), point)
	_, withComma := parseNumber([]byte(s), comma)
	return withPoint || withComma
}

// isFailedNumber is true of what programs print where a number should be.
func isFailedNumber(s string) bool {
	return slices.Contains([]string{"nan", "inf", "infinity", "na", "null", "none"}, plainName(s)) ||
		isCellError([]byte(s)) || strings.HasPrefix(s, "[")
}

func isAttributes(s string) bool { return strings.HasPrefix(s, "{") && strings.HasSuffix(s, "}") }

// attributeWeight returns the weight in NetworkX's {'weight': 2}, if any.
func attributeWeight(field []byte) []byte {
	if !bytes.HasPrefix(field, []byte("{")) {
		return field
	}
	if m := weightEntry.FindSubmatch(field); m != nil {
		return m[1]
	}
	return nil
}

// weights reads a file's weights. Most can be read in only one way; 1,234 is
// read as the file's other weights suggest.
type weights struct {
	chosen  string  // by --decimal
	seen    [2]bool // a weight that only this mark can read
	guessed struct {
		line, mark int
		text       string
	}
}

// read returns errBadWeight for a weight that is at fault itself, and a
// *textfile.Error if the file leaves its value open.
func (w *weights) read(line int, text []byte) (float64, error) {
	if n, ok := smallInteger(text); ok {
		return float64(n), nil
	}
	text = bytes.TrimSpace(text)
	var value [2]float64
	var ok [2]bool
	if w.chosen != "comma" {
		value[point], ok[point] = parseNumber(text, point)
	}
	if w.chosen != "point" && (!ok[point] || mayBeGrouped(text)) {
		value[comma], ok[comma] = parseNumber(text, comma)
	}
	mark := point
	switch {
	case !ok[point] && !ok[comma]:
		return 0, errBadWeight
	case ok[point] != ok[comma]:
		if ok[comma] {
			mark = comma
		}
		w.seen[mark] = w.seen[mark] || bytes.ContainsAny(text, ".,")
		if g := w.guessed; g.line > 0 && w.seen[1-g.mark] {
			return 0, unclearMark(g.line, g.text)
		}
	case value[point] != value[comma]:
		// With nothing to go by, 1.234 is what programs write, but 1,234 is open.
		if w.seen[point] == w.seen[comma] && (w.seen[point] || bytes.ContainsRune(text, ',')) {
			return 0, unclearMark(line, string(text))
		}
		if w.seen[comma] {
			mark = comma
		}
		if w.guessed.line == 0 {
			w.guessed.line, w.guessed.mark, w.guessed.text = line, mark, string(text)
		}
	}
	if value[mark] < 0 || math.IsInf(value[mark], 0) {
		return 0, errBadWeight
	}
	return math.Abs(value[mark]), nil
}

// mayBeGrouped is true if a mark stands before the last three characters.
func mayBeGrouped(text []byte) bool {
	i := len(text) - 4
	return i > 0 && (text[i] == '.' || text[i] == ',') && text[0] != '0'
}

// learn notes the decimal marks in the first rows, before any is read.
func (w *weights) learn(rows sample, column int) {
	for text := range rows.values(column) {
		_, withPoint := parseNumber([]byte(text), point)
		_, withComma := parseNumber([]byte(text), comma)
		w.seen[point] = w.seen[point] || withPoint && !withComma
		w.seen[comma] = w.seen[comma] || withComma && !withPoint
	}
}

func unclearMark(line int, text string) error {
	return textfile.Errorf(line, "the mark in the weight %.60q may be a decimal mark or set off thousands, and the "+
		"other weights do not settle it; "+
		"pass --decimal point or --decimal comma", text)
}

// smallInteger reads up to nine digits with no leading zero.
func smallInteger(text []byte) (n int, ok bool) {
	if len(text) == 0 || len(text) > 9 || text[0] == '0' && len(text) > 1 {
		return 0, false
	}
	for _, c := range text {
		if c < '0' || c > '9' {
			return 0, false
		}
		n = 10*n + int(c-'0')
	}
	return n, true
}
