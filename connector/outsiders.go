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

// findOutsiders lists the nodes that carry the job's marks outside its scope: those
// that left it, and copies of those that are in it.
func (p *pull) findOutsiders(ctx context.Context, record Record, previous *Mirror) (err error) {
	m := p.mirror
	inScope := func(id int64) bool {
		_, ok := m.index.Get(id)
		return ok || id == absent
	}
	var marked []int64
	switch start := time.Now(); {
	case record.Prefix != p.spec.Prefix:
		// Before the job has written under this prefix, such properties are not ours.
		m.outsiders = nil
	case previous != nil && previous.database == m.database && !previous.lastSearch.due(start):
		m.lastSearch = previous.lastSearch
		marked, err = p.markedAmong(ctx, slices.DeleteFunc(slices.Concat(previous.ids, previous.outsiders), inScope))
	default:
		read := p.cypher.Outsiders
		if p.spec.custom() {
			read = p.cypher.Marked
		}
		marked, err = p.scanIDs(ctx, read)
		m.lastSearch = search{start, time.Since(start)}
	}
	m.outsiders = append(m.outsiders, slices.DeleteFunc(marked, inScope)...)
	m.outsiders = distinct(m.outsiders)
	return err
}

func (p *pull) markedAmong(ctx context.Context, ids []int64) (marked []int64, err error) {
	err = p.eachRow(ctx, p.cypher.Nodes, ids, func(row []any) (int, error) {
		if parseMarks(row).present {
			marked = append(marked, bolt.As[int64](row[cypher.NodeID]))
		}
		return len(row), nil
	})
	return marked, err
}

// Outsiders returns how many nodes outside the scope carry the job's marks, which the next write removes.
func (m *Mirror) Outsiders() int { return len(m.outsiders) }
