package connector

import (
	"math"

	"ccdsync/connector/internal/values"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"
)

// never is when a relationship with no time leaves the window.
const never = math.MaxInt64

// leavesWindow returns the first moment, in Unix milliseconds, at which a relationship of this time no longer counts.
func (r *reading) leavesWindow(value any) (int64, bool) {
	if value == nil {
		return never, true
	}
	at, ok := values.Time(value)
	if r.scope.Window == 0 {
		return never, ok
	}
	return at + r.scope.Window.Milliseconds(), ok
}

func (r *reading) hasExpired(value any) bool {
	if value == nil {
		return false
	}
	ends, ok := r.leavesWindow(value)
	return ok && ends <= r.now.UnixMilli()
}

// comesLater reports whether a relationship of this time was yet to be made, for a job that reads the past.
func (j *job) comesLater(value any) bool {
	if j.asOf.IsZero() {
		return false
	}
	at, ok := values.LastMoment(value)
	return ok && at > j.asOf.UnixMilli()
}

// withWindow adds the parameters by which the server leaves out most of what has expired.
func (r *reading) withWindow(p params) params {
	if r.scope.Window > 0 {
		since := r.now.Add(-r.scope.Window).UTC()
		p["since"], p["sinceLocal"], p["sinceDate"] = since, neo4j.LocalDateTime(since), neo4j.DateOf(since)
		p["sinceSeconds"], p["sinceMillis"] = since.Unix(), since.UnixMilli()
	}
	return p
}
