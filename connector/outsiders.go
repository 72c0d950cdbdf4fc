package connector

import (
	"context"
	"slices"
	"time"

	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/cypher"
)

// search is when the whole database was last searched for marks outside the scope, and how long that took.
type search struct {
	at   time.Time
	took time.Duration
}

// due reports whether to search again. A search reads every node of the database,
// however small the scope, so one that is slow gets a hundredth of the time.
func (s search) due(now time.Time) bool { return s.took < time.Second || now.Sub(s.at) >= 100*s.took }

// findOutsiders lists the nodes that carry the job's marks outside its scope: those that left it, and copies of
// those that are in it. On the way it notes the user's own properties of the same names.
func (p *pull) findOutsiders(ctx context.Context, record Record, previous *Mirror) (err error) {
	m := p.mirror
	exists := func(name string) bool { return slices.Contains(p.propertyNames, name) }
	switch start := time.Now(); {
	case !slices.ContainsFunc(p.spec.writtenProperties(), exists):
	case previous != nil && previous.database == m.database && !previous.lastSearch.due(start):
		m.lastSearch, m.theirs = previous.lastSearch, m.theirs|previous.theirs
		err = p.readOutsiders(ctx, slices.Concat(previous.ids, previous.outsiders))
	default:
		read := p.cypher.Outsiders
		if p.spec.custom() {
			read = p.cypher.Marked
		}
		var ids []int64
		if ids, err = p.scanIDs(ctx, read); err == nil {
			err = p.readOutsiders(ctx, ids)
		}
		m.lastSearch = search{start, time.Since(start)}
	}
	m.outsiders = distinct(m.outsiders)
	if record.Prefix != p.spec.Prefix {
		m.outsiders = nil // A job's first write removes nothing.
	}
	return err
}

// readOutsiders looks at those of some nodes that are not in scope.
func (p *pull) readOutsiders(ctx context.Context, ids []int64) error {
	m := p.mirror
	ids = slices.DeleteFunc(ids, func(id int64) bool {
		_, inScope := m.index.Get(id)
		return inScope || id == absent
	})
	return p.eachNode(ctx, distinct(ids), func(row []any) (int, error) {
		k := parseMarks(p.rule, row, m.lists)
		if m.theirs |= k.theirs; k.present {
			m.outsiders = append(m.outsiders, bolt.As[int64](row[cypher.NodeID]))
		}
		return len(row), nil
	})
}

// Outsiders returns how many nodes outside the scope carry the job's marks, which the next write removes.
func (m *Mirror) Outsiders() int { return len(m.outsiders) }
