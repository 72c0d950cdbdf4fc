package connector

import (
	"math"
	"strings"
	"time"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"

	"ccdsync/connector/internal/cypher"
)

// never is when a relationship with no time leaves the window.
const never = math.MaxInt64

// leavesWindow returns the first moment, in Unix milliseconds, at which a relationship of this time no longer counts.
func (r reader) leavesWindow(value any) (int64, bool) {
	if value == nil {
		return never, true
	}
	at, ok := parseTime(value)
	return at + r.spec.Window.Milliseconds(), ok
}

func (r reader) hasExpired(value any) bool {
	if value == nil {
		return false
	}
	ends, ok := r.leavesWindow(value)
	return ok && ends <= r.now.UnixMilli()
}

// parseTime returns Unix milliseconds. A time without a zone is in UTC, and a date stands for the end of its day.
func parseTime(value any) (int64, bool) {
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

// withWindow adds the parameters by which the server leaves out most of what has expired.
func (r reader) withWindow(p params) params {
	if r.spec.Time != "" {
		since := r.now.Add(-r.spec.Window).UTC()
		p["since"], p["sinceLocal"], p["sinceDate"] = since, neo4j.LocalDateTime(since), neo4j.DateOf(since)
		p["sinceSeconds"], p["sinceMillis"] = since.Unix(), since.UnixMilli()
	}
	return p
}
