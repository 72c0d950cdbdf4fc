// Package match turns the values of the properties in scope.match into the keys of items.
// The plugin's Value.java has the same rule.
//
// A key has a hash in place of the value, so that no phone number or address reaches the cache.
package match

import (
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
)

const (
	prefix = "value:"
	// hashBytes makes it unlikely that any two of a billion values have the same key.
	hashBytes  = 12
	hashLength = hashBytes * 8 / 6
)

// AppendTexts adds what a property's value is compared as: a text without case or surrounding space,
// or for a list several. An empty value has none.
func AppendTexts(texts []string, value any) []string {
	var text string
	switch v := value.(type) {
	case nil:
	case []any:
		for _, item := range v {
			texts = AppendTexts(texts, item)
		}
	case string:
		text = v
	case []byte:
		text = hex.EncodeToString(v)
	case float64:
		// A spreadsheet may have turned a phone number into a float, and an empty cell into NaN.
		if !math.IsNaN(v) && !math.IsInf(v, 0) {
			text = strconv.FormatFloat(v+0, 'f', -1, 64)
		}
	case time.Time:
		text = v.UTC().Format(time.RFC3339Nano)
	default:
		text = fmt.Sprint(v)
	}
	text = strings.Map(func(r rune) rune { return unicode.ToLower(unicode.ToUpper(r)) }, strings.TrimSpace(text))
	if text == "" {
		return texts
	}
	return append(texts, text)
}

// Key returns that of the item for a property's text.
func Key(property, text string) string {
	sum := sha256.Sum256([]byte(text))
	var buffer [64]byte
	key := append(append(append(buffer[:0], prefix...), property...), ':')
	return string(base64.RawURLEncoding.AppendEncode(key, sum[:hashBytes]))
}

// Keys returns those of a node's items, without repeats. values has one for each property.
func Keys(properties []string, values []any) (keys []string) {
	for k, property := range properties {
		var buffer [4]string
		for _, text := range AppendTexts(buffer[:0], values[k]) {
			keys = append(keys, Key(property, text))
		}
	}
	slices.Sort(keys)
	return slices.Compact(keys)
}

// Property returns the one that an item's key is a value of, or "" for an item that is a node.
func Property(key string) string {
	if end := len(key) - hashLength - 1; end > len(prefix) && strings.HasPrefix(key, prefix) {
		return key[len(prefix):end]
	}
	return ""
}

// Caption names a value's item for people. text is empty if it is not to be shown.
func Caption(property, text string) string {
	if text == "" {
		return "a shared " + property
	}
	return property + " " + text
}
