// Package values translates between what Neo4j stores and our own types.
package values

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"

	"ccdsync/connector/internal/cypher"
)

// OrAbsent makes a zero value remove its property.
func OrAbsent[T comparable](value T) any {
	if value == *new(T) {
		return nil
	}
	return value
}

// ListOrAbsent makes an empty list do the same.
func ListOrAbsent[T any](list []T) any {
	if len(list) == 0 {
		return nil
	}
	return list
}

// Weight reads a weight: missing is 1, and text is read as a number.
func Weight(value any) (float64, bool) {
	if value == nil {
		return 1, true
	}
	weight, ok := parseNumber(value)
	return weight, ok && weight >= 0 && !math.IsInf(weight, 1)
}

func parseNumber(value any) (float64, bool) {
	switch v := value.(type) {
	case int64:
		return float64(v), true
	case float64:
		return v, true
	case string:
		number, err := strconv.ParseFloat(strings.TrimSpace(v), 64)
		return number, err == nil
	}
	return 0, false
}

// Time returns Unix milliseconds. A time without a zone is in UTC, and a date stands for the end of its day.
func Time(value any) (int64, bool) {
	if number, ok := parseNumber(value); ok {
		if math.Abs(number) < cypher.LeastMillis {
			number *= 1000
		}
		// Anything larger is in a finer unit, and would never expire.
		return int64(number), math.Abs(number) < 1000*cypher.LeastMillis
	}
	switch v := value.(type) {
	case time.Time:
		return v.UnixMilli(), true
	case neo4j.LocalDateTime:
		_, offset := v.Time().Zone()
		return v.Time().UnixMilli() + 1000*int64(offset), true
	case neo4j.Date:
		return endOfDay(v.Time()), true
	case string:
		return parseTimeText(v)
	}
	return 0, false
}

// LastMoment is Time, but a date stands for the last millisecond that is still on that day.
func LastMoment(value any) (int64, bool) {
	at, ok := Time(value)
	text, _ := value.(string)
	_, isDate := value.(neo4j.Date)
	if _, err := time.Parse(time.DateOnly, strings.TrimSpace(text)); isDate || err == nil {
		at--
	}
	return at, ok
}

func endOfDay(t time.Time) int64 {
	return time.Date(t.Year(), t.Month(), t.Day()+1, 0, 0, 0, 0, time.UTC).UnixMilli()
}

// parseTimeText reads ISO 8601, as an import leaves it.
func parseTimeText(text string) (int64, bool) {
	text, _, _ = strings.Cut(strings.TrimSpace(text), "[") // The name of a zone follows its offset.
	if day, err := time.Parse(time.DateOnly, text); err == nil {
		return endOfDay(day), true
	}
	for _, clock := range []string{"15:04:05", "15:04"} {
		for _, zone := range []string{"Z07:00", "", "Z0700", "Z07"} {
			if at, err := time.Parse(time.DateOnly+"T"+clock+zone, strings.Replace(text, " ", "T", 1)); err == nil {
				return at.UnixMilli(), true
			}
		}
	}
	return 0, false
}

// Text writes a property's value in a few lines at most.
func Text(value any) string {
	const mostItems, mostCharacters = 8, 300
	var text string
	switch v := value.(type) {
	case []byte:
		return fmt.Sprintf("(%d bytes)", len(v))
	case []any:
		var items []string
		for _, item := range v[:min(len(v), mostItems)] {
			items = append(items, Text(item))
		}
		if len(v) > mostItems {
			items = append(items, fmt.Sprintf("and %d more", len(v)-mostItems))
		}
		text = "[" + strings.Join(items, ", ") + "]"
	case time.Time:
		text = v.Format(time.RFC3339Nano)
	case float64:
		text = strconv.FormatFloat(v, 'g', -1, 64)
		if size := math.Abs(v); size >= 1 && size < 1e15 {
			text = strconv.FormatFloat(v, 'f', -1, 64)
		}
	default:
		text = fmt.Sprint(v)
	}
	if characters := []rune(text); len(characters) > mostCharacters {
		return string(characters[:mostCharacters-1]) + "…"
	}
	return text
}
