// Package poll tells without the plugin when a database may have changed, and whether others are writing to it.
package poll

import (
	"context"
	"crypto/sha256"
	"fmt"
	"maps"
	"slices"
	"time"

	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/cypher"
	"ccdsync/connector/internal/owned"
)

// Position counts the transactions that others have committed. Unlike a count
// of nodes and relationships, it moves with a new weight or a rewired edge.
type Position struct {
	database     string
	foreign, own int64
	// stamps sums up what others have set on the CCDJob nodes, and synced when the jobs last wrote labels.
	stamps, synced [sha256.Size]byte
}

// Read is the cheap check behind polling.
func Read(ctx context.Context, conn *bolt.Conn) (Position, error) {
	bookmark, err := conn.Now(ctx)
	if err != nil {
		return Position{}, err
	}
	database, all, ok := bookmark.Decode()
	if !ok {
		return Position{}, nil
	}
	// Ours are counted second, so one that commits in between makes the result
	// too low. That costs a needless pull, or puts one off to the next poll.
	// Too high a result could hide a change for good.
	jobs, err := conn.Rows(ctx, conn.Step(cypher.OwnCommits, nil))
	if err != nil {
		return Position{}, err
	}
	p := Position{database: database}
	var stamps, synced []byte
	for _, row := range jobs {
		p.own += bolt.As[int64](row[0])
		properties := bolt.As[map[string]any](row[1])
		synced = fmt.Appendln(synced, properties["lastSyncAt"])
		maps.DeleteFunc(properties, func(name string, _ any) bool { return slices.Contains(owned.JobNode.Properties, name) })
		stamps = fmt.Appendln(stamps, properties)
	}
	p.foreign, p.stamps, p.synced = all-p.own, sha256.Sum256(stamps), sha256.Sum256(synced)
	return p, nil
}

const (
	// pollsToTrust is how many polls must show echoes before they are discounted.
	pollsToTrust = 2
	// echoDelay is how long an echo may take to arrive.
	echoDelay = 2 * time.Second
)

// Poller tells from a series of positions when the graph may have changed.
//
// A trigger that stamps every changed node answers each renewal of a lease with a
// commit of its own, an echo, which would pass for a change. Echoes are recognised
// by two signs together: a property that is not ours has changed on a CCDJob node,
// and others have committed exactly as often as we have. Any other count is a change.
// The zero value is ready for use.
type Poller struct {
	// base is the last position that is accounted for.
	base Position
	// withEchoes counts the polls in a row that showed echoes. A poll in which nobody committed does not break the row.
	withEchoes int
	// overdue is when an echo that has not arrived will count as lost.
	overdue time.Time
}

// Changed takes the next position. It is true for the first.
func (p *Poller) Changed(next Position, now time.Time) bool {
	own, foreign := next.own-p.base.own, next.foreign-p.base.foreign
	stamped := next.stamps != p.base.stamps
	changed := true
	switch {
	case next.database == "" || next.database != p.base.database:
		p.withEchoes = 0
	case foreign == 0 && (own == 0 || p.withEchoes == 0):
		return false
	case foreign < own && p.withEchoes > 0:
		if p.overdue.IsZero() {
			p.overdue = now.Add(echoDelay)
		}
		if now.Before(p.overdue) {
			return false
		}
		p.withEchoes = 0
	case foreign == own && stamped:
		// The batches of a sync can make an echo fail, and a real change would then take its place.
		changed = p.withEchoes < pollsToTrust || next.synced != p.base.synced
		p.withEchoes++
	case own > 0 && !stamped:
		p.withEchoes = 0
	}
	p.base, p.overdue = next, time.Time{}
	return changed
}
